"""Time and memory of `mubeta analyze` for a five-hour recording, against half an hour.

    python run.py benchmarks/long_recording.py

Each is one file of back-to-back trials, stamped in bursts, analysed with the default settings and a
full report, as a whole process. Linux and macOS only.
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


def write_openbci(path, n_trials):
    """Version 6's text file of a Cyton: 8 channels at 250 Hz, with a trial every 9 s."""
    import numpy as np

    rng, others = np.random.default_rng(0), ", 0.04, 0.40, 0.90, 192.0" + ", 0.0" * 9
    labels = [*(f"EXG Channel {n}" for n in range(8)), *(f"Accel Channel {n}" for n in range(3))]
    labels += [*["Other"] * 7, *(f"Analog Channel {n}" for n in range(3))]
    row = "%d.0" + ", %.12f" * 8 + others + ", %.15fE9, %d.0, 2020-09-13 %02d:%02d:%06.3f\n"
    with path.open("w") as file:
        file.write("%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n")
        file.write(
            f"Sample Index, {', '.join(labels)}, Timestamp, Marker Channel, Timestamp (Formatted)\n"
        )
        for index in np.arange(2250 * n_trials).reshape(n_trials, -1):
            seconds = (index // 125 + 1) / 2 + rng.exponential(0.002, 18).repeat(125)
            markers = (index % 2250 == 800) * rng.integers(1, 3)
            times = seconds // 3600, seconds // 60 % 60, seconds % 60
            columns = [
                index % 256,
                *rng.normal(-9000, 10, (8, 2250)),
                1.6 + seconds / 1e9,
                markers,
                *times,
            ]
            file.writelines(row % tuple(cells) for cells in np.transpose(columns).tolist())


def measure(path, n_trials, *flags):
    """Seconds and peak megabytes."""
    # Written by another process, or this one's memory would count towards its child's peak.
    subprocess.run([sys.executable, __file__, path, str(n_trials)], check=True)
    return cost("-m", "mubeta", "analyze", path, "--out", path.with_suffix(""), *flags)


OPENBCI = ["--labels=Fp1,Fp2,C3,C4,P7,P8,O1,O2", "--event=left=1", "--event=right=2"]

if len(sys.argv) == 3:
    (write if sys.argv[1].endswith(".xdf") else write_openbci)(Path(sys.argv[1]), int(sys.argv[2]))
else:
    for name, flags in {"epoc.xdf": [], "openbci.txt": OPENBCI}.items():
        with tempfile.TemporaryDirectory() as folder:
            usual, long = (measure(Path(folder, f"{n}-{name}"), n, *flags) for n in (200, 2000))
        print(f"{name}, 30 minutes, 200 trials: {usual[0]:6.1f} s, {usual[1]:5.0f} MB")
        print(f"{name}, 5 hours, 2000 trials:   {long[0]:6.1f} s, {long[1]:5.0f} MB")
        print(f"Ten times the recording takes {long[0] / usual[0]:.1f} times as long.")
