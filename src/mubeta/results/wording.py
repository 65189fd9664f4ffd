"""What an accuracy does and does not show, in plain sentences for the page and the terminal."""

from collections.abc import Mapping, Sequence

from mubeta.results.participant import (
    LATE_FRONT,
    Analysed,
    ControlScore,
    Decoding,
    ParticipantResult,
    ScenarioScore,
)

Headline = tuple[str, str, str]
"""A condition, a contrast and a decoder."""

VERDICTS = {
    "sensorimotor": "looks like a motor rhythm",
    "visual": "looks like seeing the cue",
    "eyes": "looks like eye movement",
    "muscle": "looks like muscle",
    "unclear": "has no single likely source",
    "none": "is not significant",
}
TITLES = {
    "rest-vs-movement": "Rest against movement",
    "movement-vs-idle": "Movement against idle",
    "left-vs-right": "Left against right",
    "classes": "Class against class",
}
CONTROLS = {
    "idle": "Before against after the cue, on trials that asked for nothing",
    "early": "The first half second after the cue",
    "late": "From 1 s after the cue",
    LATE_FRONT: "From 1 s, without the back of the head",
    "back": "The back of the head alone",
    "central": "The channels nearest the motor cortex alone",
    "motor-alone": "The subset motor, with no other channel in its reference",
    "slow-frontal": "1–4 Hz over the eyes",
    "fast-temporal": "33–45 Hz over the jaw muscles",
    "occipital": "8–30 Hz at the back of the head, as recorded",
}


def standing(
    entry: ScenarioScore, decoding: Decoding, analysed: Analysed, alpha: float
) -> tuple[str, bool]:
    """The words beside a headline number, and whether they speak for movement."""
    if entry.p_value is None:
        return (
            f"{'above' if entry.score.significant else 'not above'} the binomial threshold, "
            "with no valid test",
            False,
        )
    if entry.is_unconfirmed(alpha):
        return "above the threshold, but not significant by permutation", False
    if not entry.score.significant:
        return "not significant", False
    left, idle = (decoding.control(name, entry.decoder) for name in (LATE_FRONT, "idle"))
    lead = next((e for e in analysed.lead.headlines if e.decoder == entry.decoder), entry)
    if left and left.score.significant and lead.score.significant:
        if idle and idle.score.significant and decoding.contrast == "rest-vs-movement":
            return "significant, but so are idle trials", False
        verdict, is_uncontrolled = (
            analysed.audit.verdict,
            analysed.lead.contrast == "rest-vs-movement",
        )
        if verdict == "sensorimotor" or not (
            is_uncontrolled or verdict in ("eyes", "muscle", "visual")
        ):
            return "significant", True
    return "significant, but not shown to be movement", False


def shown_to_be_movement(participants: Sequence[ParticipantResult]) -> dict[Headline, list[str]]:
    """For each headline of a cohort, the participants for whom `standing` speaks for movement."""
    shown: dict[Headline, list[str]] = {}
    for participant in participants:
        for result, analysed in participant.scored:
            for decoding in analysed.decodings:
                for entry in decoding.headlines:
                    names = shown.setdefault(
                        (result.condition, decoding.contrast, entry.decoder), []
                    )
                    if standing(entry, decoding, analysed, result.protocol.analysis.alpha)[1]:
                        names.append(participant.subject)
    return shown


def what_is_left(entry: ScenarioScore, decoding: Decoding) -> str:
    """Of a headline number, without the cue's response and the back of the head."""
    left, idle = (decoding.control(name, entry.decoder) for name in (LATE_FRONT, "idle"))
    return _sentences(decoding.contrast, *(_figure(c) if c else None for c in (left, idle)))


def what_is_left_on_average(contrast: str, controls: Mapping[str, tuple[float, int, int]]) -> str:
    """As `what_is_left`, for a cohort. See `cohort.control_means`."""
    figures = {
        name: f"{100 * mean:.0f}\N{NO-BREAK SPACE}% (significant in {n_passed} of {n})"
        for name, (mean, n_passed, n) in controls.items()
    }
    return _sentences(contrast, figures.get(LATE_FRONT), figures.get("idle"))


def _sentences(contrast: str, left: str | None, idle: str | None) -> str:
    first = "This analysis cannot tell how much of it is a response to the cue."
    if left:
        first = f"Without the first second and the back of the head, it is {left}."
    if idle and contrast == "rest-vs-movement":
        return f"{first} Trials that asked for nothing score {idle}."
    if idle:
        return f"{first} The idle control, before against after a cue with no task, scores {idle}."
    if left and contrast == "rest-vs-movement":
        return f"{first} With no idle trials, the design cannot rule out the cue's other effects."
    return first


def idle_caution(decodings: list[Decoding]) -> str | None:
    """For a rest-against-movement score that the idle trials do not bear out."""
    by_name = {decoding.contrast: decoding for decoding in decodings}
    paper, lead = by_name.get("rest-vs-movement"), by_name.get("movement-vs-idle")
    if not paper or not any(entry.score.significant for entry in paper.headlines):
        return None
    if lead and not any(entry.score.significant for entry in lead.headlines):
        return (
            "There is no evidence of movement: movement trials cannot be told from idle ones. Rest "
            "against movement is significant, but it also counts the response to the cue."
        )
    if any(control.name == "idle" and control.score.significant for control in paper.controls):
        return (
            "Rest against movement is significant on idle trials too, so that score overstates "
            "movement. Report movement against idle."
        )
    return None


def _figure(control: ControlScore) -> str:
    verdict = "significant" if control.score.significant else "not significant"
    return f"{100 * control.score.accuracy:.0f}\N{NO-BREAK SPACE}%" + (
        f" ({verdict})" if control.p_value is not None else ""
    )
