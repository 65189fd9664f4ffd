"""Time and memory of `mubeta analyze` for a five-hour EPOC recording, against half an hour.

    python run.py benchmarks/long_recording.py

Both are one XDF file of back-to-back trials, stamped in bursts, analysed with the default settings
and a full report, as whole processes. Linux and macOS only.
"""

import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).absolute().parents[1] / "tests"))
from support.timing import cost


def write(path, n_trials):
    import numpy as np
    from support.recordings import streams, write_xdf

    eeg, markers = streams(n_trials, effect=0.7)
    late = np.random.default_rng(0).exponential(0.002, len(eeg.stamps) // 4 + 1).repeat(4)
    arrived = np.ceil(eeg.stamps * 32) / 32 + late[: len(eeg.stamps)]
    write_xdf(path, replace(eeg, stamps=arrived), markers)


def measure(folder, n_trials):
    """Seconds and peak megabytes."""
    path = folder / f"{n_trials}.xdf"
    # Written by another process, or this one's memory would count towards its child's peak.
    subprocess.run([sys.executable, __file__, path, str(n_trials)], check=True)
    return cost("-m", "mubeta", "analyze", path, "--out", folder / f"out{n_trials}")


if len(sys.argv) == 3:
    write(Path(sys.argv[1]), int(sys.argv[2]))
else:
    with tempfile.TemporaryDirectory() as temporary:
        usual, long = (measure(Path(temporary), n_trials) for n_trials in (200, 2000))
    print(f"30 minutes, 200 trials:  {usual[0]:6.1f} s, {usual[1]:5.0f} MB")
    print(f"5 hours, 2000 trials:    {long[0]:6.1f} s, {long[1]:5.0f} MB")
    print(f"Ten times the recording takes {long[0] / usual[0]:.1f} times as long.")
