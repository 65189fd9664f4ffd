"""Time and memory of `mubeta analyze` for long recordings.

    python run.py benchmarks/long_recording.py [cap.vhdr] [epoc.xdf] [openbci.txt]

Each is one file of back-to-back trials, analysed with the default settings and a full report, as a
whole process. Linux and macOS only.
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

    from mubeta.eeg.headsets.synthetic import SimulatedEEG

    eeg = SimulatedEEG()  # at this rate its rhythms are too quick, which does no harm here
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
                *(eeg.take(2250)[:8] - 9000.0),
                1.6 + seconds / 1e9,
                markers,
                *times,
            ]
            file.writelines(row % tuple(cells) for cells in np.transpose(columns).tolist())


def write_cap(path, n_trials):
    """64 channels at 1000 Hz, with a trial every 9 s."""
    import mne
    import numpy as np
    import pybv
    from scipy import signal

    rng, montage = np.random.default_rng(0), mne.channels.make_standard_montage("biosemi64")
    places = np.array(list(montage.get_positions()["ch_pos"].values()))
    spread = np.exp(-((np.linalg.norm(places[:, None] - places, axis=2) / 0.05) ** 2))
    sources = signal.lfilter([1], [1, -0.98], rng.normal(0, 1e-6, (64, 9000 * n_trials)))
    cues = np.column_stack([9000 * np.arange(n_trials) + 4000, rng.integers(1, 3, n_trials)])
    where = {"fname_base": path.stem, "folder_out": path.parent}
    pybv.write_brainvision(
        data=spread @ sources, sfreq=1000, ch_names=montage.ch_names, events=cues, **where
    )


OPENBCI = ["--labels=Fp1,Fp2,C3,C4,P7,P8,O1,O2", "--event=left=1", "--event=right=2"]
# How each is written and read, the values in a second, and its numbers of trials.
RECORDINGS = {
    "cap.vhdr": (write_cap, ["--event=left=*1", "--event=right=*2"], 64_000, [200]),
    "epoc.xdf": (write, [], 14 * 128, [200, 2000]),
    "openbci.txt": (write_openbci, OPENBCI, 8 * 250, [200, 2000]),
}

if sys.argv[1:2] == ["--write"]:
    RECORDINGS[Path(sys.argv[2]).name][0](Path(sys.argv[2]), int(sys.argv[3]))
    sys.exit()
for name in sys.argv[1:] or RECORDINGS:
    _, flags, values_per_s, lengths = RECORDINGS[name]
    for n_trials in lengths:
        with tempfile.TemporaryDirectory() as folder:
            path, out = Path(folder, name), Path(folder, "out")
            # Written by another process, or this one's memory would count towards its child's peak.
            subprocess.run([sys.executable, __file__, "--write", path, str(n_trials)], check=True)
            seconds, megabytes = cost("-m", "mubeta", "analyze", path, "--out", out, *flags)
        as_doubles = 8 * values_per_s * 9 * n_trials / 1e6
        print(
            f"{name}, {n_trials} trials: {seconds:.1f} s, and {megabytes:.0f} MB at the peak, "
            f"which is {megabytes / as_doubles:.1f} times its size as doubles"
        )
