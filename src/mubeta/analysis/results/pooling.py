"""Who enters a cohort's means and tests. The others keep their own pages and rows."""

from collections.abc import Collection, Sequence
from dataclasses import replace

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
    fair = {name: own for name, own in scored.items() if name not in reasons}
    setups = {repr(_setup(*own)): own for own in fair.values()}
    against_each = [
        {name: why for name, own in fair.items() if (why := _unlike(own, usual, any_montage))}
        for usual in setups.values()
    ]
    return reasons | min(against_each, key=len, default={})


def _setup(result: ConditionResult, analysed: Analysed) -> tuple[str, list[str], str, str]:
    """With its bad channels, as those make no other montage."""
    channels = {*analysed.r2.channels, *(name for file in result.quality for name in file.poor)}
    windows = ", ".join(f"{a:g} to {b:g} s" for a, b in result.protocol.windows_s)
    is_pooled = "movement" in analysed.classes
    classes = " and ".join(sorted(analysed.cue_classes) if is_pooled else analysed.cue_classes)
    return classes, sorted(channels), result.protocol.analysis.reference, windows


def _unlike(own: Scored, usual: Scored, any_montage: bool) -> str:
    mine, theirs = _setup(*own), _setup(*usual)
    n_shared = len(set(mine[1]) & set(theirs[1]))
    windows = [np.ravel(result.protocol.windows_s) for result, _ in (own, usual)]
    # One bad channel can leave too few for an average, and makes no other set-up.
    are_few = min(len(analysed.r2.channels) for _, analysed in (own, usual)) < MIN_TO_AVERAGE
    if mine[0] != theirs[0]:
        option, what = "classes", f"the classes are {mine[0]}, and not {theirs[0]}"
    elif not any_montage and n_shared < _SHARED_CHANNELS * max(len(mine[1]), len(theirs[1])):
        option = "channels"
        what = f"the {counted(len(mine[1]), 'channel')} are not the others' {len(theirs[1])}"
    elif mine[2] != theirs[2] and not are_few:
        option, what = "reference", f"the reference is {mine[2]}, and not {theirs[2]}"
    elif len(windows[0]) != len(windows[1]) or np.ptp(windows, axis=0).max() > _SAME_WINDOW_S:
        option, what = "task_window_s", f"the windows are {mine[3]}, and not {theirs[3]}"
    else:
        return ""
    return Message(f"{what}.", NextStep("To pool them, choose the same with ", Option(option), "."))
