"""The protocol: what a participant sees, and how the recordings are analysed."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mubeta.protocol.fields import (
    AnyCase,
    Integer,
    Name,
    Number,
    Seconds,
    Section,
    Seed,
    Switch,
    allowed,
    disagreement,
    one_of,
    rising,
    within,
)
from mubeta.protocol.rig import RigFacts
from mubeta.protocol.settings import Analysis

FORMAT_VERSION = 1
RANGE = "[shortest, longest]"
LANGUAGE_NAMES = {"en": "English", "es": "Spanish"}

Shape = Literal[
    "arrow-left", "arrow-right", "arrow-up", "arrow-down", "square", "diamond", "triangle", "bowtie"
]
Duration = Annotated[
    Seconds | Annotated[tuple[Seconds, Seconds], AfterValidator(rising)],
    allowed(f"a number of seconds from 0.1 to 600, or {RANGE}"),
]
Language = Annotated[Literal["en", "es"], AnyCase, allowed('"en" or "es"')]
# BIDS allows nothing else in a task's name.
Condition = Annotated[str, Field(pattern=r"^[a-z0-9]{1,40}$"), AnyCase]


def bounds(duration: float | tuple[float, float]) -> tuple[float, float]:
    """The shortest and the longest that a phase can be."""
    return duration if isinstance(duration, tuple) else (duration, duration)


class Timing(Section):
    """The `[trial]` table. A phase given as [shortest, longest] is drawn anew for each trial."""

    rest_s: Duration = 3.0
    """The cross: the participant keeps still."""

    cue_s: Duration = 3.0
    """The task: the participant moves, or imagines moving."""

    relax_s: Duration = 3.0
    """The circle: the participant may blink."""

    tone_before_cue_s: Seconds | None = None
    """A short warning tone sounds this long before the cue. Unset: no tone."""

    cue_shown_s: Seconds | None = None
    """The cue gives way to the cross after this long, and the task goes on. Unset: it stays."""

    @model_validator(mode="after")
    def _fit_their_phases(self) -> Self:
        for key, phase in (("tone_before_cue_s", "rest_s"), ("cue_shown_s", "cue_s")):
            value, shortest = getattr(self, key), bounds(getattr(self, phase))[0]
            if value is not None and value >= shortest:
                raise disagreement(
                    f"trial.{key}", f"= {value:g}. Allowed: less than trial.{phase}, {shortest:g}."
                )
        return self


class Blocks(Section):
    """The `[blocks]` table."""

    conditions: Annotated[
        tuple[Condition, ...],
        Field(min_length=1, max_length=99),
        allowed('a list of 1 to 99 names made of a-z and 0-9, such as ["execution", "imagery"]'),
    ] = ("execution", "imagery", "execution", "imagery")
    """One entry for each block, in order."""

    trials: Annotated[Integer, *within(1, 10_000)] = 50
    """Trials in a block, shared evenly among the cues."""

    practice_trials: Annotated[Integer, *within(0, 100)] = 4
    """Before each condition's first block. They are not recorded."""

    counterbalance: Switch = True
    """The conditions take turns to come first, by the number in the participant's ID."""


class Feedback(Section):
    """The `[feedback]` table. A trial is a pause, a target, the feedback and its result."""

    blocks: Annotated[Integer, *within(1, 99)] = 4
    """Blocks in a session of the cursor task."""

    trials: Annotated[Integer, *within(1, 10_000)] = 20
    """Trials in a block, shared evenly among the targets."""

    pause_s: Seconds = 2.0
    """The cross between trials."""

    target_s: Seconds = 1.5
    """The target is shown, and the cursor waits until the decoder's window is past the cue."""

    feedback_s: Seconds = 5.0
    """The cursor moves until it reaches a side, or for this long."""

    result_s: Seconds = 1.0
    """The result and the score are shown."""

    travel_s: Seconds = 2.0
    """From the middle to a side, with a signal as strong as in calibration. Longer is steadier."""

    settle_s: Seconds = 10.0
    """Before a block's first trial, the decoder finds the participant's rest for this long."""


