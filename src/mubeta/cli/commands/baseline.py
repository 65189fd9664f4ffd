"""`mubeta baseline`"""

from typing import Any

import typer

import mubeta
from mubeta.acquisition.session.options import session_flags
from mubeta.cli.console import PARTLY_DONE, complain, publish
from mubeta.cli.operator import session_operator
from mubeta.cli.options import Participant, with_flags
from mubeta.common import events
from mubeta.common.flags import Flag
from mubeta.protocol.baseline import USUAL_S


@with_flags(
    protocol=Flag("NAME|FILE", "The study, for its language."),
    seconds=Flag("S", "How long the eyes are open, and how long closed.", float, default=USUAL_S),
    **session_flags("session", "data", "stream", "labels", "language"),
    **session_flags("unattended", "windowed", "screen", "network"),
)
def baseline(subject: Participant, **options: Any) -> None:
    """Prove the whole chain in three minutes: blinks, a jaw clench, and open and closed eyes."""
    result = mubeta.baseline(
        subject,
        **options,
        _operator=session_operator(),
        _show=lambda path: publish(events.PictureSaved(path)),
    )
    if not result.complete:
        complain("A part of the baseline is missing. To have it whole, record it again.")
        raise typer.Exit(PARTLY_DONE)
