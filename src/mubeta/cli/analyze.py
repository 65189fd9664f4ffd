"""`mubeta analyze`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import mubeta
from mubeta.cli.console import PARTLY_DONE, complain, progress_bar, say, warn
from mubeta.errors import counted

if TYPE_CHECKING:
    from mubeta.study.results import Results


def analyze(
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Recordings, or folders.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the report and tables.")],
    protocol: Annotated[
        str | None,
        Option(metavar="NAME|FILE", help="The settings. By default, each recording's own."),
    ] = None,
    subject: Annotated[
        str | None,
        Option(metavar="ID", help="For files that name no participant; selects among the rest."),
    ] = None,
    condition: Annotated[
        str | None,
        Option(metavar="NAME", help="For files that name no condition; selects among the rest."),
    ] = None,
    channels: Annotated[
        str | None, Option(metavar="all|epoc|A,B,C", help="The channels to analyse.")
    ] = None,
    classes: Annotated[str | None, Option(metavar="A,B", help="The cues to analyse.")] = None,
    latency: Annotated[
        float | None, Option(metavar="SECONDS", help="The headset's fixed delay, such as 0.07.")
    ] = None,
    reference: Annotated[
        str | None, Option(metavar="car|none", help="car is the common average.")
    ] = None,
    reject: Annotated[
        str | None, Option(metavar="auto|none", help="Drop trials with eye or muscle artifacts.")
    ] = None,
    contrast: Annotated[
        str | None, Option(metavar="rest-vs-movement", help="What to tell apart.")
    ] = None,
    decoder: Annotated[list[str] | None, Option(metavar="r2-svm", help="The decoder.")] = None,
    power: Annotated[str | None, Option(metavar="welch", help="The power estimator.")] = None,
    tables_only: Annotated[bool, Option("--tables-only", help="No figures or pages.")] = False,
    jobs: Annotated[
        int | None, Option(metavar="N", help="Participants at a time. By default, one a core.")
    ] = None,
) -> None:
    """Turn recordings into r² maps, accuracies and a report.

    Each flag overrides the protocol's setting of the same name.
    """
    with progress_bar("Analysing participants") as progress:
        results = mubeta.analyze(
            paths,
            out,
            protocol=protocol,
            subject=subject,
            condition=condition,
            tables_only=tables_only,
            jobs=jobs,
            progress=progress,
            channels=channels,
            classes=classes,
            latency_s=latency,
            reference=reference,
            reject=reject,
            contrast=contrast,
            decoders=decoder or None,
            power=power,
        )
    summarise(results, out if tables_only else out / "index.html")
    if not results.complete:
        raise typer.Exit(PARTLY_DONE)


def summarise(results: "Results", location: Path) -> None:
    """The headline figures, what failed, and where to look."""
    if results.simulated:
        warn("These results hold SIMULATED data.")
    if (results.accuracy["select_on"] == "all").any():
        warn('These accuracies are optimistic: select_on = "all" lets test trials choose features.')
    for row in results.cohort.query("scenario == 'all'").to_dict("records"):
        say(
            f"{row['condition']}, {row['decoder']} on all channels: {100 * row['accuracy']:.1f} %, "
            f"significant in {row['n_significant']} of "
            f"{counted(row['n_participants'], 'participant')}"
        )
    if n_notes := (results.problems["severity"] == "note").sum():
        say(f"{counted(n_notes, 'note')} on the recordings: see problems.csv or the report.")
    for line in results.error_summary():
        complain(f"Not analysed: {line}")
    say(f"Results: {location.absolute()}")
