"""Self-paced commands, from a headset that may come and go."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import Self

from mubeta.acquisition.session.headset import Headset, report
from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.stimulus.awake import kept_awake
from mubeta.acquisition.streams.freshness import STALE_S
from mubeta.acquisition.streams.outlets import clock
from mubeta.common.errors import MubetaError
from mubeta.decoding.causal.features import FRAMES_PER_S
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.online.frame import Frame
from mubeta.online.live.decoding import LiveDecoder, check_fit, check_stream
from mubeta.online.live.publishing import AppConnector, CommandOutlet, DecoderOutlet
from mubeta.online.model import Model

_TICK_S = 1 / FRAMES_PER_S
_MOST_MISFITS = 5


class Control(Iterator[Frame]):
    """What `mubeta.control` returns. It runs until it is closed, or its `with` block ends."""

    def __init__(
        self,
        model: Model,
        stream: str | None,
        labels: Sequence[str] | None,
        udp: str | None,
        operator: Operator,
    ) -> None:
        self.model = model
        # A generator also closes itself when a loop over it is left.
        self._frames = _run(model, stream, labels, udp, operator)
        next(self._frames)

    def __next__(self) -> Frame:
        frame = next(self._frames)
        assert frame is not None
        return frame

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._frames.close()


def _run(
    model: Model,
    stream: str | None,
    labels: Sequence[str] | None,
    udp: str | None,
    operator: Operator,
) -> Generator[Frame | None, None, None]:
    """Yields None once all is running."""
    with ExitStack() as stack:
        senders: list[AppConnector | DecoderOutlet | CommandOutlet] = []
        stack.enter_context(kept_awake())
        if udp is not None:
            senders.append(stack.enter_context(closing(AppConnector(udp, model))))
        headset = stack.enter_context(Headset(stream, operator, labels))
        check_stream(model, headset, operator)
        report(headset.check(), operator)
        senders.append(stack.enter_context(closing(DecoderOutlet(model))))
        senders.append(stack.enter_context(closing(CommandOutlet())))
        inbox = Inbox()

        def deliver(frame: Frame) -> None:
            for sender in senders:
                sender.send(frame)
            inbox.put(frame)

        keeper = stack.enter_context(_Keeper(model, headset, deliver, operator))
        yield None
        while True:
            if keeper.failure:
                raise keeper.failure
            if frame := inbox.get(_TICK_S):
                yield frame


class Inbox:
    """Frames for a program that may be slower than they come. It never gets an old one."""

    def __init__(self) -> None:
        self._frames: deque[Frame] = deque(maxlen=2 * FRAMES_PER_S)
        self._filled = threading.Condition()

    def put(self, frame: Frame) -> None:
        with self._filled:
            self._frames.append(frame)
            self._filled.notify()

    def get(self, timeout_s: float) -> Frame | None:
        with self._filled:
            self._filled.wait_for(lambda: self._frames, timeout_s)
            while self._frames:
                frame = self._frames.popleft()
                # A command is worth more than the frames that queue before it.
                if clock() - frame.arrival_s < (STALE_S if frame.command else STALE_S / 4):
                    return frame
            return None


class _Keeper(threading.Thread):
    """Says when the signal is missing, and finds the headset again."""

    def __init__(
        self, model: Model, headset: Headset, deliver: Callable[[Frame], None], operator: Operator
    ) -> None:
        super().__init__(daemon=True)
        self._operator, self._told = operator, ""
        self._model, self._headset, self._deliver = model, headset, deliver
        self._closing = threading.Event()
        self._n_misfits = 0
        self.failure: Exception | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self.join()

    def run(self) -> None:
        try:
            while not self._closing.is_set():
                self._decode_until_lost()
                self._find_again()
        except Exception as error:  # noqa: BLE001
            self.failure = error
            self._say(FrameState.LOST)

    def _decode_until_lost(self) -> None:
        monitor = self._headset.monitor
        with LiveDecoder(self._model, monitor, self._deliver):
            while not self._closing.wait(_TICK_S) and not monitor.stopped:
                if monitor.is_overdue:
                    self._say(FrameState.STALE)

    def _find_again(self) -> None:
        with ThreadPoolExecutor(1) as worker:
            search: Future[bool] | None = None
            while not self._closing.wait(_TICK_S):
                self._say(FrameState.LOST)
                if search and search.done() and search.result():
                    return
                if search is None or search.done():
                    search = worker.submit(self._is_back)

    def _is_back(self) -> bool:
        if self._headset.reconnect().refusal:
            self._warn_once(self._headset.misfit)
            return False
        if self._headset.may_be_another:
            self._warn_once(f"{self._headset.identity_change} To use it, start again.")
            return False
        self._warn_once(self._headset.accept_identity())
        try:
            check_fit(self._model, self._headset.monitor)
        except MubetaError:
            # A backlog looks like a higher rate, for a while.
            self._n_misfits += 1
            if self._n_misfits >= _MOST_MISFITS:
                raise
            return False
        self._n_misfits = 0
        return True

    def _warn_once(self, message: str) -> None:
        if message and message != self._told:
            self._operator.warn(message)
        self._told = message

    def _say(self, state: FrameState) -> None:
        even = dict.fromkeys(self._model.classes, 1 / len(self._model.classes))
        self._deliver(Frame(self._headset.monitor.last_arrival, even, None, state, clock()))
