"""Each participant's last result, kept with the results until something it rests on changes."""

import base64
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ConfigDict, TypeAdapter

from mubeta.analysis.results.folder import LIBRARIES, page_folder
from mubeta.analysis.results.participant import ParticipantResult
from mubeta.common.errors import MubetaError
from mubeta.common.files import write_atomically, writing
from mubeta.common.messages import Message, from_json, to_json
from mubeta.reading.formats.bids import is_in_bids
from mubeta.reading.recordings.file_names import identify
from mubeta.reading.recordings.notes import notes_of
from mubeta.reading.study.checksums import checksums_of
from mubeta.reading.study.discovery import Source
from mubeta.reading.study.settings import Request

_DTYPES = {"f": "<f8", "i": "<i8", "b": "?"}


def _entry(out: Path, subject: str) -> Path:
    return out / ".cache" / f"sub-{subject}.entry"


def clear_cache(out: Path, staying: Iterable[str]) -> None:
    """Of everyone else."""
    for path in set(out.glob(".cache/sub-*.entry")) - {_entry(out, name) for name in staying}:
        with writing(path):
            path.unlink()


@dataclass(frozen=True)
class Cache:
    """An entry's lines are a checksum, its key with its page's files, and the result."""

    out: Path
    request: Request

    def load(
        self, subject: str, sources: Sequence[Source], *, with_page: bool
    ) -> ParticipantResult | None:
        """None if the entry is missing, outdated or damaged, or the page is not as it was left."""
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            checksum, _, payload = _entry(self.out, subject).read_bytes().partition(b"\n")
            head, _, stored = payload.partition(b"\n")
            entry = json.loads(head)
            hashes = checksums_of((source.path for source in sources), self.request)
            if checksum.decode() != _sha256(payload) or entry["key"] != self._key(sources, hashes):
                return None
            if with_page:
                folder = {path.name: path for path in page_folder(self.out, subject).iterdir()}
                as_it_is = _digests([folder[name] for name in entry["page"]])
                if not as_it_is or as_it_is != entry["page"]:
                    return None
            result = _deserialize(stored.decode())
            result.subject, result.sha256 = subject, hashes
            result.operator_notes = notes_of(s.path for s in sources)
            return result
        return None

    def store(
        self, result: ParticipantResult, sources: Sequence[Source], page: Sequence[Path]
    ) -> None:
        """A cache that cannot be written costs time, and nothing else."""
        if result.repeatable and result.conditions:
            with suppress(MubetaError, OSError):
                key = self._key(sources, result.sha256)
                # Whole paths and the operator's notes stay with the study.
                bare = replace(result, sha256={}, operator_notes={})
                head = json.dumps({"key": key, "page": _digests(page)})
                payload = f"{head}\n{_serialize(bare)}".encode()
                write_atomically(
                    _entry(self.out, result.subject), f"{_sha256(payload)}\n".encode() + payload
                )

    def _key(self, sources: Sequence[Source], hashes: Mapping[str, str]) -> str:
        # A recording's own protocol is in its hash, so which settings override it counts too.
        overridden = sorted(
            key for key, value in self.request.settings.items() if value is not None
        )
        parts = [
            software_fingerprint(),
            self.request.resolve(None).model_dump(mode="json"),
            overridden,
            [(s.path.name, s.condition, _digest_of(s.path, hashes)) for s in sources],
            # The folders that a file is in can say its session, and how it is read.
            [(repr(identify(s.path)), is_in_bids(s.path)) for s in sources],
            [(Path(path).name, digest) for path, digest in hashes.items()],
        ]
        return _sha256(json.dumps(parts).encode())


def _digest_of(recording: Path, hashes: Mapping[str, str]) -> object:
    """In a folder of trials, a file's place is its class."""
    if not recording.is_dir():
        return hashes[str(recording)]
    return [
        Path(p).relative_to(recording).as_posix() for p in hashes if recording in Path(p).parents
    ]


@cache
def software_fingerprint() -> str:
    """Of the source itself, as a copy from git changes without changing its version."""
    package = Path(__file__).parents[2]
    files = [*package.rglob("*.py"), *package.glob("report/templates/**/*.*")]
    source = [path.read_bytes().replace(b"\r", b"") for path in sorted(files, key=Path.as_posix)]
    return _sha256(b"".join([*source, *(metadata.version(name).encode() for name in LIBRARIES)]))


def _digests(paths: Sequence[Path]) -> dict[str, str]:
    return {path.name: _sha256(path.read_bytes()) for path in paths}


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _serialize(result: ParticipantResult) -> str:
    """As JSON, which unlike a pickle can run no code."""
    # Beside the rest, as pydantic would take a message for its text alone.
    messages = [to_json(Message(finding.message)) for finding in result.findings]
    return json.dumps([_adapter().dump_python([result], warnings=False), messages], default=_encode)


def _deserialize(text: str) -> ParticipantResult:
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
