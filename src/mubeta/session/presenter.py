"""Showing trials on time."""

from collections.abc import Callable, Sequence
from functools import partial

from mubeta.protocol import markers
from mubeta.protocol.schedule import Trial
from mubeta.session.stage import Stage
from mubeta.stimulus.tone import Tone
from mubeta.stimulus.window import Key
from mubeta.streams.outlets import clock
from mubeta.trials.cues import SLACK_S

# Signal before the first trial, for the filter to settle in.
LEAD_IN_S = 2.0
# Catching up on more would leave a phase too short for the analysis.
_CATCH_UP_S = SLACK_S / 2
# After a freeze this long, the participant has not had the trial that was meant.
_FREEZE_S = 0.5


class _PauseRequestedError(Exception):
    pass


class _FrozeError(Exception):
    pass


class Presenter:
    """Shows a list of trials once, through any pauses.

    Parameters
    ----------
    mark : sends a marker; it is called on the flip
    guard : raises if the run cannot go on; it is called every few milliseconds
    on_trial : gets the index of each trial as it starts
    """

    def __init__(
        self,
        stage: Stage,
        tone: Tone | None,
        *,
        mark: Callable[[str], None],
        guard: Callable[[], None],
        on_trial: Callable[[int], None],
        tell: Callable[[str], None],
    ) -> None:
        self._stage, self._tone = stage, tone
        self._mark, self._guard, self._on_trial, self._tell = mark, guard, on_trial, tell
        self.finished_at: list[float] = []
        """LSL's clock when each finished trial's cue ended."""
        self.lateness_s: list[float] = []

    def present(self, trials: Sequence[Trial]) -> None:
        while True:
            try:
                return self._from_next_trial(trials)
            except _PauseRequestedError:
                self._mark(markers.PAUSE)
                self._pause()
            except _FrozeError:
                self._mark(markers.PAUSE)
                self._tell("The computer froze for a moment. The trial is shown again.")
            self._mark(markers.RESUME)

    def _from_next_trial(self, trials: Sequence[Trial]) -> None:
        window = self._stage.window
        window.say(body=self._stage.texts.get_ready)
        # Each deadline follows from the one before, not from the flip, so jitter never adds up.
        deadline = clock() + LEAD_IN_S
        for index in range(len(self.finished_at), len(trials)):
            for phase in trials[index].phases:
                window.prepare(phase.shape, lit=markers.class_of(phase.marker) is not None)
                self._stage.wait_until(deadline, self._watch)
                if clock() - deadline > _FREEZE_S:
                    self.lateness_s.append(clock() - deadline)
                    raise _FrozeError
                window.flip(partial(self._flipped, phase.marker, deadline))
                late_s = clock() - deadline
                if late_s > _FREEZE_S and phase.marker != markers.RELAX:
                    raise _FrozeError  # the marker may be that far from its screen
                if late_s > _CATCH_UP_S:
                    deadline += late_s
                if phase.marker == markers.WARNING and self._tone:
                    self._tone.play()
                elif phase.marker == markers.REST:
                    self._on_trial(index)
                deadline += phase.duration_s
        self._stage.wait_until(deadline, self._watch)

    def _flipped(self, marker: str, deadline: float) -> None:
        self._mark(marker)
        self.lateness_s.append(clock() - deadline)
        if marker == markers.RELAX:
            self.finished_at.append(clock())

    def _watch(self, keys: set[Key]) -> None:
        self._guard()
        if self._stage.window.hidden:
            self._tell("The window is minimised, so the participant cannot see the cues.")
            raise _PauseRequestedError
        if Key.PAUSE in keys:
            raise _PauseRequestedError

    def _pause(self) -> None:
        def resumed(keys: set[Key]) -> bool:
            self._guard()
            return bool(keys & {Key.CONTINUE, Key.PAUSE}) and not self._stage.window.hidden

        self._tell("Paused. The space bar continues, and Escape stops and saves.")
        texts = self._stage.texts
        draw = partial(self._stage.window.say, texts.paused, texts.paused_body, texts.ready)
        self._stage.hold(draw, resumed)
