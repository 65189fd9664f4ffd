"""A trial's fingerprint, by which it is known again in a file that was cut or saved anew."""

import numpy as np
from scipy.signal import detrend
from scipy.signal.windows import hann

from mubeta.reading.recordings.recording import Recording

_BINS = slice(2, 46)  # of 1 Hz
_N_DIGITS = 32
SAME_SIGNAL_BITS = 7


def signal_mark(recording: Recording, onset_s: float) -> str:
    """The phases in the second after a cue, or an empty text if the signal is flat.

    Each frequency counts alike, so hum cannot make trials look the same. It is of the difference
    of two channels, chosen by name, which no unit, offset, reference or channel order changes.
    """
    raw, sfreq = recording.raw, recording.raw.info["sfreq"]
    live = sorted(name for name, state in recording.states.items() if state.holds_eeg)[:2]
    start, n_samples = round(onset_s * sfreq), round(sfreq)
    if not live or not 0 <= start <= raw.n_times - n_samples:
        return ""
    pair = raw.get_data([raw.ch_names.index(name) for name in live], start, start + n_samples)
    if not np.ptp(samples := pair[0] - pair[1:].sum(axis=0)) > 0:
        return ""
    spectrum = np.fft.rfft(detrend(samples) * hann(n_samples, sym=False))[_BINS]
    bits = np.column_stack([spectrum.real, spectrum.imag]) > 0
    return "s" + np.packbits(bits).tobytes().hex().ljust(_N_DIGITS, "0")


def distance(a: str, b: str) -> int:
    """The bits in which two marks differ. An empty one is like no other."""
    return (int(a[1:], 16) ^ int(b[1:], 16)).bit_count() if a and b else 4 * _N_DIGITS
