"""A study's sessions and participants, and what the operator says of them."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from mubeta.common.errors import MubetaError, refuse_unused, warn_user
from mubeta.protocol.schedule import check_session, subject_id
from mubeta.reading.recordings.notes import add_note, notes_path

if TYPE_CHECKING:
    from mubeta.reading.study.sessions import Sessions


def sessions(data: str | PathLike[str] = "data") -> "Sessions":
    """What `record` and `feedback` have written in a folder, and the next free ID.

    The result has `next_subject`, and `sessions` with each one's `state`, `files` and `notes`.
    """
    from mubeta.reading.study.sessions import list_sessions

    return list_sessions(Path(data))


def note(subject: str, text: str, *, session: int = 1, data: str | PathLike[str] = "data") -> Path:
    """Keep a line with a session, for its report. Returns the file of its notes."""
    check_session(session)
    path = notes_path(Path(data), subject_id(subject), session)
    add_note(path, text)
    return path


def participant(
    subject: str, details: Mapping[str, object] | None = None, *, data: str | PathLike[str] = "data"
) -> dict[str, str]:
    """A participant's row of `participants.tsv`, after any `details` have been put in it.

    `details` are by column, such as `{"age": 23, "excluded": "fell asleep"}`. None clears a cell.
    """
    from mubeta.reading.study.participants import read_participants, set_details

    subject = str(subject).strip().removeprefix("sub-")
    if not re.fullmatch(r"\w[\w-]{0,79}", subject):
        subject_id(subject)  # which says what is wrong with it
    if details:
        texts = {name: "" if value is None else str(value) for name, value in details.items()}
        set_details(Path(data), subject, texts)
    table = read_participants(Path(data))
    if table.questions and not table.rows:
        raise MubetaError(table.questions[0])
    for question in table.questions:
        warn_user(question)
    return table.details_of(subject)


def set_aside(path: str | PathLike[str], reason: str = "", *, undo: bool = False) -> list[Path]:
    """Leave a recording's block out of every analysis, and let `resume` record it again.

    No recording is changed or moved. Returns the block's files.
    """
    from mubeta.reading.study.setting_aside import set_block_aside, take_block_back

    if undo:
        refuse_unused("the block is taken back", reason=reason != "")
    return take_block_back(Path(path)) if undo else set_block_aside(Path(path), reason)
