"""Learning beside the live decoder, in a thread of its own, so that no frame waits for a refit."""

import threading
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from numpy.typing import ArrayLike

from mubeta.acquisition.streams.outlets import Outlet, clock
from mubeta.decoding.causal.decoder import Fitted, Frames
from mubeta.decoding.causal.learning import Lesson
from mubeta.online.adapting import Adapting
from mubeta.online.model import Model


class LiveLearning:
    """Inside a `with` block. The model changes in `adopt_what_is_ready`, and nowhere else.

    `outlet` gets each lesson and the frame at which its model came into use, for a replay.
    """

    def __init__(self, model: Model, visit: str, targets: Sequence[str], outlet: Outlet) -> None:
        self.adapting = Adapting(model, visit, has_screen=True)
        self._model, self._targets, self._outlet = model, list(targets), outlet
        self._refits: deque[tuple[int, Lesson, Future[Fitted]]] = deque()
        self._lock = threading.Lock()
        self.failure: BaseException | None = None
        """Of a refit. The model before it stays in use."""

    def __enter__(self) -> Self:
        self._worker = ThreadPoolExecutor(1)
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.shutdown()
        self.adopt_what_is_ready()

    @property
    def can_steer(self) -> bool:
        return self.adapting.steers_from is not None

    def push(self, samples: ArrayLike, *, stale_before: int) -> Frames:
        """From the monitor's thread."""
        with self._lock:
            return self.adapting.push(samples, stale_before=stale_before)

    def learn(self, target: str, cue_frame: int) -> None:
        """From a trial that has just ended."""
        label = self._model.label_of(target)
        assert label is not None
        start = max(0, cue_frame + round(self._model.latency_s / self._model.goal.frame_s))
        stop = self.adapting.n_frames
        if start < stop:
            lesson = Lesson(label, start, stop)
            refit = self._worker.submit(self.adapting.learn, lesson)
            self._refits.append((self._targets.index(target), lesson, refit))

    def adopt_what_is_ready(self) -> None:
        """A refit that is not done yet waits for the next call."""
        while self._refits and self._refits[0][2].done():
            target, lesson, refit = self._refits.popleft()
            if error := refit.exception():
                self.failure = error
                continue
            with self._lock:
                self.adapting.adopt(refit.result())
                from_frame = self.adapting.n_frames
            self._outlet.push([target, lesson.start, lesson.stop, from_frame], clock())
