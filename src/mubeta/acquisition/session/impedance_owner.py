"""Whose impedances a board's stream carries.

The board does not know who wears it, and keeps its last values. They belong to the first visit
that starts with them. That is noted outside the study, as the next one may use another folder.
"""

import hashlib
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mubeta.eeg.headsets.layouts import Layout

# After that, the electrodes have dried or have been put on again.
_LONGEST_SITTING_S = 6 * 3600


@dataclass(frozen=True)
class Visit:
    data: Path
    subject: str
    session: int


def claim_impedances(layout: Layout, visit: Visit | None) -> bool:
    """Whether they are this visit's. With None, whether they are still nobody's."""
    impedances = layout.impedances
    if not impedances or time.time() - impedances.measured_at.timestamp() > _LONGEST_SITTING_S:
        return False
    with suppress(OSError):
        name = f"mubeta-impedances-{_digest(layout.source_id, impedances)}"
        note = Path(tempfile.gettempdir(), name)
        if visit is None:
            return not note.exists()
        owner = _digest(visit.data.resolve(), visit.subject, visit.session)
        with suppress(FileExistsError), note.open("xb") as file:
            file.write(owner.encode())
        return note.read_bytes() == owner.encode()
    return False


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
