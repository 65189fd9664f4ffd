"""A model on a stream's samples, as they arrive."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from mubeta.acquisition.session.headset import Headset
from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.streams.freshness import STALE_S
from mubeta.acquisition.streams.monitor import Chunk, Monitor
from mubeta.acquisition.streams.outlets import clock
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, NextStep, Option
from mubeta.decoding.causal.commands import NO_COMMAND
from mubeta.decoding.causal.features import LEAST_SFREQ, hop_of
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.online import wording
from mubeta.online.adapting import blank_model
from mubeta.online.calibration_data import nearest_to_motor
from mubeta.online.frame import Frame
from mubeta.online.live.learning import LiveLearning
from mubeta.online.model import Model
from mubeta.protocol.model import Protocol
from mubeta.reading.trials.selection import choose_channels
from mubeta.reading.trials.windows import working_rate

_GAP_S = 0.25
_SLOW_BRIDGE_S = 0.2


def model_for(headset: Headset, classes: Sequence[str], protocol: Protocol) -> Model:
    """One that has learnt nothing, on the protocol's channels that hold EEG now."""
    check, settings = headset.check(), protocol.analysis
    chosen = [n for n in choose_channels(list(check.states), settings) if check.states[n].holds_eeg]
    # A few seconds measure a rate roughly, and some bridges declare a wrong one.
    declared = check.layout.declared_sfreq
    sfreq = working_rate(declared if abs(declared / check.sfreq - 1) < 0.1 else round(check.sfreq))
    if not chosen or sfreq < LEAST_SFREQ:
        raise MubetaError(
            f"The decoder needs a channel with EEG, and {LEAST_SFREQ:g} samples a second. "
            f"There are {len(chosen)}, at {sfreq:.4g} Hz. Check the electrodes, and that this is "
            "raw EEG."
        )
    channels = nearest_to_motor(chosen) if settings.channels == "all" else chosen
    return blank_model(channels, sfreq, classes, protocol.commands, settings.latency_s)


def check_stream(
    model: Model, headset: Headset, operator: Operator, *, learns: bool = False
) -> None:
    """Refuse a stream that does not fit, and tell what will hinder the decoder."""
    if not learns:
        model.check_can_steer()
    check = headset.check()
    if check.refusal:
        raise MubetaError(check.refusal)
    check_fit(model, headset.monitor)
    lag_s, chunk_s = headset.monitor.freshness.lag_s, headset.monitor.chunk_s
    if lag_s > STALE_S + chunk_s:
        raise MubetaError(
            f"By their time stamps, the samples are {lag_s:.1f} s old when they arrive, which is "
            "too late. Restart the headset's bridge, or set it to stamp with LSL's clock."
        )
    operator.tell(f"The model: {wording.describe(model)}.")
    for caution in wording.cautions(model, learns=learns):
        operator.warn(caution)
    if dead := [name for name in model.channels if not check.states[name].holds_eeg]:
        operator.warn(
            Message(
                f"The model needs {', '.join(dead)}, with no EEG now. Fix that.",
                NextStep("Or calibrate again, with ", Option("channels"), " for the others."),
            )
        )
    if check.is_headless:
        operator.warn("The signal shows no sign of a head, so the decoder will hold still.")
    if chunk_s > _SLOW_BRIDGE_S:
        operator.warn(
            f"The bridge sends only every {chunk_s:.2f} s, which adds to the delay; over "
            f"{STALE_S:g} s, hardly any command is sent. Set it to smaller chunks."
        )


def check_fit(model: Model, monitor: Monitor) -> None:
    check = monitor.check()
    if not check.states:
        return  # it has stopped, which is noticed elsewhere
    # A few seconds measure a rate roughly, and some bridges declare a wrong one.
    rates = (check.layout.declared_sfreq, 0.1), (model.sfreq, 0.05)
    sfreq = next((hz for hz, near in rates if abs(hz / check.sfreq - 1) < near), check.sfreq)
    model.check_fit(monitor.channels, sfreq, f'The stream "{check.layout.name}"')


class LiveDecoder:
    """Inside a `with` block, calls `deliver` with each frame, from the monitor's thread.

    Of a backlog, only the last frame is delivered, in the state `stale`.
    """

    def __init__(
        self,
        model: Model,
        monitor: Monitor,
        deliver: Callable[[Frame], None],
        *,
        learning: LiveLearning | None = None,
    ) -> None:
        self._model, self._monitor, self._deliver = model, monitor, deliver
        self._decoder = learning.adapting.decoder if learning else model.decoder()
        self._push = learning.push if learning else self._decoder.push
        self._hop = hop_of(model.sfreq)
        self._columns = [monitor.channels.index(name) for name in model.channels]
        self._scale = monitor.microvolts_per_unit
        self._gap_s = _GAP_S + monitor.chunk_s
        self._pending: list[Chunk] = []
        self._n_pushed, self._last_stamp, self._lock = 0, np.inf, threading.Lock()

    def __enter__(self) -> Self:
        self._monitor.subscriber = self._hear
        return self

    def __exit__(self, *_: object) -> None:
        self._monitor.subscriber = None
        with self._lock:  # wait for a frame that is on its way
            self._deliver = lambda _: None

    @property
    def is_overdue(self) -> bool:
        """Whether the last frame is too old to go by."""
        return self._monitor.is_overdue

    def _hear(self, chunk: Chunk) -> None:
        samples = chunk.samples[:, self._columns] * self._scale
        # The signal does not join up where samples were lost.
        samples[np.diff(chunk.stamps, prepend=self._last_stamp) > self._gap_s] = np.nan
        self._last_stamp = chunk.stamps[-1]
        self._pending.append(replace(chunk, samples=samples))
        if sum(len(part.stamps) for part in self._pending) >= self._hop:
            with self._lock:
                self._decode(chunk.arrival, is_fresh=chunk.is_fresh)

    def _decode(self, arrival: float, *, is_fresh: bool) -> None:
        samples = np.concatenate([part.samples for part in self._pending])
        stamps = np.concatenate([part.stamps for part in self._pending])
        n_whole, first = len(stamps) - len(stamps) % self._hop, self._n_pushed
        self._pending = [Chunk(samples[n_whole:], stamps[n_whole:], arrival, is_fresh)]
        self._n_pushed += n_whole
        n_fresh = round(STALE_S * self._model.sfreq) * is_fresh
        frames = self._push(samples[:n_whole].T, stale_before=first + len(stamps) - n_fresh)
        # This thread may itself have been held up.
        is_late = clock() - arrival > STALE_S
        classes, channels, guard = self._model.classes, self._model.channels, self._decoder.guard
        dead = tuple(channels[i] for i in np.flatnonzero(guard.dead))
        for row, sample in enumerate(frames.samples):
            state = FrameState.STALE if is_late else FrameState(frames.states[row])
            # The first frame tells a replay where to start.
            if state is FrameState.STALE and self._hop <= sample < frames.samples[-1]:
                continue
            command = NO_COMMAND if is_late else frames.commands[row]
            self._deliver(
                Frame(
                    self._monitor.bridge_clock.local(float(stamps[sample - first])),
                    dict(zip(classes, frames.probabilities[row].tolist(), strict=True)),
                    None if command == NO_COMMAND else classes[command],
                    state,
                    arrival,
                    dead if state is FrameState.DEAD else (),
                    tuple(channels[i] for i in guard.head.touching),
                    tuple(channels[i] for i in guard.head.loose),
                )
            )
