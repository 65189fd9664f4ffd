"""Results to JSON and back. Unlike a pickle, a file of these can run no code."""

import base64
import json
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from pydantic import ConfigDict, TypeAdapter

from mubeta.analysis.results.participant import ParticipantResult
from mubeta.common.messages import Message, from_json, to_json

_DTYPES = {"f": "<f8", "i": "<i8", "b": "?"}


def serialize(result: ParticipantResult) -> str:
    # Beside the rest, as pydantic would take a message for its text alone.
    messages = [to_json(Message(finding.message)) for finding in result.findings]
    return json.dumps([_adapter().dump_python([result], warnings=False), messages], default=_encode)


def deserialize(text: str) -> ParticipantResult:
    content, messages = json.loads(text, object_hook=_decode)
    (result,) = _adapter().validate_python(content)
    result.findings = [
        replace(finding, message=from_json(message))
        for finding, message in zip(result.findings, messages, strict=True)
    ]
    return result


@cache
def _adapter() -> TypeAdapter[list[ParticipantResult]]:
    """Of a list, as a dataclass alone takes no configuration."""
    return TypeAdapter(list[ParticipantResult], config=ConfigDict(arbitrary_types_allowed=True))


def _encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    content = base64.b64encode(value.astype(_DTYPES[value.dtype.kind]).tobytes()).decode()
    return {"<array>": [value.dtype.kind, value.shape, content]}


def _decode(stored: dict[str, Any]) -> Any:
    if "<array>" not in stored:
        return stored
    kind, shape, content = stored["<array>"]
    return np.frombuffer(base64.b64decode(content), _DTYPES[kind]).reshape(shape)
