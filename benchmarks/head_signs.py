"""How many 4 s windows of real recordings the rules for a head doubt, for each folder.

python run.py benchmarks/head_signs.py FOLDER ...

A window is doubted if any of its working channels is `unlike EEG`, `one signal` or `touching`.
"""

import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from mubeta import MubetaError
from mubeta.eeg.quality import electrodes
from mubeta.eeg.quality.states import State
from mubeta.reading.formats import read_recording
from mubeta.reading.study.files import find_files


def judge(recording):
    """For each window: whether it has no head, and whether any channel is doubted."""
    live = electrodes.working(list(recording.states.values()))
    surveyed = electrodes.survey(recording.volts, recording.raw.info["sfreq"], 1e6)
    good = [State.GOOD] * len(live)
    for signs in surveyed.signs(live).values():
        yield not signs.is_head, electrodes.with_signs(good, [signs]) != good


print(f"{'':16}{'files':>6}{'windows':>9}{'no head':>10}{'doubted':>10}")
for folder in map(Path, sys.argv[1:]):
    by_file = {}
    for path in find_files([folder]).recordings:
        with suppress(MubetaError):
            if windows := list(judge(read_recording(path))):
                by_file[path.name] = np.array(windows)
    headless = [name for name, windows in by_file.items() if windows[:, 0].all()]
    rest = np.vstack([windows for name, windows in by_file.items() if name not in headless])
    shares = "".join(f"{100 * share:8.2f} %" for share in rest.mean(axis=0))
    print(f"{folder.name:16}{len(by_file) - len(headless):6}{len(rest):9}{shares}", flush=True)
    for name in headless:
        print(f"  Not counted, as no window of it shows a head: {name}")
