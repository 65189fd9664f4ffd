"""What a participant steers with, by the evidence for each source in their recordings."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from mubeta.analysis.contrasts import make_contrast
from mubeta.analysis.distinctness import distinctness
from mubeta.analysis.evidence import weigh_sources
from mubeta.analysis.results.evidence import EYES, MUSCLE, SENSORIMOTOR, VISUAL, Evidence
from mubeta.analysis.results.wording import describe_evidence
from mubeta.common.errors import MubetaError
from mubeta.online.calibration_data import load_groups
from mubeta.online.model import Origin
from mubeta.reading.study.discovery import Source
from mubeta.reading.study.settings import Request

# Stricter than for the evidence itself, as this is asked after every block.
_WARN_AT = 0.01
_ADVICE = {
    EYES: (
        "The eyes follow the target",
        "Ask the participant to look at the middle of the screen.",
    ),
    MUSCLE: ("A muscle follows the target", "Ask the participant to keep the jaw and neck loose."),
    VISUAL: (
        "Alpha at the back follows the target",
        "Ask the participant to look at the middle of the screen.",
    ),
}
_STEERING_BY = {EYES: "the eyes", MUSCLE: "muscle", VISUAL: "where they look"}


@dataclass(frozen=True)
class ControlSources:
    """Of one participant in one condition."""

    subject: str
    condition: str
    classes: tuple[str, ...]
    evidence: list[Evidence]
    distinctness: dict[str, tuple[float, float]]
    """By each file's name."""

    @property
    def sentences(self) -> list[str]:
        return [describe_evidence(entry, self.classes) for entry in self.evidence]

    @property
    def has_motor_rhythm(self) -> bool:
        return any(entry.present for entry in self.evidence if entry.source == SENSORIMOTOR)

    @property
    def others(self) -> list[str]:
        """The other sources that a decoder could follow, the strongest first.

        It never sees the wave that a target evokes.
        """
        found = [
            (-change.r2, entry.source)
            for entry in self.evidence
            if (change := entry.change) and change.p_value <= _WARN_AT
            if entry.source in (EYES, MUSCLE) or (entry.source == VISUAL and change.time_s is None)
        ]
        return [source for _, source in sorted(found)]

    def cautions(self, *, beats_chance: bool) -> list[str]:
        if beats_chance and self.others and not self.has_motor_rhythm:
            source = self.others[0]
            return [
                f"The participant seems to be steering by {_STEERING_BY[source]}: there is no "
                f"motor rhythm. {_ADVICE[source][1]}"
            ]
        return [
            f"{_ADVICE[source][0]}, and may have a share in the score. {_ADVICE[source][1]}"
            for source in self.others
        ]

    def as_origin(self) -> Origin:
        verdict = SENSORIMOTOR if self.has_motor_rhythm else next(iter(self.others), "unclear")
        return Origin(self.subject, self.condition, verdict, " ".join(self.sentences))


def find_control_sources(
    subject: str, sources: Sequence[Source], request: Request
) -> list[ControlSources]:
    """A condition with too few clean trials gives none."""
    found = []
    for group in load_groups({subject: sources}, request, [], with_feedback=True):
        with suppress(MubetaError):
            contrast = make_contrast(group.trials, group.evidence_contrast)
            files = [record.file for record in group.trials.records]
            evidence, by_file = weigh_sources(contrast), distinctness(contrast, files)
            found.append(
                ControlSources(subject, group.condition, contrast.classes, evidence, by_file)
            )
    return found
