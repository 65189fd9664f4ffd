"""A model's forecast and a replay's scores, in plain words."""

import math
from collections import Counter
from collections.abc import Sequence

from mubeta.analysis.results.wording import VERDICTS
from mubeta.common.errors import counted
from mubeta.common.messages import Command, Message, NextStep, Option
from mubeta.decoding.causal.scoring import Performance
from mubeta.eeg.quality.frame_states import NOT_AS_CALIBRATED, FrameState
from mubeta.online.model import Model

_HELD_OUT = {
    "people": "with each person held out in turn, as a newcomer would be",
    "trials": "by the trials that it played before it learnt from them",
    "runs": "with each run held out in turn",
    "stretches": "with each stretch held out in turn; a new run tends to score a little lower",
}
_NOT_MOTOR = ("visual", "eyes", "muscle")
AT_CHANCE = (
    "This model is no better than chance, so a cursor or command would follow noise, and not the "
    "participant."
)
_HELD = {
    FrameState.SETTLING: "the decoder is settling.",
    FrameState.BLINK: "a blink or a movement.",
    FrameState.MUSCLE: "a tense muscle.",
    FrameState.DROPOUT: "the EEG dropped out.",
    FrameState.DEAD: "a dead electrode, {electrodes}. Wet it, and press it on.",
    FrameState.OFF_HEAD: "there is no sign of a head. Check that the headset is worn.",
    FrameState.TOUCHING: "two electrodes touch, {electrodes}. Move them apart.",
    FrameState.LOOSE: "a loose electrode, {electrodes}. Wet it, and press it on.",
    FrameState.RESCALED: "all channels have changed in size. If that lasts, it starts afresh.",
    FrameState.STALE: "the signal is stale. If it stays so, restart the headset's bridge.",
    FrameState.LOST: "the signal is lost. Check the headset and its bridge.",
}
LASTING = (*NOT_AS_CALIBRATED, FrameState.DEAD, FrameState.STALE, FrameState.LOST)
"""The states that need an operator."""


def why_held(state: FrameState, electrodes: Sequence[str]) -> str:
    return f"Holding still: {_HELD[state].format(electrodes=', '.join(electrodes))}"


def percent(share: float) -> str:
    return "–" if math.isnan(share) else f"{100 * share:.0f} %"


def measures(scores: Performance) -> list[tuple[str, str, str]]:
    """Each measure's name, its value, and what to read it by."""
    interval = f"{100 * scores.ci_low:.0f} to {100 * scores.ci_high:.0f}"
    wrong = (
        f"; {percent(scores.commands_wrong)} got a wrong one" if scores.commands_wrong > 0 else ""
    )
    against = f"of {scores.n_trials}; 95 % interval {interval}; chance is {percent(scores.chance)}"
    against = "as that takes two classes" if math.isnan(scores.trials_right) else against
    return [
        ("Trials right", percent(scores.trials_right), against),
        ("Commands hit", percent(scores.commands_hit), f"of {scores.n_asked} asked for{wrong}"),
        (
            "Time to a decision",
            "–" if math.isnan(scores.decision_s) else f"{scores.decision_s:.1f} s",
            "the median, from the cue",
        ),
        (
            "False commands",
            "–" if math.isnan(scores.false_per_min) else f"{scores.false_per_min:.1f}",
            f"a minute, over {scores.idle_min:.1f} idle minutes",
        ),
        ("Held still", percent(scores.held), "of the time, for artifacts or to settle"),
    ]


def table(scores: Performance) -> list[str]:
    return [f"  {name:<20}{value:>6}  {remark}" for name, value, remark in measures(scores)]


def describe(model: Model) -> str:
    n_people = len({source.subject for source in model.sources})
    learnt = (
        f"from {counted(sum(s.n_trials for s in model.sources), 'trial')} in "
        f"{counted(len(model.sources), 'recording')} of {counted(n_people, 'participant')}"
    )
    return (
        f"{', '.join(model.classes)}; {counted(len(model.channels), 'channel')} at "
        f"{model.sfreq:.4g} Hz; {learnt if model.sources else 'it has learnt nothing yet'}"
    )


def forecast_lines(model: Model) -> list[str]:
    forecast = model.forecast
    if not forecast.n_trials:
        return ["It has no forecast, as it has played no scored trial yet."]
    lines = [f"What to expect, {_HELD_OUT[forecast.held_out]}:", *table(forecast)]
    lines.append(
        f"  The threshold allows {model.pacing.false_per_min:g} false a minute. On another day, or "
        "when long idle, there can be twice that."
    )
    if forecast.held_out == "people" and forecast.by_fold:
        low, high = min(forecast.by_fold), max(forecast.by_fold)
        lines.append(f"  People differ: trials right ran from {percent(low)} to {percent(high)}.")
    return lines + origin_lines(model)


def origin_lines(model: Model) -> list[str]:
    if len(model.origins) == 1:
        origin = model.origins[0]
        is_weak = origin.verdict == "sensorimotor" and not model.forecast.beats_chance
        weak = ", but is too small to steer by" if is_weak else ""
        return [f"By the audit, the difference {VERDICTS[origin.verdict]}{weak}. {origin.detail}"]
    tally = Counter(origin.verdict for origin in model.origins).most_common()
    parts = "; ".join(f"in {count} it {VERDICTS[verdict]}" for verdict, count in tally)
    if not parts:
        return [
            "Where the control comes from is not known: that takes a recording with more "
            "clean trials."
        ]
    return [f"The audit of the difference, for each participant and condition: {parts}."]


def cautions(model: Model, *, learns: bool = False) -> list[str]:
    """What anyone who uses this model has to know. One that learns need not be good yet."""
    found = [] if model.forecast.beats_chance or learns else [AT_CHANCE]
    verdicts = [origin.verdict for origin in model.origins]
    for verdict in _NOT_MOTOR:
        if 2 * verdicts.count(verdict) >= max(len(verdicts), 1):
            found.append(
                f"What this model follows {VERDICTS[verdict]}, and not like a motor rhythm."
            )
    return found + (["This model comes from SIMULATED data."] if model.simulated else [])


def advice(model: Model) -> list[str]:
    """What to try when the forecast is at chance."""
    if model.forecast.beats_chance:
        return []
    steps: list[str] = []
    if len(model.commands) > 1:
        steps.append(
            Message(
                "One command is easier than several, above all with no electrode near C3 and C4.",
                NextStep(
                    "Use ",
                    Option("contrast", "rest-vs-movement"),
                    ", or ",
                    Option("contrast", "movement-vs-idle"),
                    ".",
                ),
            )
        )
    if model.forecast.n_trials < 40 * len(model.classes):
        steps.append("Record more trials: forty of each class or more.")
    if model.forecast.held_out == "people":
        steps.append(
            "Let it learn in the cursor task, or calibrate on the participant's own trials."
        )
    steps += [
        "Begin with real movement, which is far stronger than imagery.",
        Message(
            NextStep(
                "Check the electrodes with ",
                Command("check"),
                ", and look for a rhythm with ",
                Command("analyze"),
                ".",
            )
        ),
    ]
    return ["What to try:", *(Message("  - ", step) for step in steps)]
