"""`mubeta analyze`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

import mubeta
from mubeta.cli import options
from mubeta.cli.console import PARTLY_DONE, analysis_progress, complain, say, warn
from mubeta.common.errors import counted
from mubeta.common.messages import Message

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
    from mubeta.analysis.results.cohort import control_means
    from mubeta.analysis.results.feedback import by_participant
    from mubeta.analysis.results.groups import describe_groups
    from mubeta.analysis.results.panels import panels_of
    from mubeta.analysis.results.wording import (
        NO_IDLE_TRIALS,
        how_many_significant,
        what_is_credited,
        what_is_left_on_average,
    )
    from mubeta.reading.study.discovery import describe_passed_over
    from mubeta.reading.study.sample import describe_left_out

    for line in (*describe_passed_over(results.passed_over), *describe_left_out(results.sample)):
        say(line)
    if results.reused:
        say(f"Unchanged, and taken from the cache: {counted(len(results.reused), 'participant')}.")
    if any(participant.simulated for participant in results.members):
        warn("These results hold SIMULATED data.")
    if results.optimistic:
        warn('These accuracies are optimistic: select_on = "all" lets test trials choose features.')
    cursor = by_participant(target for p in results.members for target in p.targets)
    for (kind, _), rows in cursor.groupby(["condition", "chance"]):
        hit, chance = (100 * rows[name].mean() for name in ("hit_rate", "chance"))
        above = f"without the timeouts, above it in {(rows['p_binomial'] <= 0.05).sum()} of"
        say(
            f"{kind}, the cursor task: {hit:.1f} % of targets hit; chance is {chance:.0f} %; "
            f"{'replayed for' if kind == 'sham' else above} {counted(len(rows), 'participant')}"
        )
    headlines = results.cohort.query("scenario == 'all'").sort_values("contrast", kind="stable")
    pooled = results.pooled
    panels = panels_of(pooled.participants)
    decodings = {
        (panel.condition, panel.contrast): [member.decoding for member in panel.members]
        for panel in panels
    }
    controls, several = control_means(pooled.controls), headlines["contrast"].nunique() > 1
    for row in headlines.to_dict("records"):
        key = row["condition"], row["contrast"], row["decoder"]
        say(
            f"{', '.join(key if several else key[::2])}: {100 * row['accuracy']:.1f} %, "
            + how_many_significant(row)
            + (f", shown to be movement in {row['n_movement']}" if key in controls else "")
            + (", wholly or in part" if row["n_movement"] else "")
        )
        if left := what_is_left_on_average(row["contrast"], controls.get(key, {})):
            say(f"  {left}".replace("\N{NO-BREAK SPACE}", " "))
        if row["n_movement"] and (credited := what_is_credited(decodings[key[:2]])):
            say(f"  {credited}")
    if any(panel.lacks_idle_trials for panel in panels):
        say(NO_IDLE_TRIALS)
    for panel in panels_of(results.members) if results.kept_apart and not panels else ():
        for member in panel.members:
            scores = (f"{e.decoder} {e.score.accuracy:.1%}" for e in member.decoding.headlines)
            say(f"{member.subject}, {panel.contrast}: {', '.join(scores).replace('%', ' %')}")
    for line in describe_groups(results.groups):
        say(line)
    for warning in results.warnings():
        warn(warning)
    for (condition, contrast), rows in pooled.evidence.groupby(["condition", "contrast"]):
        found = rows.groupby("source", sort=False)["present"]
        tally = [
            f"{source} in {present.sum()} of {present.count()}"
            if present.count()
            else f"{source} not tested"
            for source, present in found
        ]
        say(f"{condition}{f', {contrast}' if several else ''}, sources: {', '.join(tally)}")
    if n_notes := (results.problems["severity"] == "note").sum():
        say(f"{counted(n_notes, 'note')} on the recordings: see problems.csv or the report.")
    for line in results.error_summary():
        complain(Message("Not analysed: ", line))
    say(f"Results: {location.absolute()}")
