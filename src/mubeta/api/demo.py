"""The demo's recordings: a live block from the simulated headset, and simulated participants."""

import os
import subprocess
import uuid
from contextlib import ExitStack
from pathlib import Path

from mubeta.acquisition.simulation import participant_seed, simulate_participant
from mubeta.acquisition.stimulus.display import has_display, virtual_display
from mubeta.api.recording import simulate
from mubeta.common.children import PYTHON
from mubeta.common.errors import MubetaError
from mubeta.common.flags import as_flags
from mubeta.common.messages import NextStep, Option
from mubeta.protocol.load import NEW_STUDY_PROTOCOL, load_protocol, override
from mubeta.reading.recordings.file_names import session_folder

LIVE_SUBJECT = "simlive1"
FEEDBACK_SUBJECT = "simcursor1"
LIVE_TRIALS = 10
# A strong, a usual and a weak rhythm, as in any group of people.
EFFECTS = {"sim01": 1.0, "sim02": 0.7, "sim03": 0.4}


def simulate_cohort(data: Path) -> list[Path]:
    """The full-length participants' files."""
    protocol = load_protocol(NEW_STUDY_PROTOCOL)
    return [
        path
        for subject, effect in EFFECTS.items()
        for path in simulate_participant(protocol, subject, data, effect=effect)
    ]


def record_live(data: Path) -> list[Path]:
    """Run `mubeta record` as a lab would, against the simulated headset."""
    arguments = ["record", *as_flags(protocol=NEW_STUDY_PROTOCOL)]
    return _run_live(arguments, "*_task-*.xdf", LIVE_SUBJECT, data, seed=0)


def simulate_calibration(data: Path) -> list[Path]:
    """A recording of the participant whom `steer_live` simulates."""
    protocol = override(load_protocol(NEW_STUDY_PROTOCOL), blocks={"conditions": ["execution"]})
    return simulate_participant(protocol, FEEDBACK_SUBJECT, data)


def steer_live(data: Path, model: Path) -> list[Path]:
    """Run `mubeta feedback` in the same way."""
    seed = participant_seed(load_protocol(NEW_STUDY_PROTOCOL), FEEDBACK_SUBJECT)
    arguments = ["feedback", *as_flags(model=model)]
    return _run_live(arguments, "*_task-feedback_*.xdf", FEEDBACK_SUBJECT, data, seed=seed)


def _run_live(
    arguments: list[str], made: str, subject: str, data: Path, *, seed: int
) -> list[Path]:
    """The new files, whose names fit `made`. They go into the first session that has none."""
    session = 1
    while any(session_folder(data, subject, session).glob(made)):
        session += 1
    # A name of its own, in case a real headset or another demo is streaming.
    name = f"Epoc X (demo {uuid.uuid4().hex[:4]})"
    with ExitStack() as stack:
        stack.enter_context(simulate(name, seed=seed))
        screen = {} if has_display() else {"DISPLAY": stack.enter_context(virtual_display())}
        # In a process of its own: Xlib ends a program whose virtual display goes away.
        command = [*PYTHON, "-m", "mubeta", *arguments]
        command += as_flags(subject=subject, session=session, data=data, stream=name)
        command += as_flags(blocks=1, trials=LIVE_TRIALS, unattended=True, windowed=True)
        with subprocess.Popen(command, env=os.environ | screen) as recording:
            try:
                status = recording.wait()
            except KeyboardInterrupt:
                recording.wait()  # it got the Ctrl-C too, and is saving
                raise
    if status:
        raise MubetaError(
            "The live recording failed; see above.",
            NextStep("To skip it, add ", Option("no_live"), "."),
        )
    return sorted(session_folder(data, subject, session).glob(made))
