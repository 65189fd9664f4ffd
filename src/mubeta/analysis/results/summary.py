"""The results in a few lines, for the terminal."""

from collections.abc import Iterator, Sequence

from mubeta.analysis.results import wording
from mubeta.analysis.results.cohort import control_means
from mubeta.analysis.results.feedback import by_participant
from mubeta.analysis.results.groups import describe_groups
from mubeta.analysis.results.panels import Panel, panels_of
from mubeta.analysis.results.tables import Results
from mubeta.common.errors import Problem, counted
from mubeta.common.messages import Message
from mubeta.reading.study.files import describe_passed_over
from mubeta.reading.study.sample import describe_left_out


def summary(results: Results) -> Iterator[str | Problem]:
    """The headline figures as text, between the warnings and errors that bear on them."""
    yield from describe_passed_over(results.passed_over)
    yield from describe_left_out(results.sample)
    if results.reused:
        yield f"Unchanged, and taken from the cache: {counted(len(results.reused), 'participant')}."
    if any(participant.simulated for participant in results.members):
        yield _warning("These results hold SIMULATED data.")
    if results.optimistic:
        yield _warning(
            'These accuracies are optimistic: select_on = "all" lets test trials choose features.'
        )
    panels = panels_of(results.pooled.participants)
    names_contrasts = len({panel.contrast for panel in panels}) > 1
    yield from _cursor_task(results)
    yield from _means(results, panels, names_contrasts)
    if results.kept_apart and not panels:
        yield from _each_alone(results)
    yield from describe_groups(results.groups)
    yield from map(_warning, results.warnings())
    yield from _sources(results, names_contrasts)
    if n_notes := (results.problems["severity"] == "note").sum():
        yield f"{counted(n_notes, 'note')} on the recordings: see problems.csv or the report."
    for line in results.error_summary():
        yield Problem("analysis", Message("Not analysed: ", line), "error")


def _warning(message: str) -> Problem:
    return Problem("analysis", message, "warning")


def _cursor_task(results: Results) -> Iterator[str]:
    cursor = by_participant(target for p in results.members for target in p.targets)
    for (kind, _), rows in cursor.groupby(["condition", "chance"]):
        hit, chance = 100 * rows["hit_rate"].mean(), 100 * rows["chance"].mean()
        above = f"without the timeouts, above it in {(rows['p_binomial'] <= 0.05).sum()} of"
        yield (
            f"{kind}, the cursor task: {hit:.1f} % of targets hit; chance is {chance:.0f} %; "
            f"{'replayed for' if kind == 'sham' else above} {counted(len(rows), 'participant')}"
        )


def _means(results: Results, panels: Sequence[Panel], names_contrasts: bool) -> Iterator[str]:
    headlines = results.cohort.query("scenario == 'all'").sort_values("contrast", kind="stable")
    controls = control_means(results.pooled.controls)
    by_name = {(panel.condition, panel.contrast): panel for panel in panels}
    for row in headlines.to_dict("records"):
        condition, contrast, decoder = key = row["condition"], row["contrast"], row["decoder"]
        name = ", ".join(key if names_contrasts else (condition, decoder))
        yield (
            f"{name}: {100 * row['accuracy']:.1f} %, {wording.how_many_significant(row)}"
            + (f", shown to be movement in {row['n_movement']}" if key in controls else "")
            + (", wholly or in part" if row["n_movement"] else "")
        )
        if left := wording.what_is_left_on_average(contrast, controls.get(key, {})):
            yield f"  {left}".replace("\N{NO-BREAK SPACE}", " ")
        decodings = [member.decoding for member in by_name[condition, contrast].members]
        if row["n_movement"] and (credited := wording.what_is_credited(decodings)):
            yield f"  {credited}"
    if any(panel.lacks_idle_trials for panel in panels):
        yield wording.NO_IDLE_TRIALS


def _each_alone(results: Results) -> Iterator[str]:
    for panel in panels_of(results.members):
        for member in panel.members:
            headlines = member.decoding.headlines
            scores = [f"{e.decoder} {100 * e.score.accuracy:.1f} %" for e in headlines]
            yield f"{member.subject}, {panel.contrast}: {', '.join(scores)}"


def _sources(results: Results, names_contrasts: bool) -> Iterator[str]:
    for (condition, contrast), rows in results.pooled.evidence.groupby(["condition", "contrast"]):
        tally = [
            f"{source} in {present.sum()} of {present.count()}"
            if present.count()
            else f"{source} not tested"
            for source, present in rows.groupby("source", sort=False)["present"]
        ]
        name = f"{condition}, {contrast}" if names_contrasts else condition
        yield f"{name}, sources: {', '.join(tally)}"
