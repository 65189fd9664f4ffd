"""A lab in miniature: a screen, a data folder, and `mubeta record` as a process."""

import shutil
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
import pyxdf

import mubeta
from mubeta.reading.formats import read_recording
from mubeta.reading.trials.cues import INTERRUPTED, find_cues
from mubeta.reading.trials.progress import count_finished
from support.commands import mubeta_process, until

SHORT = """
[trial]
rest_s = 0.7
cue_s = 0.7
relax_s = 0.4
[blocks]
conditions = {conditions}
trials = {trials}
practice_trials = 2
"""


class Rig:
    def __init__(self, screen, folder):
        self.screen, self.data, self.protocol = screen, folder / "data", folder / "short.toml"
        self.plan()

    def plan(self, trials=6, conditions=("execution",)):
        self.protocol.write_text(SHORT.format(trials=trials, conditions=list(conditions)))

    def mubeta(self, *arguments):
        return mubeta_process(*arguments)

    def record(self, *options, attended=False, resume=False):
        which = ["--resume"] if resume else ["--protocol", self.protocol]
        how = [] if attended else ["--unattended"]
        return self.mubeta("record", "--subject=01", "--data", self.data, *which, *how, *options)

    def press_until(self, key, process, text):
        """A key counts only once its screen is up, so press it until it has had its effect."""
        next_press = 0.0

        def pressed():
            nonlocal next_press
            if time.monotonic() > next_press:  # each press costs a process
                self.screen.press(key)
                next_press = time.monotonic() + 0.3
            return process.printed(text)

        until(pressed, lambda: f"{text!r} in:\n{process.output}")
        process.expect(text)

    @property
    def files(self):
        return sorted(self.data.rglob("*.xdf"))

    @property
    def verdicts(self):
        return [
            path.read_text(encoding="utf-8") for path in sorted(self.data.rglob("*_verdict.txt"))
        ]

    def whole_trials(self):
        """Condition and class of every trial that was shown to its end with its EEG, in order."""
        recordings = sorted(map(read_recording, self.files), key=lambda r: r.header.block)
        return [
            (recording.header.condition, cue.cue_class)
            for recording in recordings
            for cue in find_cues(recording, recording.header.protocol)
            if not cue.fault
        ]

    def finished_trials(self):
        """As `whole_trials`, and those that a busy machine has spoilt by a late screen."""
        finished = []
        for recording in sorted(map(read_recording, self.files), key=lambda r: r.header.block):
            cues = find_cues(recording, recording.header.protocol)
            shown = [cue.cue_class for cue in cues if cue.fault != INTERRUPTED]
            saved = shown[: count_finished(recording)]
            finished += [(recording.header.condition, cue_class) for cue_class in saved]
        return finished

    def scheduled(self):
        blocks = mubeta.schedule(mubeta.load_protocol(self.protocol), "01")
        return [(block.condition, trial.cue_class) for block in blocks for trial in block.trials]


def streams_of(path):
    return {stream["info"]["name"][0]: stream for stream in pyxdf.load_xdf(path)[0]}


def recorder_of(process):
    children = psutil.Process(process.child.pid).children(recursive=True)
    return next(child for child in children if "LabRecorder" in child.name())


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@contextmanager
def small_disk(folder, options):
    """A real file system of its own, mounted where only this test sees it."""
    if not shutil.which("unshare"):
        pytest.skip("mounting a small disk needs Linux's unshare")
    folder.mkdir()
    script = f'mount -t tmpfs -o {options} none "$0" && echo mounted && cat'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, str(folder)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("this user may not mount a small disk")
        yield Path(f"/proc/{holder.pid}/root{folder}")
