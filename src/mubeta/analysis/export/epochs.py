"""One condition's kept trials, as MNE's `Epochs`."""

from contextlib import suppress

import mne
import numpy as np
import pandas as pd

from mubeta.analysis.contrasts import blocks_of, make_contrast, why_too_few
from mubeta.analysis.epoching import Trials
from mubeta.common.arrays import Integers
from mubeta.common.errors import MubetaError
from mubeta.reading.formats.mne_objects import Lineage
from mubeta.reading.recordings.recording import SIMULATED
from mubeta.reading.trials.windows import passband


def as_epochs(trials: Trials, subject: str, condition: str) -> mne.EpochsArray:
    """From the start of the first window to the end of the last, in volts."""
    rows, protocol = np.flatnonzero(trials.kept), trials.protocol
    if not len(rows):
        raise MubetaError(why_too_few(trials, trials.cue_classes != ""))
    microvolts = trials.cut(rows, protocol.reach_s)
    cued = trials.cue_classes[rows].tolist()
    present = [name for name in trials.loaded.classes if name in cued]
    event_id = {name: code for code, name in enumerate(present, start=1)}
    events = np.zeros((len(rows), 3), int)
    events[:, 0], events[:, 2] = _cue_samples(trials)[rows], [event_id[name] for name in cued]
    records = [trials.records[row] for row in rows]
    metadata = pd.DataFrame(
        {
            "subject": subject,
            "condition": condition,
            "file": [record.file for record in records],
            "session": [record.session for record in records],
            "block": blocks_of(trials)[rows] + 1,
            "trial": [record.trial for record in records],
            "class": cued,
            "fold": _folds(trials)[rows],
        }
    )
    epochs = mne.EpochsArray(
        microvolts * 1e-6,
        _info(trials),
        events,
        tmin=round(protocol.reach_s[0] * trials.sfreq) / trials.sfreq,
        event_id=event_id,
        metadata=metadata,
        verbose="error",
    )
    Lineage(header=trials.loaded.files[0].recording.header, protocol=protocol).attach(epochs)
    return epochs.set_montage("colin27_1005", on_missing="ignore", verbose="error")


def _info(trials: Trials) -> mne.Info:
    settings = trials.protocol.analysis
    info = mne.create_info(list(trials.channels), trials.sfreq, "eeg")
    if trials.loaded.files[0].recording.simulated:
        info["description"] = SIMULATED
    # MNE lets only its own filters set these, and ICA warns of data that seem unfiltered.
    with info._unlock():
        if band := passband(settings, trials.sfreq):
            info["highpass"], info["lowpass"] = band
        info["custom_ref_applied"] = int(settings.reference != "none")
    return info


def _cue_samples(trials: Trials) -> Integers:
    """Counted as if the files were laid end to end."""
    durations_s = [file.recording.raw.duration for file in trials.loaded.files]
    starts_s = np.cumsum([0.0, *durations_s])[trials.file_index]
    onsets_s = starts_s + [record.onset_s for record in trials.records]
    return np.asarray(np.round(onsets_s * trials.sfreq), int)


def _folds(trials: Trials) -> Integers:
    """The fold that tests each trial in the contrast of the settings, or -1 if none does."""
    folds = np.full(len(trials.records), -1)
    with suppress(MubetaError):  # too few trials to score, which is no reason to withhold them
        contrast = make_contrast(trials, trials.loaded.contrasts[-1])
        for number, (_, test) in enumerate(contrast.design.folds()):
            folds[contrast.rows[contrast.design.trial[test]]] = number
    return folds
