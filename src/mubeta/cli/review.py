"""`mubeta review`"""

from typing import Annotated

from typer import Option

import mubeta
from mubeta.cli import options
from mubeta.cli.console import say, warn
from mubeta.stimulus.display import has_display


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
    labels: options.Labels = None,
    event: options.Events = None,
    stream: options.Stream = None,
    marker_stream: options.MarkerStream = None,
    sfreq: options.Sfreq = None,
    unit: options.Unit = None,
) -> None:
    """Look through the trials, and reject some by eye."""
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
        **options.reading(labels, event, stream, marker_stream, sfreq, unit),
    )
    say(
        "`mubeta analyze` obeys these tables."
        if tables
        else "Every recording has its table already."
    )
