"""A calibrated decoder, with all that is needed to use it and to judge it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep, Option, Part, joined
from mubeta.decoding.causal.commands import Goal
from mubeta.decoding.causal.decoder import CausalDecoder, Fitted
from mubeta.decoding.causal.features import hop_of
from mubeta.decoding.causal.learning import can_steer
from mubeta.decoding.causal.recent import RecentFrames
from mubeta.decoding.causal.scoring import Performance
from mubeta.eeg.headsets.channels import is_electrode
from mubeta.protocol.markers import IDLE, REST
from mubeta.protocol.model import Commands

# A headset's true rate is within 0.1 % of its name, and 125 Hz is 2.3 % from 128.
_RATE_TOLERANCE = 0.015


@dataclass(frozen=True)
class CalibrationFile:
    """A recording that a model was calibrated on."""

    file: str
    subject: str
    condition: str
    sha256: str
    n_trials: int
    marks: str
    """Of the signal after a few cues, by which a copy in another format is known."""


@dataclass(frozen=True)
class Origin:
    """The audit's verdict on one participant's recordings."""

    subject: str
    condition: str
    verdict: str
    detail: str


@dataclass(frozen=True)
class Forecast(Performance):
    """What to expect, from data that were held out of the whole calibration."""

    held_out: str
    """`people`, `runs` or `stretches`. `trials` is each trial before the model learnt from it."""
    by_fold: tuple[float, ...]
    """The trials right in each part that was held out."""
    beats_chance: bool

    @classmethod
    def of(cls, scores: Performance, held_out: str, by_fold: Sequence[float] = ()) -> Self:
        beats_chance = bool(scores.ci_low > scores.chance)
        return cls(
            **vars(scores), held_out=held_out, by_fold=tuple(by_fold), beats_chance=beats_chance
        )


@dataclass(frozen=True, eq=False)
class ModelFacts:
    """What a person can read of a model. Its file has these under the same names."""

    classes: tuple[str, ...]
    channels: tuple[str, ...]
    sfreq: float
    contrast: str
    events: Mapping[str, tuple[str, ...]]
    """Which markers were which class, if that had to be said."""
    movements: tuple[str, ...]
    """The classes of cue that it learnt, which may be pooled as one command."""
    latency_s: float
    simulated: bool
    complete: bool
    """Whether every recording that it was given could be used."""
    sources: tuple[CalibrationFile, ...]
    forecast: Forecast
    origins: tuple[Origin, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Model(ModelFacts):
    """What `mubeta.calibrate` and `mubeta.load_model` return."""

    spatial: Floats
    """The matrix from its channels to those that are decoded."""
    fitted: Fitted
    pacing: Commands

    @property
    def commands(self) -> tuple[str, ...]:
        """The classes that ask for something."""
        return commands_among(self.classes)

    @property
    def cue_classes(self) -> list[str]:
        """As the cursor task names them: a cue that asks for nothing is called idle."""
        return [IDLE if name == REST else name for name in self.classes]

    def label_of(self, cue_class: str) -> int | None:
        return self.cue_classes.index(cue_class) if cue_class in self.cue_classes else None

    @property
    def goal(self) -> Goal:
        return goal_of(self.classes, self.pacing, self.sfreq)

    @property
    def can_steer(self) -> bool:
        """False until a model that started on nothing has learnt enough."""
        return can_steer(self.fitted, self.goal)

    def decoder(self, recent: RecentFrames | None = None) -> CausalDecoder:
        """A decoder that has heard nothing yet."""
        return CausalDecoder(self.sfreq, self.spatial, self.fitted, self.goal, recent)

    def check_can_steer(self) -> None:
        if not self.can_steer:
            raise MubetaError(
                "This model has not learnt enough yet to steer by.",
                NextStep("Use a later one, or let it learn with ", Option("adapt", True), "."),
            )

    def check_fit(self, channels: Collection[str], sfreq: float, what: str) -> None:
        """Refuse a signal that is not like the calibration's, and say how it differs."""
        differences: list[Part] = []
        if missing := [name for name in self.channels if name not in channels]:
            differences.append(f"It lacks {', '.join(missing)}; it has {', '.join(channels)}.")
            if not any(map(is_electrode, channels)):
                differences.append(
                    NextStep(
                        "If it is the same headset, name its channels with ", Option("labels"), "."
                    )
                )
        if abs(sfreq / self.sfreq - 1) > _RATE_TOLERANCE:
            differences.append(
                f"It has {sfreq:.4g} samples a second, and the model needs {self.sfreq:.4g}."
            )
        if differences:
            raise MubetaError(
                f"{what} does not fit the model. ",
                joined(" ", differences),
                NextStep(
                    "Use the headset and settings of the calibration, or calibrate on recordings "
                    "from this one."
                ),
            )


def goal_of(classes: Sequence[str], pacing: Commands, sfreq: float) -> Goal:
    commands = [classes.index(name) for name in commands_among(classes)]
    return Goal(len(classes), commands, pacing, hop_of(sfreq) / sfreq)


def visit_of(subject: str, session: int | str) -> str:
    """1, 01 and `01` are one session."""
    return f"{subject}/{str(session).lstrip('0')}"


def commands_among(classes: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in classes if name not in (IDLE, REST))
