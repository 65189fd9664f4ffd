"""Results to JSON and back. Unlike a pickle, a file of these can run no code."""

import base64
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from mubeta.analysis.results import participant
from mubeta.analysis.results.baseline import Baseline
from mubeta.analysis.results.evidence import Change, Evidence, Standing
from mubeta.analysis.results.feedback import Target
from mubeta.analysis.results.recorded import RecordingFacts
from mubeta.common.errors import Problem
from mubeta.common.messages import Message, from_json, to_json
from mubeta.decoding.details import AreaSearch, Details, Shares
from mubeta.decoding.significance import Score
from mubeta.eeg.spectra.areas import Area, Grid
from mubeta.eeg.spectra.erd import ErdMap
from mubeta.protocol.markers import FeedbackSource
from mubeta.protocol.model import Protocol
from mubeta.protocol.rig import RigFacts

_DATACLASSES = {
    kind.__name__: kind
    for kind in (
        *(Area, AreaSearch, Baseline, Details, ErdMap, Problem, Grid, Score, Target),
        *(
            participant.Analysed,
            participant.Audit,
            participant.ConditionResult,
            participant.ControlScore,
            participant.Erd,
        ),
        *(
            participant.FileQuality,
            participant.ParticipantResult,
            participant.R2Map,
            participant.ScenarioScore,
        ),
        *(
            participant.TrialRecord,
            participant.Decoding,
            participant.TimeCourse,
            participant.ErdValue,
            Change,
            Evidence,
            Shares,
            FeedbackSource,
            RecordingFacts,
        ),
    )
}
_DTYPES = {"f": "<f8", "i": "<i8", "b": "?"}


def serialize(value: Any) -> Any:
    """A scalar as it is, and anything else as its kind and its content."""
    if isinstance(value, np.ndarray):
        content = base64.b64encode(value.astype(_DTYPES[value.dtype.kind]).tobytes()).decode()
        return ["array", [value.dtype.kind, value.shape, content]]
    if isinstance(value, Message):
        return ["message", to_json(value)]
    if isinstance(value, Standing):
        return ["standing", value.value]
    if isinstance(value, RigFacts):
        return ["rig", value.model_dump(mode="json")]
    if isinstance(value, Protocol):
        return ["protocol", value.model_dump(mode="json")]
    if isinstance(value, list | tuple):
        return ["list" if isinstance(value, list) else "tuple", [serialize(item) for item in value]]
    if isinstance(value, Mapping):
        return ["dict", {key: serialize(item) for key, item in value.items()}]
    if (name := type(value).__name__) in _DATACLASSES:
        return [name, {f.name: serialize(getattr(value, f.name)) for f in fields(value)}]
    return value.item() if isinstance(value, np.generic) else value


def deserialize(stored: Any) -> Any:
    if not isinstance(stored, list):
        return stored
    kind, content = stored
    if kind == "array":
        return np.frombuffer(base64.b64decode(content[2]), _DTYPES[content[0]]).reshape(content[1])
    if kind == "message":
        return from_json(content)
    if kind == "standing":
        return Standing(content)
    if kind == "rig":
        return RigFacts.model_validate(content)
    if kind == "protocol":
        return Protocol.model_validate(content)
    if kind in ("list", "tuple"):
        return (list if kind == "list" else tuple)(map(deserialize, content))
    values = {key: deserialize(item) for key, item in content.items()}
    return values if kind == "dict" else _DATACLASSES[kind](**values)
