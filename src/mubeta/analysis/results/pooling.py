"""Who enters a cohort's means and tests. The others keep their own pages and rows."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mubeta.analysis.results.participant import Analysed, ConditionResult, ParticipantResult
from mubeta.common.errors import counted, first_few
from mubeta.common.messages import Message, NextStep, Option
from mubeta.reading.study.sample import SAY_WHOSE
from mubeta.reading.trials.reference import MIN_TO_AVERAGE

Scored = tuple[ConditionResult, Analysed]
_N_NAMED = 6
_SHARED_CHANNELS = 0.7
# A window that is fitted to a file's tasks varies a little.
_SAME_WINDOW_S = 0.5


def pool(
    members: Sequence[ParticipantResult], unnamed: Collection[str], *, any_montage: bool
) -> tuple[list[ParticipantResult], list[str]]:
    """The members with only what can be averaged, and a line on each thing that cannot."""
    if sum(bool(member.scored or member.targets) for member in members) < 2:
        return list(members), []
    lines: list[str] = []
    if nameless := [m.subject for m in members if m.subject in unnamed and m.scored]:
        cause = "in no mean or test, as no file says whose it is."
        lines.append(Message(f"{first_few(nameless, _N_NAMED)}: {cause}", *SAY_WHOSE))
    members = [member for member in members if member.subject not in unnamed]
    apart: dict[tuple[str, str], str] = {}
    for condition in sorted({result.condition for m in members for result, _ in m.scored}):
        own = {m.subject: s for m in members for s in m.scored if s[0].condition == condition}
        reasons = _kept_apart(own, any_montage)
        apart |= {(subject, condition): why for subject, why in reasons.items()}
        for why in dict.fromkeys(reasons.values()):
            names = first_few((name for name in reasons if reasons[name] == why), _N_NAMED)
            lines.append(Message(f"{names}: in no mean or test of {condition}, as ", why))
    pooled = [
        replace(m, conditions=[c for c in m.conditions if (m.subject, c.condition) not in apart])
        for m in members
    ]
    return [member for member in pooled if member.scored or member.targets], lines


def few_with_idle(members: Sequence[ParticipantResult]) -> list[str]:
    """A line for each condition whose means are of different people in its two contrasts."""
    has_idle: dict[str, list[bool]] = {}
    for result, analysed in (pair for member in members for pair in member.scored):
        is_led = analysed.lead.contrast == "movement-vs-idle"
        has_idle.setdefault(result.condition, []).append(is_led)
    return [
        f"In {condition}, movement against idle is of {sum(each)} of the {len(each)} participants. "
        "The others have too few idle trials, or none."
        for condition, each in has_idle.items()
        if any(each) and not all(each)
    ]


def _kept_apart(scored: dict[str, Scored], any_montage: bool) -> dict[str, str]:
    """Each reason, by subject. The means are of the commonest set-up."""
    reasons = {
        name: "changes from block to block can raise the accuracy."
        for name, (_, analysed) in scored.items()
        if not all(decoding.is_fair for decoding in analysed.decodings)
    }
    setups = {name: _setup(*own) for name, own in scored.items() if name not in reasons}
    against_each = [
        {name: why for name, own in setups.items() if (why := _unlike(own, usual, any_montage))}
        for usual in dict.fromkeys(setups.values())
    ]
    return reasons | min(against_each, key=len, default={})


@dataclass(frozen=True)
class _Setup:
    classes: str
    channels: frozenset[str]
    """With the bad ones, as those make no other montage."""
    reference: str
    can_be_averaged: bool
    """One bad channel can leave too few for an average reference, and makes no other set-up."""
    windows_s: tuple[tuple[float, float], ...]

    @property
    def windows(self) -> str:
        return ", ".join(f"{start:g} to {stop:g} s" for start, stop in self.windows_s)


def _setup(result: ConditionResult, analysed: Analysed) -> _Setup:
    is_pooled = "movement" in analysed.classes
    poor = (name for file in result.quality for name in file.poor)
    return _Setup(
        classes=" and ".join(sorted(analysed.cue_classes) if is_pooled else analysed.cue_classes),
        channels=frozenset((*analysed.r2.channels, *poor)),
        reference=result.protocol.analysis.reference,
        can_be_averaged=len(analysed.r2.channels) >= MIN_TO_AVERAGE,
        windows_s=tuple(result.protocol.windows_s),
    )


def _unlike(own: _Setup, usual: _Setup, any_montage: bool) -> str:
    n_own, n_usual = len(own.channels), len(usual.channels)
    shared = len(own.channels & usual.channels) / max(n_own, n_usual)
    if own.classes != usual.classes:
        option, what = "classes", f"the classes are {own.classes}, and not {usual.classes}"
    elif shared < _SHARED_CHANNELS and not any_montage:
        option, what = "channels", f"the {counted(n_own, 'channel')} are not the others' {n_usual}"
    elif own.reference != usual.reference and own.can_be_averaged and usual.can_be_averaged:
        option, what = "reference", f"the reference is {own.reference}, and not {usual.reference}"
    elif not _are_alike(own.windows_s, usual.windows_s):
        option, what = "task_window_s", f"the windows are {own.windows}, and not {usual.windows}"
    else:
        return ""
    return Message(f"{what}.", NextStep("To pool them, choose the same with ", Option(option), "."))


def _are_alike(a: Sequence[tuple[float, float]], b: Sequence[tuple[float, float]]) -> bool:
    return len(a) == len(b) and np.abs(np.subtract(a, b)).max() <= _SAME_WINDOW_S
