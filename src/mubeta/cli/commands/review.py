"""`mubeta review`"""

from typing import Any

import mubeta
from mubeta.acquisition.stimulus.display import has_display
from mubeta.cli.console import say, warn
from mubeta.cli.options import SELECTION, Paths, with_flags
from mubeta.common.flags import switch
from mubeta.common.messages import Command, Message, NextStep
from mubeta.protocol.settings import setting_flags


@with_flags(
    window=switch("Only write the tables, with the automatic marks.", default=True),
    **SELECTION,
    **setting_flags("review"),
)
def review(paths: Paths, window: bool, **options: Any) -> None:
    """Browse the epochs, and reject artifacts by eye."""
    if window and not has_display():
        warn("There is no display, so the tables are written for you to edit.")
        window = False
    if window:
        say("Red trials are rejected. Click one to change that, and close the window to save.")
    tables = mubeta.review(
        paths, window=window, _on_saved=lambda path: say(f"Saved {path}"), **options
    )
    if tables:
        say(Message(NextStep(Command("analyze"), " applies these tables.")))
    else:
        say("Every recording has its table already.")
