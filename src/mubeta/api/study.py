"""A study's sessions, and the notes on them."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from mubeta.protocol.schedule import check_session, subject_id
from mubeta.recordings.notes import add_note, notes_path

if TYPE_CHECKING:
    from mubeta.study.sessions import Sessions


def sessions(data: str | PathLike[str] = "data") -> "Sessions":
    """What `record` and `feedback` have written in a folder, and the next free ID.

    The result has `next_subject`, and `sessions` with each one's `state`, `files` and `notes`.
    """
    from mubeta.study.sessions import list_sessions

    return list_sessions(Path(data))


def note(subject: str, text: str, *, session: int = 1, data: str | PathLike[str] = "data") -> Path:
    """Keep a line with a session, for its report. Returns the file of its notes."""
    check_session(session)
    add_note(path := notes_path(Path(data), subject_id(subject), session), text)
    return path
