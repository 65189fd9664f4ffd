"""Showing the cursor task's trials."""

import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mubeta.acquisition.session.presenter import (
    FREEZE_S,
    FrozeError,
    PauseRequestedError,
    Presenter,
    Wiring,
)
from mubeta.acquisition.session.stage import UNATTENDED_PATIENCE_S, Stage
from mubeta.acquisition.stimulus.cursor_view import Scene
from mubeta.acquisition.streams.outlets import Outlet, clock
from mubeta.common.errors import MubetaError, Problem
from mubeta.common.findings import finding
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.eeg.quality.guard import MUCH_HELD
from mubeta.online.directions import SIDES, Steering
from mubeta.online.frame import Frame
from mubeta.online.live.cursor import Cursor
from mubeta.online.live.decoding import LiveDecoder
from mubeta.online.live.learning import LiveLearning
from mubeta.online.live.publishing import DecoderOutlet
from mubeta.online.live.texts import CursorTexts
from mubeta.online.wording import why_held
from mubeta.protocol import markers
from mubeta.protocol.model import Feedback
from mubeta.protocol.schedule import Trial

# So that the file holds every sample that the decoder has heard.
_AFTER_RECORDER_S = 0.25
# Half of a screen's frame: the cursor is drawn at each, and at once for a decoder's frame.
_REDRAW_S = 0.008
_SLOW_S = 0.1
_FAULTS_THAT_LAST = (FrameState.DEAD, FrameState.OFF_HEAD, FrameState.TOUCHING, FrameState.LOOSE)
_RIGS_FAULTS = (*_FAULTS_THAT_LAST, FrameState.DROPOUT, FrameState.STALE)
_MOST_FAULT_S = 0.5
_STILL_S = 2.5
_BEFORE_THE_CUE_S = 0.15


@dataclass(frozen=True)
class Loop:
    """The parts of the closed loop."""

    settings: Feedback
    texts: CursorTexts
    steering: Steering
    decoder: Callable[[Callable[[Frame], None]], LiveDecoder]
    cursor: Callable[[int], Cursor]
    """Makes the cursor for a trial, by its index."""
    frames_out: DecoderOutlet
    cursor_out: Outlet
    learning: LiveLearning | None


