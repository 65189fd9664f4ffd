"""Made-up time for code that has threads.

One thread runs at a time, until it waits. Then the clock jumps to whichever is due next. So a
minute passes in a second, in the same way on every run, however busy the machine is.
"""

import math
import threading
import time
from collections import deque
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from types import SimpleNamespace

# Reading the clock takes this long, so that a loop that watches it comes to an end.
_READING_S = 1e-4
_LONGEST_S = 3000


class _EndOfTime(BaseException):
    """Ends the threads that a test leaves behind."""


@dataclass(eq=False)
class _Waiter:
    condition: object
    deadline: float
    program: object
    turn: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(0))


class VirtualTime:
    def __init__(self):
        self.now = 1000.0
        self._waiters, self._threads, self._frozen_until = [], [], {}
        self._own, self._is_over = threading.local(), False

    def clock(self):
        self.now += _READING_S
        return self.now

    def sleep(self, seconds):
        self.wait(lambda: False, seconds)

    def wait(self, condition, timeout=None):
        """Let the other threads run until `condition` holds, and return its value."""
        assert self.now < _LONGEST_S, "something waits for ever"
        if not (self._is_over or condition()):
            deadline = math.inf if timeout is None else self.now + timeout
            waiter = _Waiter(condition, deadline, self._program)
            self._waiters.append(waiter)
            self._hand_over()
            waiter.turn.acquire()
        if self._is_over:
            raise _EndOfTime
        return condition()

    def start(self, work, program=None):
        """Its `Future`. A thread belongs to the program that started it, unless one is named."""
        waiter, outcome = _Waiter(lambda: True, self.now, program or self._program), Future()

        def run():
            self._own.program = waiter.program
            waiter.turn.acquire()
            if self._is_over:
                return
            try:
                outcome.set_result(work())
            except BaseException as error:  # noqa: BLE001
                outcome.set_exception(error)
            if not self._is_over:
                self._hand_over()

        self._waiters.append(waiter)
        self._threads.append(threading.Thread(target=run, daemon=True))
        self._threads[-1].start()
        return outcome

    def freeze(self, program, seconds):
        """None of its threads runs meanwhile."""
        self._frozen_until[program] = self.now + seconds

    def end(self):
        self._is_over = True
        for waiter in self._waiters:
            waiter.turn.release()
        for thread in self._threads:
            thread.join()

    @property
    def _program(self):
        return getattr(self._own, "program", None)

    def _due(self, waiter):
        due = self.now if waiter.condition() else waiter.deadline
        return max(due, self._frozen_until.get(waiter.program, 0))

    def _hand_over(self):
        waiter = min(self._waiters, key=self._due)
        self.now = max(self.now, self._due(waiter))
        self._waiters.remove(waiter)
        waiter.turn.release()


def stand_ins(world):
    """For `time`, `threading`, `queue` and `ThreadPoolExecutor`, by those names."""

    class Event(threading.Event):
        def wait(self, timeout=None):
            return world.wait(self.is_set, timeout)

    class Thread:
        def __init__(self, target, args=(), daemon=None):
            self._work = lambda: target(*args)

        def start(self):
            self._outcome = world.start(self._work)

        def join(self, timeout=None):
            if world.wait(self._outcome.done, timeout):
                self._outcome.result()

    class SimpleQueue(deque):
        put = deque.append

        def empty(self):
            return not self

        def get(self):
            world.wait(self.__len__)
            return self.popleft()

    class Executor:
        def __init__(self, n_workers):
            assert n_workers == 1
            self._last = None

        def __enter__(self):
            return self

        def __exit__(self, *_):
            self.shutdown()

        def submit(self, work, *arguments):
            before = self._last

            def in_turn():
                world.wait(lambda: before is None or before.done())
                return work(*arguments)

            self._last = world.start(in_turn)
            return self._last

        def shutdown(self):
            with suppress(_EndOfTime):
                world.wait(lambda: self._last is None or self._last.done())

    clocks = {"sleep": world.sleep, "monotonic": world.clock, "time": lambda: world.now + epoch}
    epoch = time.time() - world.now
    return {
        "time": SimpleNamespace(**clocks),
        "threading": SimpleNamespace(**vars(threading) | {"Event": Event, "Thread": Thread}),
        "queue": SimpleNamespace(SimpleQueue=SimpleQueue),
        "ThreadPoolExecutor": Executor,
    }
