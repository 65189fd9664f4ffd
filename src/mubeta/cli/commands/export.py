"""`mubeta export`"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import mubeta
from mubeta.cli import options
from mubeta.cli.console import NOTHING_DONE, PARTLY_DONE, complain, progress_bar, say
from mubeta.common.errors import counted
from mubeta.common.messages import Message


@options.with_reading_flags
def export(
    paths: options.Paths,
    bids: Annotated[Path, Option(metavar="DIR", help="The data set to write or add to.")],
    protocol: options.Settings = None,
    subject: options.Subject = None,
    condition: options.Condition = None,
    keep_column: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN", help="Export this column of participants.tsv too. May be repeated."
        ),
    ] = None,
    *,
    exclude: options.Exclude = None,
    reading: options.Reading,
) -> None:
    """Copy recordings into a BIDS data set."""
    with progress_bar("Exporting recordings") as progress:
        done = mubeta.export(
            paths,
            bids,
            protocol=protocol,
            subject=subject,
            condition=condition,
            exclude=exclude,
            keep_columns=keep_column or (),
            progress=progress,
            **reading,
        )
    for line in done.left_out:
        say(line)
    for path, reason in done.failed.items():
        complain(Message(f"Not exported: {path}: ", reason))
    if done.skipped:
        say(
            f"Skipped {counted(len(done.skipped), 'recording')} that {bids.absolute()} has already."
        )
    if done.written:
        say(f"Wrote {counted(len(done.written), 'recording')} to {bids.absolute()}")
        say("Before sharing it, check the study's name and authors in dataset_description.json.")
    if done.failed:
        raise typer.Exit(PARTLY_DONE if done.written or done.skipped else NOTHING_DONE)