class CursorPresenter(Presenter):
    """Each has a decoder of its own, so that a file's frames follow from that file's EEG."""

    def __init__(self, stage: Stage, wiring: Wiring, loop: Loop) -> None:
        super().__init__(stage, None, wiring)
        self._loop, texts = loop, loop.texts
        words = (*texts.results.values(), *texts.held.values(), texts.no_signal, texts.learning)
        self._view = stage.window.cursor_view(words)
        # Out of sight, as a graphics driver is slow the first time that it draws a thing.
        for scene in (Scene((1, 0)), Scene((1, 0), is_hit=True, score="0")):
            stage.window.prepare_scene(self._view, scene)
        self._frame: Frame | None = None
        self._fault = ""
        self._is_new = threading.Event()
        self._result, self._settled_at, self._tick = markers.TIMEOUT, 0.0, False
        self._results: Counter[str] = Counter()
        self._seconds: dict[FrameState, float] = defaultdict(float)
        self._delays_s: list[float] = []

    def present(self, trials: Sequence[Trial]) -> None:
        self._stage.wait_until(clock() + _AFTER_RECORDER_S, lambda _: self._guard())
        self._settled_at = clock() + self._loop.settings.settle_s
        self._live = self._loop.decoder(self._receive)
        with self._loop.learning or nullcontext(), self._live:
            super().present(trials)

    @property
    def remark(self) -> str:
        if self._loop.learning and not self._loop.learning.can_steer:
            return "Learning, with a still ball."
        if not self._results or not self._delays_s:
            return ""
        delay_ms = 1000 * np.median(self._delays_s[-200:])
        return f"Hits {self._results[markers.HIT]}, delay {delay_ms:.0f} ms."

    def findings(self) -> list[Problem]:
        total_s = sum(self._seconds.values())
        if not total_s:
            return []
        hits, misses, timeouts = (self._results[name] for name in markers.RESULTS)
        n_still = self._results[markers.UNSCORED]
        still = f"; {n_still} with a still ball, not scored" if n_still else ""
        counts = f"{hits} hit, {misses} missed, {timeouts} timed out{still}"
        lines = [finding("targets", counts)]
        held = {state: s for state, s in self._seconds.items() if state is not FrameState.OK}
        share = sum(held.values()) / total_s
        why = f", mostly in the state {max(held, key=held.__getitem__)}" if held else ""
        text = f"{100 * share:.0f} % of the feedback{why}"
        lines.append(finding("held-still", text, is_fine=share < MUCH_HELD))
        if self._delays_s:
            usual, high = np.quantile(self._delays_s, [0.5, 0.95])
            text = (
                f"{1000 * usual:.0f} ms from a sample's arrival to the screen; 95 % under "
                f"{1000 * high:.0f} ms. The headset's own delay adds to this."
            )
            lines.append(finding("delay", text, is_fine=bool(high < _SLOW_S)))
        return lines

    def _receive(self, frame: Frame) -> None:
        self._loop.frames_out.send(frame, even_stale=self._frame is None)
        self._frame = frame
        self._is_new.set()
        self._stage.operator.probabilities(frame.probabilities, frame.state)

    def _first_deadline(self) -> float:
        return max(super()._first_deadline(), self._settled_at)

    def _trial(self, index: int, trial: Trial, deadline: float) -> float:
        window, settings = self._stage.window, self._loop.settings
        window.prepare("cross")
        deadline = self._show(markers.REST, deadline) + settings.pause_s
        self._on_trial(index)
        state = self._state()
        if state in _FAULTS_THAT_LAST:
            self._break_off(state)
        side, learning = self._loop.steering.sides[trial.cue_class], self._loop.learning
        if learning:
            # As late as can be, so that no command for the last trial is of a model that knows it.
            self._stage.wait_until(deadline - _BEFORE_THE_CUE_S, self._watch)
            learning.adopt_what_is_ready()
        can_steer = learning.can_steer if learning else True
        scene = Scene(SIDES[side], word="" if can_steer else self._loop.texts.learning)
        window.prepare_scene(self._view, scene, tick=self._tick)
        deadline = self._show(markers.cue_marker(trial.cue_class), deadline) + settings.target_s
        cue_frame = learning.adapting.n_frames if learning else 0
        window.prepare_scene(self._view, replace(scene, is_moving=can_steer), tick=self._tick)
        self._show(markers.FEEDBACK, deadline)
        cursor = self._loop.cursor(index) if can_steer else None
        self._steer(cursor, scene)
        self._prepare_result(cursor, side, scene)
        deadline = self._show(markers.RELAX, clock()) + settings.result_s
        if learning:
            learning.learn(trial.cue_class, cue_frame)
        return deadline

    def _prepare_result(self, cursor: Cursor | None, side: str, scene: Scene) -> None:
        if cursor is None:
            self._result = markers.UNSCORED
            return self._stage.window.prepare("cross")
        self._result = {side: markers.HIT, None: markers.TIMEOUT}.get(cursor.side, markers.MISS)
        is_hit, texts = self._result == markers.HIT, self._loop.texts
        n_scored = sum(self._results[name] for name in markers.RESULTS)
        score = texts.score.format(hits=self._results[markers.HIT] + is_hit, trials=n_scored + 1)
        word, (x, y) = texts.results[self._result], cursor.position
        ending = replace(scene, cursor=(x, y), is_hit=is_hit, word=word, score=score)
        return self._stage.window.prepare_scene(self._view, ending, tick=self._tick)

    def _state(self) -> FrameState:
        if self._frame is None or self._live.is_overdue:
            return FrameState.STALE
        return self._frame.state

    def _break_off(self, state: FrameState) -> None:
        """The rig's fault must not count as the participant's miss."""
        electrodes = self._frame.at_fault if self._frame else ()
        self._fault = why_held(state, electrodes)
        self._stage.operator.warn(f"{self._fault} The trial will be shown again.")
        raise PauseRequestedError

    def _pause(self) -> None:
        if not self._fault:
            return super()._pause()
        stage, give_up = self._stage, clock() + UNATTENDED_PATIENCE_S
        while self._state() is not FrameState.OK:
            stage.window.say(stage.texts.paused, stage.texts.signal_lost, stage.texts.wait)
            stage.operator.phase("busy")
            stage.keys()
            stage.stop_if_alone()
            self._guard()
            if stage.unattended and clock() > give_up:
                raise MubetaError(f"After {UNATTENDED_PATIENCE_S:.0f} s: {self._fault}")
            time.sleep(0.1)
        self._fault = ""
        return None if stage.unattended else super()._pause()

    def _steer(self, cursor: Cursor | None, scene: Scene) -> None:
        """With no cursor, the ball stays still while the decoder learns."""
        texts, shown, limit_s = self._loop.texts, self._frame, self._loop.settings.feedback_s
        limit_s = limit_s if cursor else min(limit_s, _STILL_S)
        start = before = clock()
        faulty_s = 0.0
        while not (cursor and cursor.side) and before - start < limit_s:
            self._is_new.wait(_REDRAW_S)
            self._is_new.clear()
            self._watch(self._stage.keys())
            frame, now = self._frame, clock()
            if now - before > FREEZE_S:
                raise FrozeError
            state = self._state()
            if state in _RIGS_FAULTS:
                faulty_s += now - before
                if faulty_s > min(_MOST_FAULT_S, limit_s / 2):
                    self._break_off(state)
            if cursor and frame and state is FrameState.OK:
                cursor.move(self._loop.steering(list(frame.probabilities.values())), now - before)
            self._seconds[state] += now - before
            word = scene.word if state is FrameState.OK else texts.held.get(state, texts.no_signal)
            x, y = cursor.position if cursor else (0, 0)
            news = None if frame is shown else frame
            self._tick ^= news is not None
            moved = replace(scene, cursor=(x, y), is_moving=not word, word=word)
            self._stage.window.prepare_scene(self._view, moved, tick=self._tick)
            self._stage.window.flip(partial(self._moved, moved, news))
            before, shown = now, frame

    def _moved(self, scene: Scene, news: Frame | None) -> None:
        now = clock()
        self._loop.cursor_out.push([*scene.cursor, not scene.is_moving], now)
        if news:
            self._delays_s.append(now - news.arrival_s)

    def _flipped(self, marker: str, deadline: float) -> None:
        if marker == markers.RELAX:
            self._mark(self._result)
            self._results[self._result] += 1
        super()._flipped(marker, deadline)
