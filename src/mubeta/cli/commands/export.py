"""`mubeta export`"""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import mubeta
from mubeta.cli.console import NOTHING_DONE, PARTLY_DONE, complain, progress_bar, say
from mubeta.cli.options import EXCLUDE, SELECTION, Paths, with_flags
from mubeta.common.errors import counted
from mubeta.common.flags import Flag
from mubeta.common.messages import Message
from mubeta.protocol.settings import setting_flags


@with_flags(
    **SELECTION,
    exclude=EXCLUDE,
    keep_columns=Flag("COLUMN", "Export this column of participants.tsv too.", repeated=list),
    **setting_flags("export"),
)
def export(
    paths: Paths,
    bids: Annotated[Path, Option(metavar="DIR", help="The data set to write or add to.")],
    **options: Any,
) -> None:
    """Copy recordings into a BIDS data set."""
    with progress_bar("Exporting recordings") as progress:
        done = mubeta.export(paths, bids, progress=progress, **options)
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