class Commands(Section):
    """The `[commands]` table. `calibrate` keeps it in the model."""

    false_per_min: Annotated[
        Number, Field(gt=0, le=10), allowed("a number above 0, and up to 10")
    ] = 1.0
    """The false commands in an idle minute that the threshold is set for."""

    gather_s: Seconds = 1.5
    """The time over which evidence is gathered."""

    rest_s: Seconds = 3.0
    """After a command, no other is sent for this long."""


class Protocol(Section):
    """A whole study, as `mubeta.load_protocol` returns it."""

    format_version: Annotated[Literal[1], allowed("1")] = 1
    """The version of this file format."""

    name: Annotated[str, Field(min_length=1, max_length=200), allowed("a text in quotes")] = (
        "unnamed"
    )
    """Stored in each recording and shown in the reports."""

    seed: Seed = 0
    """With the participant and the session, it decides the order of the cues."""

    trial: Timing = Timing()
    blocks: Blocks = Blocks()

    cues: Annotated[dict[Name, Annotated[Shape, *one_of(Shape)]], Field(min_length=1)] = Field(
        default={"left": "arrow-left", "right": "arrow-right"}
    )
    """Each class, and its shape: `arrow-left`, `arrow-right`, `arrow-up`, `arrow-down`, `square`,
    `diamond`, `triangle` or `bowtie`. The class `idle` asks for nothing."""

    language: Language = "en"
    """What the participant reads in."""

    instructions: dict[Language, dict[Name, Annotated[str, Field(max_length=2000)]]] = Field(
        default={}
    )
    """For each language: `welcome`, a text for each condition, and `feedback` for the cursor. A
    line that starts with a shape's name and a colon shows that shape in place of its name."""

    rig: RigFacts = RigFacts()
    analysis: Analysis = Analysis()
    feedback: Feedback = Feedback()
    commands: Commands = Commands()

    @property
    def outline(self) -> str:
        """Its cues and its size, for a list of protocols."""
        size = f"{len(self.blocks.conditions)} blocks of {self.blocks.trials} trials"
        return f"{', '.join(self.cues)}; {size}"

    @property
    def windows_s(self) -> tuple[tuple[float, float], ...]:
        """The rest window, if the contrast has one, and the task window, in s from the cue."""
        rest, task = self.analysis.rest_window_s, self.analysis.task_window_s
        cue_s = bounds(self.trial.cue_s)[0]
        if self.analysis.contrast != "rest-vs-movement":
            return (task or (0.0, cue_s),)
        given = rest or task
        length = given[1] - given[0] if given else min(bounds(self.trial.rest_s)[0], cue_s)
        return rest or (-length, 0.0), task or (0.0, length)

    @property
    def reach_s(self) -> tuple[float, float]:
        """From the first window's start to the last one's end."""
        return self.windows_s[0][0], self.windows_s[-1][1]

    @property
    def erd_reference_s(self) -> tuple[float, float]:
        """What ERD/ERS is measured against, in seconds from the cue."""
        end = 0.0 - (self.trial.tone_before_cue_s or 0.0)
        return self.analysis.erd_reference_s or (end - 1.0, end)

    @model_validator(mode="after")
    def _cues_differ(self) -> Self:
        shapes = list(self.cues.values())
        for name, shape in self.cues.items():
            if shapes.count(shape) > 1:
                raise disagreement(
                    f"cues.{name}",
                    f'= "{shape}" is also another cue\'s shape. Allowed: a shape of its own for '
                    "each cue.",
                )
        return self

    @model_validator(mode="after")
    def _speaks_its_language(self) -> Self:
        if self.instructions and self.language not in self.instructions:
            raise disagreement(
                "language",
                f'= "{self.language}", but there is no [instructions.{self.language}]. '
                f"Allowed: {', '.join(self.instructions)}.",
            )
        return self

    @model_validator(mode="after")
    def _windows_match(self) -> Self:
        if len(self.windows_s) == 1:
            return self
        rest, task = self.windows_s
        # A shorter window has a noisier spectrum, and a classifier can learn just that.
        if not math.isclose(rest[1] - rest[0], task[1] - task[0]) or rest[1] > task[0]:
            raise disagreement(
                "analysis.rest_window_s",
                f"= {list(rest)} and analysis.task_window_s = {list(task)}. "
                "Allowed: windows of equal length, the rest window first.",
            )
        return self
