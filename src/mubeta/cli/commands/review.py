"""`mubeta review`"""

from typing import Annotated

from typer import Option

import mubeta
from mubeta.acquisition.stimulus.display import has_display
from mubeta.cli import options
from mubeta.cli.console import say, warn
from mubeta.common.messages import Command, Message, NextStep


@options.with_reading_flags
def review(
    paths: options.Paths,
    no_window: Annotated[
        bool, Option("--no-window", help="Only write the tables, with the automatic marks.")
    ] = False,
    protocol: options.Settings = None,
    subject: options.Subject = None,
    condition: options.Condition = None,
    channels: options.Channels = None,
    contrast: options.Contrast = None,
    classes: options.Classes = None,
    rest_window: options.RestWindow = None,
    task_window: options.TaskWindow = None,
    reference: options.Reference = None,
    *,
    reading: options.Reading,
) -> None:
    """Browse the epochs, and reject artifacts by eye."""
    if window := has_display() and not no_window:
        say("Red trials are rejected. Click one to change that, and close the window to save.")
    elif not no_window:
        warn("There is no display, so the tables are written for you to edit.")
    tables = mubeta.review(
        paths,
        window=window,
        protocol=protocol,
        subject=subject,
        condition=condition,
        _on_saved=lambda path: say(f"Saved {path}"),
        channels=channels,
        contrast=contrast,
        classes=classes,
        rest_window_s=rest_window,
        task_window_s=task_window,
        reference=reference,
        **reading,
    )
    if tables:
        say(Message(NextStep(Command("analyze"), " applies these tables.")))
    else:
        say("Every recording has its table already.")
