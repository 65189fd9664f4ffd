"""Results to JSON and back. Unlike a pickle, a file of these can run no code."""

import base64
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from mubeta.decoding.details import AreaSearch, Details
from mubeta.decoding.significance import Score
from mubeta.protocol.model import Protocol
from mubeta.spectra.areas import Area, Grid
from mubeta.spectra.erd import ErdMap
from mubeta.study import records
from mubeta.study.findings import Finding

_RECORDS = {
    kind.__name__: kind
    for kind in (
        *(Area, AreaSearch, Details, ErdMap, Finding, Grid, Score),
        *(records.Analysed, records.Audit, records.ConditionResult, records.Control, records.Erd),
        *(records.FileQuality, records.ParticipantResult, records.R2Map, records.ScenarioScore),
        records.TrialRecord,
    )
}
_DTYPES = {"f": "<f8", "i": "<i8", "b": "?"}


def to_plain(value: Any) -> Any:
    """A scalar as it is, and anything else as its kind and its content."""
    if isinstance(value, np.ndarray):
        content = base64.b64encode(value.astype(_DTYPES[value.dtype.kind]).tobytes()).decode()
        return ["array", [value.dtype.kind, value.shape, content]]
    if isinstance(value, Protocol):
        return ["protocol", value.model_dump(mode="json")]
    if isinstance(value, list | tuple):
        return ["list" if isinstance(value, list) else "tuple", [to_plain(item) for item in value]]
    if isinstance(value, Mapping):
        return ["dict", {key: to_plain(item) for key, item in value.items()}]
    if (name := type(value).__name__) in _RECORDS:
        return [name, {f.name: to_plain(getattr(value, f.name)) for f in fields(value)}]
    return value.item() if isinstance(value, np.generic) else value


def from_plain(plain: Any) -> Any:
    if not isinstance(plain, list):
        return plain
    kind, content = plain
    if kind == "array":
        return np.frombuffer(base64.b64decode(content[2]), _DTYPES[content[0]]).reshape(content[1])
    if kind == "protocol":
        return Protocol.model_validate(content)
    if kind in ("list", "tuple"):
        return (list if kind == "list" else tuple)(map(from_plain, content))
    values = {key: from_plain(item) for key, item in content.items()}
    return values if kind == "dict" else _RECORDS[kind](**values)
