"""TFDF's search for one participant, against a plain loop over bands and windows.

python run.py benchmarks/grid_search.py FOLDER    (the Graz epochs, as in docs/methods.md)
"""

import sys
import time
from pathlib import Path

import mne
import numpy as np
from scipy import signal

import mubeta
from mubeta.eeg.spectra.areas import BANDS_HZ, Area


def plain(trials, is_left, sfreq, mirror=False):
    scores, n = {}, trials.shape[-1] * mirror
    padded = np.pad(trials, ((0, 0), (0, 0), (n, n)), "symmetric")
    for band in BANDS_HZ:
        sos = signal.butter(5, band, "bandpass", fs=sfreq, output="sos")
        passed = signal.sosfiltfilt(sos, padded)[..., n : n + trials.shape[-1]]
        for length in (2, 2.5, 3):
            for start in np.round(0.5 + 0.2 * np.arange(13), 1):
                window = passed[..., round(start * sfreq) : round((start + length) * sfreq)]
                if window.shape[-1] == round(length * sfreq):
                    variance = window.var(axis=-1, ddof=1)
                    medians = [np.median(variance[side], axis=0) for side in (is_left, ~is_left)]
                    c3, c4 = np.log(medians[0] / medians[1])
                    scores[band, (start, round(start + length, 1))] = abs(c3 - c4) - abs(c3 + c4)
    return scores


def timed(work):
    runs = []
    for _ in range(3):
        start, result = time.perf_counter(), work()
        runs.append(time.perf_counter() - start)
    return min(runs), result


paths = sorted(Path(sys.argv[1]).rglob("sub-06_ses-0[123]_*epo.fif*"))
epochs = mne.concatenate_epochs(
    [mne.read_epochs(p, verbose="error") for p in paths], verbose="error"
)
trials, sfreq = epochs.get_data(["C3", "C4"], units="uV"), epochs.info["sfreq"]
is_left = epochs.events[:, 2] == epochs.event_id["left"]

slow, _ = timed(lambda: plain(trials, is_left, sfreq))
quick, decoder = timed(lambda: mubeta.TFDF(sfreq).fit(trials, is_left))
print(f"Plain loop {slow:.2f} s, mubeta {quick:.2f} s: {quick / slow:.2f} of the time")
# The loop was timed with SciPy's short padding, its quickest. mubeta mirrors the whole trial.
scores, ours = plain(trials, is_left, sfreq, mirror=True), decoder.model_.scores_
difference = np.abs(ours[np.isfinite(ours)] - list(scores.values())).max()
print(f"With the same padding, the {len(scores)} scores differ by {difference:.1g} at most.")
print(f"The loop chooses {Area(*max(scores, key=scores.get))}, and mubeta {decoder.areas_[0]}.")
