"""What the results keep of the recordings: their facts for the Methods, and their quality."""

from pathlib import Path

import numpy as np

from mubeta.analysis.epoching import Trials
from mubeta.analysis.loading import LoadedFile
from mubeta.analysis.results.participant import ConditionResult, FileQuality, RecordingFacts
from mubeta.decoding.base import Decoder
from mubeta.eeg.quality.states import LAPSING, State
from mubeta.protocol.load import override
from mubeta.protocol.markers import RELAX, REST, Header
from mubeta.protocol.model import Protocol
from mubeta.reading.recordings.recording import GAP
from mubeta.reading.trials.windows import working_rate


def facts_of(file: LoadedFile, condition: str) -> RecordingFacts:
    recording, header = file.recording, file.recording.header
    impedances = recording.acquisition.impedances
    cues = [(at, file.classes[name]) for at, name in recording.markers if name in file.classes]
    cues = [(at, name) for at, name in cues if name not in (REST, RELAX)]
    has_spacing = len(cues) > 1 and not (recording.is_epochs or len(recording.breaks_s))
    return RecordingFacts(
        file=file.path.name,
        condition=condition,
        session=file.session,
        date=recording.acquisition.date,
        sfreq=working_rate(recording.raw.info["sfreq"]),
        channels=tuple(recording.raw.ch_names),
        rig=recording.rig(file.protocol),
        impedances=impedances.kiloohms if impedances else {},
        impedances_measured_at=impedances.measured_at.isoformat() if impedances else "",
        simulated=recording.simulated,
        classes=tuple(sorted({name for _, name in cues})),
        cue_spacing_s=float(np.median(np.diff([at for at, _ in cues]))) if has_spacing else None,
        protocol=_as_shown(header),
        block=header.block if header else None,
        feedback=header.feedback if header else None,
        had_bursts=bool(recording.moved),
    )


def _as_shown(header: Header | None) -> Protocol | None:
    """None if the file does not say what the participant saw."""
    if not header or header.scripted:
        return None
    if not header.tone_missing:
        return header.protocol
    silent = header.protocol.trial.model_copy(update={"tone_before_cue_s": None})
    return header.protocol.model_copy(update={"trial": silent})


def describe_condition(
    condition: str, trials: Trials, decoders: dict[str, Decoder]
) -> ConditionResult:
    files, settings = trials.loaded.files, trials.protocol.analysis
    quality = []
    for file in files:
        recording = file.recording
        asked = (
            recording.states
            if settings.channels == "all"
            else {*trials.recorded, *recording.raw.info["bads"]}
        )
        poor = {
            n: str(s) for n, s in recording.states.items() if s is not State.GOOD and n in asked
        }
        poor |= {n: LAPSING for n in recording.lapsing if n in asked}
        n_gaps = sum(name == GAP for _, _, name in recording.bad_spans)
        poor |= dict.fromkeys(trials.bad_channels, "unlike the others")
        quality.append(
            FileQuality(
                file.path.name, recording.raw.duration, recording.raw.info["sfreq"], n_gaps, poor
            )
        )
    # Results get shared, and a whole path would name its owner.
    given = {"marker_file": settings.marker_file, "labels": settings.labels}
    named_files = {
        key: Path(path).name
        for key, path in given.items()
        if isinstance(path, str) and Path(path).is_absolute()
    }
    band, simulated = trials.band_hz, files[0].recording.simulated
    return ConditionResult(
        condition,
        override(trials.protocol, analysis=named_files),
        simulated,
        trials.sfreq,
        band,
        trials.records,
        quality,
        decoders=tuple(decoders),
        was_in_memory=any(file.in_memory for file in files),
    )
