"""What the analysis will make of a block, while the participant can still do something about it."""

from collections import Counter

import numpy as np
from scipy import stats

from mubeta.common.arrays import Floats
from mubeta.common.errors import Problem, counted
from mubeta.common.findings import finding
from mubeta.eeg.headsets.regions import NEAR_MOTOR, within
from mubeta.eeg.quality.artifacts import (
    Artifact,
    find_artifacts,
    find_bad_channels,
    has_blink,
    measure_trials,
)
from mubeta.eeg.spectra.fourier import welch_density
from mubeta.protocol.markers import IDLE
from mubeta.protocol.model import Protocol
from mubeta.reading.recordings.recording import Recording
from mubeta.reading.trials.cues import find_cues
from mubeta.reading.trials.reference import MIN_TO_AVERAGE
from mubeta.reading.trials.scalp import Derivation, Scalp
from mubeta.reading.trials.windows import Epochs, working_rate

# By an artifact's cause: what it was, and what to do.
_CAUSES = {
    "eye": ("blinks", "Ask them to blink only between the trials."),
    "muscle": ("muscle", "Ask them to keep the jaw, face and neck loose."),
    "swing": (
        "movement",
        "Ask them to keep the head still, and check that the headset sits firmly.",
    ),
}
_MANY_SHARE, _MANY = 0.2, 3
_RHYTHMS_HZ = {"mu": (8, 13), "beta": (15, 28)}
_FEWEST_FOR_A_RHYTHM = 6
_REACTION_S = 0.5


def review(recording: Recording, protocol: Protocol, *, is_executed: bool) -> list[Problem]:
    """By this block's trials alone. The analysis pools a session's, and may differ by a few."""
    cues = [cue for cue in find_cues(recording, protocol) if not cue.fault]
    raw, settings = recording.raw, protocol.analysis
    channels = [name for name in raw.ch_names if name not in raw.info["bads"]]
    if not (cues and channels):
        return []
    sfreq, span_s = working_rate(raw.info["sfreq"]), protocol.reach_s
    epochs = Epochs(recording, [cue.onset_s for cue in cues], channels, protocol, sfreq, span_s)
    whole = np.flatnonzero([not fault for fault in epochs.faults(channels)])
    if not len(whole):
        return []
    unfiltered = Derivation.as_recorded(channels, is_filtered=False)
    scalp = Scalp([epochs], channels, sfreq, span_s)
    windows = scalp.measure(np.asarray, unfiltered, whole, protocol.windows_s)
    kept, lines = np.array([cue.cue_class != IDLE for cue in cues])[whole], []
    if settings.reject == "auto":
        measures = measure_trials(windows, sfreq)
        bad = find_bad_channels(measures, channels, settings.reject_z)
        good = [name not in bad for name in channels]
        windows, measures = windows[:, :, good], measures[:, good]
        channels = [name for name in channels if name not in bad]
        artifacts = find_artifacts(measures, channels, settings.reject_z)
        is_clean = np.array([artifact is None for artifact in artifacts])
        n_blinks_kept = int(has_blink(measures, channels)[is_clean].sum())
        lines.append(_kept(artifacts, n_blinks_kept, list(bad)))
        kept &= is_clean
    if is_executed and windows.shape[1] == 2:
        lines.append(finding("rhythm", _rhythm(windows[kept], sfreq, channels)))
    return lines


def _kept(artifacts: list[Artifact | None], n_blinks_kept: int, bad_channels: list[str]) -> Problem:
    lost = Counter(artifact.cause for artifact in artifacts if artifact)
    text = f"{len(artifacts) - lost.total()} of {len(artifacts)} trials"
    if lost:
        text += "; lost to " + ", ".join(f"{_CAUSES[c][0]} {n}" for c, n in lost.most_common())
    if bad_channels:
        text += f"; without {', '.join(bad_channels)}"
    # Where most trials have a blink, none stands out, and so none is rejected.
    if n_blinks_kept:
        text += f"; {counted(n_blinks_kept, 'kept trial')} with a blink"
    spoilt = lost + Counter(eye=n_blinks_kept)
    many = max(_MANY, _MANY_SHARE * len(artifacts))
    if spoilt.total() < many:
        return finding("kept", text)
    advice = [_CAUSES[cause][1] for cause, n in spoilt.most_common() if 4 * n >= spoilt.total()]
    return finding("kept", " ".join([f"{text}.", *advice]), is_fine=lost.total() < many)


def _rhythm(windows: Floats, sfreq: float, channels: list[str]) -> str:
    """`windows` has shape (n_trials, 2, n_channels, n_samples): the rest, and then the task."""
    if not (near := within(NEAR_MOTOR, channels)):
        return "Not known: no electrode is near the motor cortex."
    if len(windows) < _FEWEST_FOR_A_RHYTHM:
        return "Not known yet: too few clean trials with movement."
    if len(channels) >= MIN_TO_AVERAGE:
        windows = windows - windows.mean(axis=2, keepdims=True)
    late = windows[:, :, near, min(round(_REACTION_S * sfreq), windows.shape[-1] // 4) :]
    density = welch_density(late.reshape(-1, late.shape[-1]), sfreq, round(sfreq), "hann")
    hz = np.fft.rfftfreq(round(sfreq), 1 / sfreq)
    bands = [(hz >= low) & (hz <= high) for low, high in _RHYTHMS_HZ.values()]
    logs = np.log(density @ np.transpose(bands) + 1e-30).reshape(*late.shape[:3], -1)
    changes = logs[:, 1] - logs[:, 0]
    t = changes.mean(axis=0) / (changes.std(axis=0, ddof=1) + 1e-30) * np.sqrt(len(changes))
    # Bonferroni's correction, for picking the best electrode and band.
    if stats.t.cdf(t.min(), len(changes) - 1) * t.size > 0.05:
        return "No fall of mu or beta is seen yet. That is common after a single block."
    row, band = np.unravel_index(t.argmin(), t.shape)
    fall = 100 * (1 - np.exp(changes[:, row, band].mean()))
    name = list(_RHYTHMS_HZ)[band].capitalize()
    return f"{name} falls by {fall:.0f} % at {channels[near[row]]} after the cue."
