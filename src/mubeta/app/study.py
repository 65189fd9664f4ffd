"""The open study: its folder, what it has recorded, and the choices made for it."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from mubeta.app.child import Child, error_in
from mubeta.app.choices import Choices
from mubeta.common.errors import MubetaError
from mubeta.common.files import write_atomically
from mubeta.protocol.load import find_protocol, load_protocol
from mubeta.protocol.model import Protocol
from mubeta.reading.recordings.file_names import REHEARSAL
from mubeta.reading.study.participants import ParticipantTable, read_participants
from mubeta.reading.study.sessions import SessionRecord, Sessions


class Study:
    """All but the choices is read from the files."""

    def __init__(self, folder: Path, changed: Callable[[], None]) -> None:
        self.folder, self._changed = folder.absolute(), changed
        # A lab may open the folder that it gave to --data.
        is_data = any(folder.glob("sub-*")) and not (folder / "data").is_dir()
        self.data = self.folder if is_data else self.folder / "data"
        self.results, self.models = self.folder / "results", self.folder / "models"
        self.other_results = self.folder / "other-rigs"
        self.choices = Choices(self.folder)
        self.found, self.error = Sessions([], ""), ""
        self._reading: Child | None = None
        self._table: tuple[list[tuple[str, float]], ParticipantTable] | None = None
        self.protocol: Protocol | None = None
        self.protocol_error = ""

    @property
    def sessions(self) -> list[SessionRecord]:
        return self.found.sessions

    @property
    def own_protocols(self) -> list[str]:
        return sorted(
            path.name for path in self.folder.glob("[!.]*.toml") if path.stem != "pyproject"
        )

    @property
    def protocol_path(self) -> Path | None:
        own = self.own_protocols
        name = self.choices.get("protocol", own[0] if len(own) == 1 else "")
        return self.folder / name if name in own else None

    def use_protocol(self, name: str) -> None:
        """One in the folder, or a copy of one that comes with mubeta."""
        if name not in self.own_protocols:
            source = find_protocol(name)
            name = f"my-{source.name}"
            if not (self.folder / name).exists():
                write_atomically(self.folder / name, source.read_bytes())
        self.choices.remember("protocol", name)
        self.load_protocol()

    def load_protocol(self) -> None:
        self.protocol, self.protocol_error = None, ""
        try:
            if path := self.protocol_path:
                self.protocol = load_protocol(path)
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
        return bool(self.sessions) or (any(others) and not self.found.baselines)

    @property
    def subjects(self) -> list[str]:
        return list(dict.fromkeys(record.subject for record in self.sessions))

    @property
    def latest(self) -> tuple[float, SessionRecord | None]:
        """When a recording was last written, and its session."""
        files = [(changed_at(Path(f.path)), r) for r in self.sessions for f in r.files]
        return max(files, key=lambda pair: pair[0], default=(0.0, None))

    def record_of(self, subject: str, session: int, kind: str) -> SessionRecord | None:
        records = {(r.subject.casefold(), r.session, r.kind): r for r in self.sessions}
        return records.get((subject.casefold(), session, kind))

    def model_path(self, subject: str, *details: str) -> Path:
        """For a model of one participant, or with no `subject`, of everyone."""
        parts = [f"sub-{subject}" if subject else "everyone", *filter(None, details)]
        return self.models / f"{'_'.join(parts)}.json"

    def calibrated_models(self) -> dict[Path, str]:
        """Each with its participant, if it is of one alone."""
        paths = sorted(self.models.glob("[!.]*.json"))
        return {path: _owner(path, changed_at(path)) for path in paths}

    def has_baseline(self, subject: str, session: int) -> bool:
        return (subject.casefold(), session) in [(s.casefold(), n) for s, n in self.found.baselines]

    def due(self, *, is_rehearsal: bool) -> tuple[str, int]:
        """The next participant and session: whoever has only had a baseline, or a newcomer."""
        found = self.found
        own = [pair for pair in found.baselines if pair[0].startswith(REHEARSAL) == is_rehearsal]
        if own and not self.record_of(*own[-1], "plain"):
            return own[-1]
        return found.next_rehearsal if is_rehearsal else found.next_subject, 1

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

    def _hear(self, event: object) -> None:
        if isinstance(event, Sessions):
            self.found = event
        self.error = error_in(event) or self.error

    def _end(self, _: int) -> None:
        self._reading = None
        self._changed()


@cache
def _owner(model: Path, _changed_at: float) -> str:
    """By the recordings that it lists, as its file may have any name."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        (subject,) = {source["subject"] for source in json.loads(model.read_bytes())["sources"]}
        return str(subject)
    return ""


def changed_at(path: Path) -> float:
    with suppress(OSError):
        return path.stat().st_mtime
    return 0.0
