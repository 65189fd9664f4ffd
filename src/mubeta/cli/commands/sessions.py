"""`mubeta sessions` and `mubeta note`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument

import mubeta
from mubeta.cli.console import publish, say, warn
from mubeta.cli.options import Data, Participant, Session
from mubeta.shell import shell_line


def sessions(data: Data = Path("data")) -> None:
    """List what has been recorded, with each block's verdict."""
    found = mubeta.sessions(data)
    publish("sessions", **asdict(found))
    for record in found.sessions:
        say(
            f"{record.subject}, session {record.session}, {record.kind}: {record.state}, "
            f"{record.n_done} of {record.n_trials} trials"
            + (" (simulated)" if record.simulated else "")
        )
        for file in record.files:
            say(f"  block {file.block}, {file.condition}: {file.verdict or 'no verdict'}")
        if record.state == "unfinished":
            say(f"  To continue: {shell_line(['mubeta', *record.resume])}")
    for subject, number in dict.fromkeys(found.baselines):
        say(f"{subject}, session {number}: has a baseline")
    if not (found.sessions or found.baselines):
        say(f"{data} holds no session that mubeta recorded. `mubeta inspect` lists other files.")
    say(f"The next free ID is {found.next_subject}.")


def note(
    text: Annotated[str, Argument(metavar="TEXT", help="In quotes.")],
    subject: Participant,
    session: Session = 1,
    data: Data = Path("data"),
) -> None:
    """Keep a note with a session. It is shown in the report."""
    say(f"Kept in {(path := mubeta.note(subject, text, session=session, data=data))}")
    if not any(path.parent.glob("*_eeg.*")):
        warn("No recording is there yet, so no report shows it. Check --subject and --data.")
