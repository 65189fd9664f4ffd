"""Showing trials on time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

from mubeta.acquisition.session.headset import Headset
from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.session.stage import UNATTENDED_PATIENCE_S, Stage
from mubeta.acquisition.stimulus.tone import Tone
from mubeta.acquisition.stimulus.window import Key
from mubeta.acquisition.streams.outlets import Outlet, clock
from mubeta.common.errors import MubetaError, Problem
from mubeta.protocol import markers
from mubeta.protocol.markers import FeedbackSource, Header
from mubeta.protocol.schedule import Block, Trial
from mubeta.reading.trials.cues import SLACK_S

# Signal before the first trial, for the filter to settle in.
LEAD_IN_S = 2.0
# Catching up on more would leave a phase too short for the analysis.
_CATCH_UP_S = SLACK_S / 2
# After a freeze this long, the participant has not had the trial that was meant.
FREEZE_S = 0.5
# Going on brings the window to the front, which takes a moment.
_RAISING_S = 0.5


class PauseRequestedError(Exception):
    pass


class FrozeError(Exception):
    pass


@dataclass(frozen=True)
class Wiring:
    """What a presenter tells and asks of the session."""

    mark: Callable[[str], None]
    """Sends a marker. It is called on the flip."""
    guard: Callable[[], None]
    """Raises if the run cannot go on. It is called every few milliseconds."""
    on_trial: Callable[[int], None]
    """Gets the index of each trial as it starts."""


class Presenter:
    """Shows a list of trials once, through any pauses."""

    def __init__(self, stage: Stage, tone: Tone | None, wiring: Wiring) -> None:
        self._stage, self._tone = stage, tone
        self._mark, self._guard = wiring.mark, wiring.guard
        self._on_trial, self._tell = wiring.on_trial, stage.operator.tell
        self.finished_at: list[float] = []
        """LSL's clock when each finished trial's cue ended."""
        self.lateness_s: list[float] = []
        self.n_covered = 0
        """How often the cues could not be seen, so that a trial was shown again."""
        self._was_covered = False

    @property
    def remark(self) -> str:
        """For the operator's line of status."""
        return ""

    def findings(self) -> list[Problem]:
        """Further lines for the verdict."""
        return []

    def present(self, trials: Sequence[Trial]) -> None:
        while True:
            try:
                return self._from_next_trial(trials)
            except PauseRequestedError:
                self._mark(markers.PAUSE)
                self._pause()
            except FrozeError:
                self._mark(markers.PAUSE)
                self._tell("The computer froze for a moment. The trial is shown again.")
            self._mark(markers.RESUME)

    def _from_next_trial(self, trials: Sequence[Trial]) -> None:
        self._stage.window.say(body=self._stage.texts.get_ready)
        # Each deadline follows from the one before, not from the flip, so jitter never adds up.
        deadline = self._first_deadline()
        for index in range(len(self.finished_at), len(trials)):
            deadline = self._trial(index, trials[index], deadline)
        self._stage.wait_until(deadline, self._watch)

    def _first_deadline(self) -> float:
        return clock() + LEAD_IN_S

    def _trial(self, index: int, trial: Trial, deadline: float) -> float:
        """Starts at `deadline`, and returns when the next one is due."""
        for phase in trial.phases:
            self._stage.window.prepare(phase.shape, lit=markers.class_of(phase.marker) is not None)
            deadline = self._show(phase.marker, deadline) + phase.duration_s
            if phase.marker == markers.WARNING and self._tone:
                self._tone.play()
            elif phase.marker == markers.REST:
                self._on_trial(index)
        return deadline

    def _show(self, marker: str, deadline: float) -> float:
        """Flip to what is prepared. Returns the time to count the phase from."""
        self._stage.wait_until(deadline, self._watch)
        if clock() - deadline > FREEZE_S:
            self.lateness_s.append(clock() - deadline)
            raise FrozeError
        self._stage.window.flip(partial(self._flipped, marker, deadline))
        late_s = clock() - deadline
        if late_s > FREEZE_S and marker != markers.RELAX:
            raise FrozeError  # the marker may be that far from its screen
        return deadline + late_s if late_s > _CATCH_UP_S else deadline

    def _flipped(self, marker: str, deadline: float) -> None:
        self._mark(marker)
        self.lateness_s.append(clock() - deadline)
        if marker == markers.RELAX:
            self.finished_at.append(clock())

    def _watch(self, keys: set[Key]) -> None:
        self._guard()
        if cause := self._stage.window.why_unseen():
            self._tell(f"{cause}, so the participant cannot see the cues.")
            self.n_covered, self._was_covered = self.n_covered + 1, True
            raise PauseRequestedError
        if Key.PAUSE in keys:
            raise PauseRequestedError

    def _pause(self) -> None:
        was_covered, self._was_covered = self._was_covered, False
        give_up, asked_at = clock() + UNATTENDED_PATIENCE_S, -_RAISING_S

        def resumed(keys: set[Key]) -> bool:
            nonlocal asked_at
            self._guard()
            cause = self._stage.window.why_unseen()
            # As when the app has asked whether to close, and has closed.
            goes_on_alone = was_covered and (self._stage.unattended or self._stage.operator.is_gone)
            if cause and goes_on_alone and clock() > give_up:
                raise MubetaError(f"{cause}, still after {UNATTENDED_PATIENCE_S:.0f} s.")
            if keys & {Key.CONTINUE, Key.PAUSE}:
                asked_at = clock()
            return not cause and (goes_on_alone or clock() - asked_at < _RAISING_S)

        self._tell("Paused. The space bar continues, and Escape stops and saves.")
        texts = self._stage.texts
        draw = partial(self._stage.window.say, texts.paused, texts.paused_body, texts.ready)
        self._stage.hold(draw, resumed, needs_operator=not was_covered)


class Task:
    """What a session's trials are. Here, plain cues; the cursor task has a subclass."""

    tone: Tone | None = None
    outlets: Sequence[Outlet] = ()
    """Further streams to record."""
    unsaved: Sequence[str] = ()
    """What it could not save, each with its next step."""

    @property
    def feedback(self) -> FeedbackSource | None:
        """What moves the cursor, in the cursor task."""
        return None

    def header(self, header: Header, *, anonymous: bool) -> Header:
        """With what this task has to say of the next file."""
        return replace(header, tone_missing=bool(self.tone and not self.tone.available))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Close its streams."""

    def resume(self, earlier: Mapping[Path, Header]) -> None:
        """Take up a session after these files. Refuse one that began as another task."""

    def after_file(self, block: Block, path: Path | None) -> list[Problem]:
        """Further lines for the verdict. It may be slow. A lab's own recorder gives no `path`."""
        return []

    def check(self, headset: Headset, operator: Operator) -> None:
        """Refuse a signal that will not do for this task."""

    def presenter(
        self, stage: Stage, headset: Headset, block: Block, first_trial: int | None, wiring: Wiring
    ) -> Presenter:
        """`first_trial` counts from 1, and is None for practice."""
        return Presenter(stage, self.tone, wiring)
