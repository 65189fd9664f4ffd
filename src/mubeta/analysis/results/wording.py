"""What an accuracy does and does not show, in plain sentences for the page and the terminal."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from mubeta.analysis.results.evidence import (
    EYES,
    MUSCLE,
    SENSORIMOTOR,
    VISUAL,
    Change,
    Evidence,
    Standing,
)
from mubeta.analysis.results.participant import (
    LATE_CENTRAL,
    LATE_FRONT,
    ConditionResult,
    ControlScore,
    Decoding,
    ScenarioScore,
)
from mubeta.common.errors import counted
from mubeta.protocol.markers import IDLE
from mubeta.protocol.settings import Analysis

VERDICTS = {
    SENSORIMOTOR: "includes a motor rhythm",
    VISUAL: "looks like seeing the cue",
    EYES: "looks like eye movement",
    MUSCLE: "looks like muscle",
    "unclear": "has no source that could be named",
    "none": "is not significant",
}
SOURCES = {SENSORIMOTOR: "Motor rhythm", VISUAL: "Visual", EYES: "Eyes", MUSCLE: "Muscle"}
TITLES = {
    "rest-vs-movement": "Rest against movement",
    "movement-vs-idle": "Movement against idle",
    "left-vs-right": "Left against right",
    "classes": "Class against class",
}
CONTROLS = {
    LATE_CENTRAL: "From 1 s after the cue, on the central channels alone",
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
WHY_NOT_MOVEMENT = {
    Standing.UNTESTED: "the score has no valid test",
    Standing.NOT_SIGNIFICANT: "the score is not significant",
    Standing.RHYTHM_UNKNOWN: "a motor rhythm could not be tested",
    Standing.NO_RHYTHM: "no motor rhythm was found",
    Standing.CENTRAL_UNKNOWN: "the central channels were not tested alone",
    Standing.CENTRAL_NOT_SIGNIFICANT: "there is a motor rhythm, but the late central score "
    "is not significant",
    Standing.IDLE_TOO: "the idle trials do not bear it out",
}


NO_IDLE_TRIALS = (
    "With no idle trials, this compares before and after the cue. The cue alone can score as high."
)


def how_many_significant(row: Mapping[Any, Any]) -> str:
    """For a row of the cohort's table."""
    everyone = counted(row["n_participants"], "participant")
    if pd.isna(row["n_significant"]):
        return f"untested in {everyone}"
    return f"significant in {row['n_significant']} of {everyone}"


def how_tested(settings: Analysis) -> str:
    """Folds of trials score a few points more than blocks that are held out."""
    if settings.test_sessions:
        return "held-out sessions"
    return "folds of trials" if settings.hold_out == "trials" else f"held-out {settings.hold_out}"


def describe_standing(standing: Standing) -> str:
    if standing is Standing.PARTLY_MOVEMENT:
        return "shown to be movement in part, beside other sources"
    if standing is Standing.OTHERS_UNKNOWN:
        return "shown to be movement, though not every other source could be tested"
    if standing is Standing.MOVEMENT:
        return "shown to be movement"
    return f"not shown to be movement: {WHY_NOT_MOVEMENT[standing]}"


def what_is_credited(decodings: Iterable[Decoding]) -> str:
    """Why a score that is shown to be movement does not count whole."""
    partly = [d for d in decodings if any(s.credits_central for s in d.standings.values())]
    others = {e.source for d in partly for e in d.evidence if e.present} - {SENSORIMOTOR}
    if MUSCLE in others:
        return "Only the central score counts, and muscle can raise even that."
    if others:
        return "Beside other sources, only the central score counts."
    return "With sources untested, only the central score counts." if partly else ""


def describe_evidence(evidence: Evidence, classes: Sequence[str]) -> str:
    """A sentence on one source."""
    name, change = SOURCES[evidence.source], evidence.change
    if not change:
        return f"{name}: could not be tested."
    p = "p < 0.001" if change.p_value < 0.001 else f"p = {change.p_value:.2g}"
    if not evidence.present:
        return f"{name}: not found ({p})."
    return f"{name}: {_describe_change(change, evidence.source, classes)} ({p})."


def where(evidence: Evidence) -> str:
    """For a cell of the grid."""
    change = evidence.change
    if not change:
        return "not tested"
    if not evidence.present:
        return "no"
    return "slow wave" if "+" in change.channel else f"at {change.channel}"


def _describe_change(change: Change, source: str, classes: Sequence[str]) -> str:
    if change.time_s is not None:
        when = f"{change.time_s:.2f} s after the cue"
        return f"the wave at {change.channel} differs by {abs(change.size):.0f} µV, {when}"
    verb = "differs"
    if "movement" in classes or (source == SENSORIMOTOR and IDLE in classes):
        verb = "falls" if change.size < 0 else "rises"
    power = "the ratio of power" if "/" in change.channel else "power"
    low, high = change.band_hz
    return f"{power} in {low:g}–{high:g} Hz {verb} by {abs(change.size):.1f} dB at {change.channel}"


def lacks_idle_trials(result: ConditionResult) -> bool:
    return all(trial.cue_class != IDLE for trial in result.trials)


def was_run(control: str, decoding: Decoding) -> bool:
    """With no channel at the back, `late-front` is only a copy of `late`."""
    late = {(c.decoder, c.channels) for c in decoding.controls if c.name == "late"}
    return any(
        c.name == control and not (control == LATE_FRONT and (c.decoder, c.channels) in late)
        for c in decoding.controls
    )


def what_is_left(entry: ScenarioScore, decoding: Decoding) -> str:
    """Of a headline number, by the controls that were run."""
    central, idle = (decoding.control(name, entry.decoder) for name in (LATE_CENTRAL, "idle"))
    return _sentences(decoding.contrast, *(_figure(c) if c else None for c in (central, idle)))


def what_is_left_on_average(contrast: str, controls: Mapping[str, tuple[float, int, int]]) -> str:
    """As `what_is_left`, for a cohort. See `cohort.control_means`."""
    figures = {
        name: f"{whole_percent(mean)} (significant in {n_passed} of {n})"
        for name, (mean, n_passed, n) in controls.items()
    }
    return _sentences(contrast, figures.get(LATE_CENTRAL), figures.get("idle"))


def _sentences(contrast: str, central: str | None, idle: str | None) -> str:
    sentences = []
    if central:
        sentences.append(f"From the central channels, late in the trial, it is {central}.")
    if idle and contrast == "rest-vs-movement":
        sentences.append(f"Trials that asked for nothing score {idle}.")
    elif idle:
        sentences.append(
            f"The idle control, before against after a cue with no task, scores {idle}."
        )
    return " ".join(sentences)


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


def whole_percent(share: float) -> str:
    return f"{100 * share:.0f}\N{NO-BREAK SPACE}%"


def _figure(control: ControlScore) -> str:
    verdict = "significant" if control.score.significant else "not significant"
    return whole_percent(control.score.accuracy) + (
        f" ({verdict})" if control.p_value is not None else ""
    )
