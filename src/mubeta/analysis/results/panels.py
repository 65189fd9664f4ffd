"""What a figure shows of one condition: one participant's results, or a cohort's means."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mubeta.analysis.results import group
from mubeta.analysis.results.evidence import Evidence
from mubeta.analysis.results.participant import (
    Analysed,
    ConditionResult,
    Decoding,
    Erd,
    ParticipantResult,
    R2Map,
    TimeCourse,
)
from mubeta.analysis.results.wording import TITLES, idle_caution, lacks_idle_trials
from mubeta.common.arrays import Floats
from mubeta.common.errors import counted
from mubeta.eeg.headsets.places import head_order
from mubeta.protocol.settings import Analysis

_MOST_NAMED_CLASSES = 3


@dataclass(frozen=True)
class Member:
    """One participant in one condition and contrast."""

    subject: str
    result: ConditionResult
    analysed: Analysed
    decoding: Decoding


@dataclass(frozen=True, eq=False)
class Panel:
    """One condition in one contrast, with everyone who has it."""

    members: tuple[Member, ...]

    @property
    def condition(self) -> str:
        return self.members[0].result.condition

    @property
    def contrast(self) -> str:
        return self.members[0].decoding.contrast

    @property
    def classes(self) -> tuple[str, ...]:
        return self.members[0].decoding.classes

    @property
    def settings(self) -> Analysis:
        return self.members[0].result.protocol.analysis

    @property
    def is_mean(self) -> bool:
        return len(self.members) > 1

    @property
    def simulated(self) -> bool:
        return any(member.result.simulated for member in self.members)

    @property
    def title(self) -> str:
        """Of the contrast."""
        if self.contrast == "classes" and len(self.classes) <= _MOST_NAMED_CLASSES:
            return " against ".join(self.classes)
        return TITLES[self.contrast]

    @property
    def lacks_idle_trials(self) -> bool:
        """Then the response to the cue cannot be told from the movement."""
        return self.contrast == "rest-vs-movement" and all(
            lacks_idle_trials(member.result) for member in self.members
        )

    @property
    def is_overstated(self) -> bool:
        """Whether idle trials show that it also counts the response to the cue."""
        return self.contrast == "rest-vs-movement" and any(
            idle_caution(member.analysed.decodings) for member in self.members
        )

    @property
    def size(self) -> str:
        if self.is_mean:
            return counted(len(self.members), "participant")
        return counted(len(set(self.members[0].decoding.trial)), "trial")

    @property
    def scored_size(self) -> str:
        """With test sessions, a score is of fewer trials than the maps are."""
        if self.is_mean:
            return self.size
        return counted(self.members[0].decoding.scores[0].score.n_trials, "trial")

    @property
    def chance(self) -> float | None:
        """None if the order of the cues leaves it unknown."""
        is_known = all(member.decoding.is_shuffled for member in self.members)
        return 1 / len(self.classes) if is_known else None

    def evidence(self, source: str) -> list[Evidence]:
        """Each member's."""
        return [
            e for member in self.members for e in member.decoding.evidence if e.source == source
        ]

    @property
    def r2(self) -> R2Map:
        """With its channels from front to back, and from left to right."""
        return self._maps[0]

    @property
    def has_significant_cell(self) -> bool:
        return bool(self.r2.significant.any())

    @property
    def unsigned_r2(self) -> Floats:
        return self._maps[1]

    @cached_property
    def _maps(self) -> tuple[R2Map, Floats]:
        maps = [member.decoding.r2 for member in self.members]
        r2, unsigned = maps[0], np.abs(maps[0].signed_r2)
        if self.is_mean:
            r2, unsigned = group.mean_r2(maps, self.settings.alpha, self.settings.seed)
        rows = head_order(r2.channels)
        ordered = replace(
            r2,
            channels=tuple(r2.channels[row] for row in rows),
            signed_r2=r2.signed_r2[rows],
            p_corrected=r2.p_corrected[rows],
            significant=r2.significant[rows],
            spectra=r2.spectra[:, :, rows],
        )
        return ordered, unsigned[rows]

    @property
    def peak(self) -> tuple[str, float, float]:
        """The strongest cell in the bands that the features come from."""
        bands = self.settings.feature_bands_hz
        return self.r2.peak(float(np.min(bands)), float(np.max(bands)))

    @cached_property
    def erd(self) -> Erd | None:
        erds = [member.analysed.erd for member in self.members if member.analysed.erd]
        if len(erds) > 1:
            return group.mean_erd(erds, self.settings.alpha, self.settings.seed)
        return erds[0] if erds else None

    @property
    def over_time(self) -> list[TimeCourse]:
        courses = [course for member in self.members for course in member.decoding.over_time]
        return group.mean_courses(courses) if self.is_mean else courses


def panels_of(participants: Sequence[ParticipantResult]) -> list[Panel]:
    """By condition, with its leading contrast first."""
    members: dict[tuple[str, str], list[Member]] = {}
    for participant in participants:
        for result, analysed in participant.scored:
            for decoding in analysed.decodings:
                member = Member(participant.subject, result, analysed, decoding)
                members.setdefault((result.condition, decoding.contrast), []).append(member)
    # movement-vs-idle sorts before the contrast that it comes with.
    return [Panel(tuple(members[key])) for key in sorted(members)]


def leading(panels: Sequence[Panel]) -> list[Panel]:
    """The first of each condition that half or more of its participants have."""
    firsts: dict[str, Panel] = {}
    for panel in panels:
        most = max(len(other.members) for other in panels if other.condition == panel.condition)
        if 2 * len(panel.members) >= most:
            firsts.setdefault(panel.condition, panel)
    return list(firsts.values())


def reportable(panels: Sequence[Panel]) -> list[Panel]:
    """Less those that a warning says not to report."""
    leads = leading(panels)
    return [panel for panel in panels if panel in leads or not panel.is_overstated]


def title_of(panels: Sequence[Panel]) -> str:
    """The contrast, or each condition's where they differ."""
    if len({panel.title for panel in panels}) == 1:
        return panels[0].title
    return "; ".join(f"{panel.condition}: {panel.title.lower()}" for panel in panels)
