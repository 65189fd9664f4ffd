"""`mubeta analyze`, `review` and `export`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

import mubeta
from mubeta.acquisition.stimulus.display import has_display
from mubeta.cli.console import (
    NOTHING_DONE,
    PARTLY_DONE,
    analysis_progress,
    complain,
    progress_bar,
    say,
    warn,
)
from mubeta.cli.options import EXCLUDE, SELECTION, Paths, with_flags
from mubeta.common.errors import counted
from mubeta.common.flags import Flag, switch
from mubeta.common.messages import Command, Message, NextStep
from mubeta.protocol.settings import setting_flags

if TYPE_CHECKING:
    from mubeta.analysis.results.tables import Results


@with_flags(
    **SELECTION,
    exclude=EXCLUDE,
    group_by=Flag("COLUMN", "Compare the scores by this column of participants.tsv."),
    **setting_flags("analyze"),
    tables_only=switch("No figures or pages."),
    jobs=Flag("N", "The cores to use. By default, all.", int),
    scheduler=Flag("ADDRESS", "Send the work to this Dask scheduler."),
    cache=switch("Recompute everyone.", default=True),
)
def analyze(
    paths: Paths,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the report and tables.")],
    **options: Any,
) -> None:
    """Turn recordings into r² maps, accuracies and a report.

    Each flag overrides the protocol's setting of the same name.
    """
    from mubeta.analysis.batch.workers import head_start

    # A guess, as finding the participants has to wait for the imports that this is to overlap.
    may_be_several = len(options.get("subject", ())) != 1 and (len(paths) > 1 or paths[0].is_dir())
    is_long = bool(options.get("permutations")) or may_be_several
    with (
        head_start(is_long and options.get("jobs") != 1 and "scheduler" not in options),
        analysis_progress() as (progress, on_step),
    ):
        results = mubeta.analyze(paths, out, progress=progress, on_step=on_step, **options)
    summarise(results, out if options["tables_only"] else out / "index.html")
    if not results.complete:
        raise typer.Exit(PARTLY_DONE)


def summarise(results: "Results", location: Path) -> None:
    """The headline figures, what failed, and where to look."""
    from mubeta.analysis.results.summary import summary

    for line in summary(results):
        if isinstance(line, str):
            say(line)
        elif line.severity == "error":
            complain(line.message)
        else:
            warn(line.message)
    say(f"Results: {location.absolute()}")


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
