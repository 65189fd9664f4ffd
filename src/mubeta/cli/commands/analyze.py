"""`mubeta analyze`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

import mubeta
from mubeta.cli import options
from mubeta.cli.console import PARTLY_DONE, analysis_progress, complain, say, warn

if TYPE_CHECKING:
    from mubeta.analysis.results.tables import Results


@options.with_reading_flags
def analyze(
    paths: options.Paths,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the report and tables.")],
    protocol: options.Settings = None,
    subject: options.Subject = None,
    condition: options.Condition = None,
    *,
    exclude: options.Exclude = None,
    group_by: Annotated[
        str | None,
        Option(metavar="COLUMN", help="Compare the scores by this column of participants.tsv."),
    ] = None,
    reading: options.Reading,
    channels: options.Channels = None,
    classes: options.Classes = None,
    rest_window: options.RestWindow = None,
    task_window: options.TaskWindow = None,
    latency: options.Latency = None,
    bandpass: Annotated[
        str | None, Option(metavar="LOW,HIGH|none", help="The filter in Hz. By default, 0.5,60.")
    ] = None,
    reference: options.Reference = None,
    reject: Annotated[
        str | None, Option(metavar="auto|none", help="Reject epochs with eye or muscle artifacts.")
    ] = None,
    contrast: options.Contrast = None,
    decoder: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|FILE.py:VARIABLE",
            help="r2-svm, riemann, band-power, tfdf, f-score, csp, or a scikit-learn classifier of "
            "your own. May be repeated.",
        ),
    ] = None,
    power: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="welch, periodogram, spectrogram, butterworth, yule-walker, burg, wigner-ville or "
            "morlet.",
        ),
    ] = None,
    prefilter: Annotated[
        str | None, Option(metavar="raw|high-pass|band-pass", help="For band-power.")
    ] = None,
    electrodes: Annotated[
        str | None, Option(metavar="A,B", help="For tfdf, f-score, band-power and ERD/ERS maps.")
    ] = None,
    multiclass: Annotated[
        str | None, Option(metavar="one-versus-rest|pairwise", help="For f-score.")
    ] = None,
    recentre: Annotated[
        bool | None, Option(help="Let riemann centre each session, using unlabelled test trials.")
    ] = None,
    hold_out: Annotated[
        str | None, Option(metavar="trials|blocks|sessions", help="What a fold holds out.")
    ] = None,
    test_sessions: Annotated[
        str | None, Option(metavar="4,5", help="Test on these, and train on the rest.")
    ] = None,
    permutations: Annotated[
        int | None, Option(metavar="N", help="Use N relabellings in every test; 0 uses none.")
    ] = None,
    controls: Annotated[
        bool | None,
        Option(help="Score parts of the signal too, to show what the accuracy rests on."),
    ] = None,
    tables_only: Annotated[bool, Option("--tables-only", help="No figures or pages.")] = False,
    jobs: Annotated[
        int | None, Option(metavar="N", help="The cores to use. By default, all.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Send the work to this Dask scheduler.")
    ] = None,
    no_cache: Annotated[bool, Option("--no-cache", help="Recompute everyone.")] = False,
) -> None:
    """Turn recordings into r² maps, accuracies and a report.

    Each flag overrides the protocol's setting of the same name.
    """
    from mubeta.analysis.batch.workers import head_start

    # A guess, as finding the participants has to wait for the imports that this is to overlap.
    may_be_several = len(subject or ()) != 1 and (len(paths) > 1 or paths[0].is_dir())
    is_long = bool(permutations) or may_be_several
    with (
        head_start(is_long and jobs != 1 and not scheduler),
        analysis_progress() as (progress, on_step),
    ):
        results = mubeta.analyze(
            paths,
            out,
            protocol=protocol,
            subject=subject,
            condition=condition,
            exclude=exclude,
            group_by=group_by,
            tables_only=tables_only,
            jobs=jobs,
            scheduler=scheduler,
            cache=not no_cache,
            progress=progress,
            on_step=on_step,
            rest_window_s=rest_window,
            task_window_s=task_window,
            channels=channels,
            classes=classes,
            latency_s=latency,
            bandpass_hz=bandpass,
            reference=reference,
            reject=reject,
            contrast=contrast,
            decoders=decoder or None,
            power=power,
            recentre=recentre,
            prefilter=prefilter,
            electrodes=electrodes,
            multiclass=multiclass,
            hold_out=hold_out,
            test_sessions=test_sessions,
            permutations=permutations,
            controls=controls,
            **reading,
        )
    summarise(results, out if tables_only else out / "index.html")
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
