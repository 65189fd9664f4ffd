"""The report's figures, as matplotlib figures to change and save.

Without a `subject`, each is of the cohort, or of the only participant. Without a `contrast`, it is
of each condition's leading one.
"""

from typing import TYPE_CHECKING

from mubeta.analysis.results.panels import Panel, leading, panels_of
from mubeta.analysis.results.participant import ParticipantResult
from mubeta.analysis.results.tables import Results
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep, Option, joined

if TYPE_CHECKING:
    from mubeta.report.style import Figure


def plot_r2(
    results: Results,
    subject: str | None = None,
    *,
    contrast: str | None = None,
    signed: bool = True,
) -> "Figure":
    """r² for each channel and frequency, a panel for each condition. Save it with `savefig`.

    Without a `subject`, it is the cohort's mean. Without a `contrast`, it is of the leading one.
    """
    return _plot("r2" if signed else "r2-unsigned", results, subject, contrast)


def plot_scores(
    results: Results, subject: str | None = None, *, contrast: str | None = None
) -> "Figure":
    """Each score against chance, and what is movement. The arguments are as in `plot_r2`."""
    return _plot("scores", results, subject, contrast)


def plot_scalp(
    results: Results, subject: str | None = None, *, contrast: str | None = None
) -> "Figure":
    """Signed r² on the head, in mu and in beta. The arguments are as in `plot_r2`."""
    return _plot("heads", results, subject, contrast)


def plot_spectra(
    results: Results, subject: str | None = None, *, contrast: str | None = None
) -> "Figure":
    """The classes' spectra at the motor electrodes. The arguments are as in `plot_r2`."""
    return _plot("spectra", results, subject, contrast)


def plot_accuracy(
    results: Results, subject: str | None = None, *, contrast: str | None = None
) -> "Figure":
    """Each channel's and each group's accuracy. The arguments are as in `plot_r2`."""
    return _plot("accuracy", results, subject, contrast)


def plot_best_scenarios(
    results: Results, subject: str | None = None, *, contrast: str | None = None
) -> "Figure":
    """The best channel, all channels and each subset. The arguments are as in `plot_r2`."""
    return _plot("best", results, subject, contrast)


def plot_accuracy_over_time(
    results: Results, subject: str | None = None, *, contrast: str | None = None
) -> "Figure":
    """Accuracy in each half second from the cue. The arguments are as in `plot_r2`."""
    return _plot("over-time", results, subject, contrast)


def plot_accuracy_on_scalp(
    results: Results, subject: str | None = None, *, contrast: str | None = None
) -> "Figure":
    """Each channel's accuracy on the head. The arguments are as in `plot_r2`."""
    return _plot("accuracy-heads", results, subject, contrast)


def plot_weights(
    results: Results, subject: str | None = None, *, contrast: str | None = None
) -> "Figure":
    """Where `riemann` looked, for one participant. The arguments are as in `plot_r2`."""
    return _plot("weights", results, subject, contrast)


def plot_electrodes(
    results: Results, subject: str | None = None, *, contrast: str | None = None
) -> "Figure":
    """One participant's F-scores on the head. The arguments are as in `plot_r2`."""
    return _plot("electrodes", results, subject, contrast)


def plot_erd(
    results: Results, subject: str | None = None, *, condition: str | None = None
) -> "Figure":
    """ERD/ERS over time and frequency at the motor electrodes, for each class of cue."""
    return _plot("erd", results, subject, None, condition)


def plot_erd_course(
    results: Results, subject: str | None = None, *, condition: str | None = None
) -> "Figure":
    """ERD/ERS over time in mu and in beta at the motor electrodes, for each class of cue."""
    return _plot("erd-course", results, subject, None, condition)


def plot_search(
    results: Results, subject: str | None = None, *, condition: str | None = None
) -> "Figure":
    """The score of each time-frequency area in one participant's `tfdf` or `f-score`."""
    return _plot("search", results, subject, None, condition)


def plot_learning(results: Results, subject: str | None = None) -> "Figure":
    """The cursor task's hits over the trials and blocks, and how distinct the classes are."""
    from mubeta.report.learning import learning_curve

    chosen = Results(_chosen(results, subject))
    figure = learning_curve(chosen.feedback, chosen.targets)
    return _or_error(figure, "there is no block of the cursor task")


def plot_baseline(results: Results, subject: str | None = None) -> "Figure":
    """One participant's last baseline: blinks and alpha on the head, and the spectra at rest."""
    from mubeta.report.baseline import baseline_figure

    baselines = _only(_chosen(results, subject)).baselines
    return _or_error(baseline_figure(baselines[-1]) if baselines else None, "there is no baseline")


def _plot(
    name: str,
    results: Results,
    subject: str | None,
    contrast: str | None,
    condition: str | None = None,
) -> "Figure":
    from mubeta.report.catalogue import KINDS  # matplotlib takes half a second to import

    kind, participants = KINDS[name], _chosen(results, subject)
    panels = panels_of([_only(participants)] if kind.is_of_one_person else participants)
    if not panels:
        errors = [error.with_place for participant in participants for error in participant.errors]
        raise MubetaError("There is no such figure, as nothing was scored. ", *errors[:1])
    panels = _selected(_selected(panels, "condition", condition), "contrast", contrast)
    return _or_error(kind.draw(leading(panels)), kind.lacking)


def plot_design(results: Results) -> "Figure":
    """The trial's timeline and the montage, for a paper's Methods."""
    from mubeta.report.design import design

    return _or_error(design(results.analysed), "only the cursor task was recorded")


def plot_groups(results: Results) -> "Figure":
    """Each participant's score by their group or number. It needs `group_by` in `analyze`."""
    from mubeta.report.groups import by_group

    return _or_error(by_group(results), "nobody has a value to group by")


def _chosen(results: Results, subject: str | None) -> list[ParticipantResult]:
    if subject is not None:
        return [results.participant(subject)]
    if not results.pooled.participants:
        raise MubetaError(joined(" ", ["There is no cohort to draw.", *results.kept_apart]))
    return results.pooled.participants


def _only(participants: list[ParticipantResult]) -> ParticipantResult:
    if len(participants) > 1:
        known = ", ".join(participant.subject for participant in participants)
        raise MubetaError(
            "This figure is of one participant.",
            NextStep("Choose ", Option("subject"), f" from: {known}."),
        )
    return participants[0]


def _selected(panels: list[Panel], option: str, wanted: str | None) -> list[Panel]:
    known = dict.fromkeys(getattr(panel, option) for panel in panels)
    if wanted is not None and wanted not in known:
        raise MubetaError(
            f'These results have no {option} "{wanted}". They have: {", ".join(known)}.'
        )
    return [panel for panel in panels if wanted in (None, getattr(panel, option))]


def _or_error(figure: "Figure | None", why: str) -> "Figure":
    if figure is None:
        raise MubetaError(f"There is no such figure: {why}.")
    return figure
