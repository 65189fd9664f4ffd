"""The open study: its folder, what it has recorded, and the choices made for it."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from mubeta.app.child import Child, Event
from mubeta.common.errors import MubetaError
from mubeta.common.files import write_atomically
from mubeta.protocol.load import find_protocol, load_protocol
from mubeta.protocol.model import Protocol
from mubeta.reading.recordings.file_names import REHEARSAL
from mubeta.reading.study.participants import ParticipantTable, read_participants

_CHOICES = ".mubeta-app.json"


class Study:
    """Only the choices are the app's own. All else is read from the files."""

    def __init__(self, folder: Path, changed: Callable[[], None]) -> None:
        self.folder, self._changed = folder.absolute(), changed
        # A lab may open the folder that it gave to --data.
        is_data = any(folder.glob("sub-*")) and not (folder / "data").is_dir()
        self.data = self.folder if is_data else self.folder / "data"
        self.results, self.models = self.folder / "results", self.folder / "models"
        self.other_results = self.folder / "other-rigs"
        self.sessions: list[dict[str, Any]] = []
        self.baselines: list[tuple[str, int]] = []
        self.next_subject, self._next_rehearsal, self.error = "", "", ""
        self._choices: dict[str, Any] = {}
        with suppress(OSError, ValueError, TypeError, RecursionError):
            stored = dict(json.loads((folder / _CHOICES).read_bytes()))
            self._choices = {key: value for key, value in stored.items() if _is_choice(value)}
        self._reading: Child | None = None
        self._table: tuple[list[tuple[str, float]], ParticipantTable] | None = None
        self.protocol: Protocol | None = None
        self.protocol_error = ""

    def choice(self, key: str, default: Any) -> Any:
        value = self._choices.get(key)
        return value if type(value) is type(default) else default

    def remember(self, key: str, value: Any) -> None:
        if self._choices.get(key) != value:
            self._choices[key] = value
            with suppress(MubetaError):  # an archived study can still be looked at
                write_atomically(self.folder / _CHOICES, json.dumps(self._choices, indent=1))

    @property
    def own_protocols(self) -> list[str]:
        return sorted(
            path.name for path in self.folder.glob("[!.]*.toml") if path.stem != "pyproject"
        )

    @property
    def protocol_path(self) -> Path | None:
        own = self.own_protocols
        name = self.choice("protocol", own[0] if len(own) == 1 else "")
        return self.folder / name if name in own else None

    def use_protocol(self, name: str) -> None:
        """One in the folder, or a copy of one that comes with mubeta."""
        if name not in self.own_protocols:
            source = find_protocol(name)
            if not (path := self.folder / (name := f"my-{source.name}")).exists():
                write_atomically(path, source.read_bytes())
        self.remember("protocol", name)
        self.load_protocol()

    def load_protocol(self) -> None:
        self.protocol, self.protocol_error = None, ""
        try:
            self.protocol = load_protocol(path) if (path := self.protocol_path) else None
        except MubetaError as error:
            self.protocol_error = str(error)
        self._changed()

    @property
    def participants(self) -> ParticipantTable:
        """As it is now: someone may have it open in a spreadsheet."""
        stamps = [(path.name, changed_at(path)) for path in self.data.glob("participants.*")]
        if self._table is None or stamps != self._table[0]:
            self._table = stamps, read_participants(self.data)
        return self._table[1]

    @property
    def has_recordings(self) -> bool:
        """Of any rig, as far as a glance can tell."""
        others = (path for path in self.data.glob("[!.]*") if "participants." not in path.name)
        return bool(self.sessions) or (any(others) and not self.baselines)

    @property
    def subjects(self) -> list[str]:
        return list(dict.fromkeys(record["subject"] for record in self.sessions))

    @property
    def latest(self) -> tuple[float, dict[str, Any]]:
        """When a recording was last written, and its session."""
        files = [(changed_at(Path(f["path"])), r) for r in self.sessions for f in r["files"]]
        return max(files, key=lambda pair: pair[0], default=(0.0, {}))

    def record_of(self, subject: str, session: int, kind: str) -> dict[str, Any] | None:
        wanted = (subject.casefold(), session, kind)
        return next(
            (
                r
                for r in self.sessions
                if (r["subject"].casefold(), r["session"], r["kind"]) == wanted
            ),
            None,
        )

    def has_baseline(self, subject: str, session: int) -> bool:
        return (subject.casefold(), session) in [(s.casefold(), n) for s, n in self.baselines]

    def due(self, *, is_rehearsal: bool) -> tuple[str, int]:
        """The next participant and session: whoever has only had a baseline, or a newcomer."""
        own = [pair for pair in self.baselines if pair[0].startswith(REHEARSAL) == is_rehearsal]
        if own and not self.record_of(*own[-1], "plain"):
            return own[-1]
        return self._next_rehearsal if is_rehearsal else self.next_subject, 1

    @property
    def listing(self) -> list[str]:
        return ["sessions", "--data", str(self.data)]

    @property
    def is_reading(self) -> bool:
        return self._reading is not None

    def read(self) -> None:
        self.close()
        self._reading, self.error = Child(self.listing, self._hear, self._end), ""
        self.load_protocol()

    def close(self) -> None:
        if self._reading:
            self._reading.cancel()

    def _hear(self, event: Event) -> None:
        if event["kind"] == "sessions":
            self.sessions, self.next_subject = event["sessions"], event["next_subject"]
            self._next_rehearsal = event["next_rehearsal"]
            self.baselines = [(subject, session) for subject, session in event["baselines"]]
        elif event["kind"] == "error":
            self.error = event["text"]

    def _end(self, _: int) -> None:
        self._reading = None
        self._changed()


def _is_choice(value: Any) -> bool:
    """Plain, or a table of texts. Anything deeper might not be written back."""
    if isinstance(value, dict):
        return all(isinstance(inner, str) for inner in value.values())
    return isinstance(value, str | int | float)


def changed_at(path: Path) -> float:
    with suppress(OSError):
        return path.stat().st_mtime
    return 0.0
