"""A calibrated decoder, with all that is needed to use it and to judge it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from mubeta.arrays import Floats
from mubeta.decoding.causal.decoder import CausalDecoder, Fitted, pace_of
from mubeta.decoding.causal.scoring import Performance
from mubeta.errors import MubetaError
from mubeta.headsets.channels import is_electrode
from mubeta.messages import NextStep, Option, Part, joined
from mubeta.protocol.closed_loop import Commands
from mubeta.protocol.markers import IDLE, REST

# A headset's true rate is within 0.1 % of its name, and 125 Hz is 2.3 % from 128.
_RATE_TOLERANCE = 0.015
NOT_USED = "Not used: "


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
    """`people`, `runs` or `stretches`."""
    by_fold: tuple[float, ...]
    """The trials right in each part that was held out."""
    beats_chance: bool


@dataclass(frozen=True, eq=False)
class Model:
    """What `mubeta.calibrate` and `mubeta.load_model` return."""

    channels: tuple[str, ...]
    sfreq: float
    classes: tuple[str, ...]
    contrast: str
    events: Mapping[str, Sequence[str]]
    """Which markers were which class, if that had to be said."""
    movements: tuple[str, ...]
    """The classes of cue that it learnt, which may be pooled as one command."""
    latency_s: float
    spatial: Floats
    fitted: Fitted
    pacing: Commands
    sources: tuple[CalibrationFile, ...]
    simulated: bool
    forecast: Forecast
    origins: tuple[Origin, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def complete(self) -> bool:
        """Whether every recording that it was given could be used."""
        return not any(warning.startswith(NOT_USED) for warning in self.warnings)

    @property
    def commands(self) -> tuple[str, ...]:
        """The classes that ask for something."""
        return commands_among(self.classes)

    @property
    def command_labels(self) -> list[int]:
        return [self.classes.index(name) for name in self.commands]

    def decoder(self) -> CausalDecoder:
        """A decoder that has heard nothing yet."""
        pace = pace_of(self.pacing, self.sfreq)
        return CausalDecoder(self.sfreq, self.spatial, self.fitted, self.command_labels, pace)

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


def commands_among(classes: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in classes if name not in (IDLE, REST))
