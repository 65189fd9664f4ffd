"""`mubeta sessions`, `note`, `participant` and `set-aside`"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import mubeta
from mubeta.acquisition.session.options import session_flags
from mubeta.cli.console import publish, say, warn
from mubeta.cli.options import Participant, with_flags
from mubeta.common.errors import MubetaError
from mubeta.common.shell import shell_line


@with_flags(**session_flags("data"))
def sessions(data: Path) -> None:
    """List what has been recorded, with each block's verdict."""
    found = mubeta.sessions(data)
    publish(found)
    for record in found.sessions:
        say(
            f"{record.subject}, session {record.session}, {record.kind}: {record.state}, "
            f"{record.n_done} of {record.n_trials} trials"
            + (f", {record.date}" if record.date else "")
            + (" (simulated)" if record.simulated else "")
        )
        for file in record.files:
            state = f"SET ASIDE ({file.set_aside})" if file.set_aside else file.verdict
            say(f"  block {file.block}, {file.condition}: {state or 'no verdict'}; {file.path}")
        if record.state == "unfinished":
            say(f"  To continue: {shell_line(['mubeta', *record.resume])}")
    for subject, number in dict.fromkeys(found.baselines):
        say(f"{subject}, session {number}: has a baseline")
    if not (found.sessions or found.baselines):
        say(f"{data} holds no session that mubeta recorded. `mubeta inspect` lists other files.")
    say(f"The next free ID is {found.next_subject}.")


@with_flags(**session_flags("session", "data"))
def note(
    text: Annotated[str, Argument(metavar="TEXT", help="In quotes.")],
    subject: Participant,
    **options: Any,
) -> None:
    """Keep a note with a session. It is shown in the report."""
    path = mubeta.note(subject, text, **options)
    say(f"Kept in {path}")
    if not any(path.parent.glob("*_eeg.*")):
        warn("No recording is there yet, so no report shows it. Check --subject and --data.")


@with_flags(**session_flags("data"))
def participant(
    subject: Participant,
    data: Path,
    details: Annotated[
        list[str] | None,
        Argument(metavar="[COLUMN=VALUE]...", help='Such as age=23 excluded="fell asleep".'),
    ] = None,
) -> None:
    """Put a participant's details in participants.tsv, or show them."""
    if mistakes := [word for word in details or () if "=" not in word]:
        raise MubetaError(
            f'"{mistakes[0]}" names no column. Write COLUMN=VALUE, with quotes around a value '
            'that has spaces: excluded="fell asleep".'
        )
    changes = dict(word.split("=", 1) for word in details or ())
    row = mubeta.participant(subject, changes, data=data)
    say(f"{subject}: {'; '.join(f'{name} {cell}' for name, cell in row.items()) or 'no details'}")
    if changes:
        say(f"Kept in {data / 'participants.tsv'}")


def set_aside(
    path: Annotated[Path, Argument(metavar="FILE", help="A recording of the block.")],
    reason: Annotated[str, Option(metavar="TEXT", help="Why, for the report.")] = "",
    undo: Annotated[bool, Option("--undo", help="Take the block back.")] = False,
) -> None:
    """Leave a block out of every analysis, so that --resume records it again."""
    files = mubeta.set_aside(path, reason, undo=undo)
    say(f"{'Taken back' if undo else 'Set aside'}: {', '.join(file.name for file in files)}")
    folders = path.absolute().parents  # eeg, the session's, the participant's, and the data's
    if not undo and len(folders) > 3:
        for record in mubeta.sessions(folders[3]).sessions:
            if path.name in [Path(file.path).name for file in record.files]:
                say(f"To record it again: {shell_line(['mubeta', *record.resume])}")
