"""Frames and commands for other programs, on LSL and by UDP."""

import json
import socket
import subprocess
import sys
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from mubeta.acquisition.streams import scope
from mubeta.acquisition.streams.closing import is_this_computer
from mubeta.acquisition.streams.outlets import Outlet, clock
from mubeta.common.children import start_child
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep, Option
from mubeta.decoding.causal.features import hop_of
from mubeta.eeg.headsets.layouts import Layout
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.online.directions import SIDES, Steering
from mubeta.online.frame import Frame
from mubeta.online.model import Model
from mubeta.protocol import markers

# BCI2000 looks once for each of its blocks, and keeps only the last value that it finds.
_CODE_STAYS_S = 0.5
_WITHOUT_SIGNAL = (FrameState.STALE, FrameState.LOST)


def _layout(name: str, kind: str, labels: Sequence[str], sfreq: float, value_type: str) -> Layout:
    description = {"channels": {"channel": [{"label": label} for label in labels]}}
    source_id = f"mubeta-{uuid.uuid4().hex}"
    return Layout(name, kind, len(labels), sfreq, value_type, source_id, description)


def cursor_outlet() -> Outlet:
    return Outlet(_layout(markers.CURSOR_STREAM_NAME, "Position", ("x", "y", "held"), 0, "float32"))


def learning_outlet() -> Outlet:
    labels = ("target", "first_frame", "end_frame", "used_from_frame")
    return Outlet(_layout(markers.LEARNING_STREAM_NAME, "Control", labels, 0, "float32"))


class DecoderOutlet(Outlet):
    def __init__(self, model: Model) -> None:
        labels, sfreq = [f"p_{name}" for name in model.classes], model.sfreq / hop_of(model.sfreq)
        super().__init__(_layout(markers.DECODER_STREAM_NAME, "Control", labels, sfreq, "float32"))

    def send(self, frame: Frame, *, even_stale: bool = False) -> None:
        if even_stale or frame.state not in _WITHOUT_SIGNAL:
            self.push(list(frame.probabilities.values()), frame.time_s)


class CommandOutlet(Outlet):
    def __init__(self) -> None:
        name = markers.COMMANDS_STREAM_NAME
        super().__init__(_layout(name, markers.STREAM_TYPE, ["command"], 0, "string"))

    def send(self, frame: Frame) -> None:
        if frame.command:
            self.push([frame.command], frame.time_s)


class AppConnector:
    """BCI2000's lines, a datagram for each. While the decoder holds still, the signal is zero."""

    def __init__(self, address: str, model: Model) -> None:
        host, _, port = address.strip().rpartition(":")
        if not (host and port.isdecimal() and 0 < int(port) < 2**16):
            raise MubetaError(
                Option("udp"), f' is "{address}". Write HOST:PORT, such as 127.0.0.1:20321.'
            )
        try:
            found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise MubetaError(
                Option("udp"),
                f' names the computer "{host}", which was not found.',
                NextStep(f"For this one, write 127.0.0.1:{port}."),
            ) from error
        # `localhost` has two addresses, and most games listen on the older kind.
        chosen = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        self._address = chosen[-1]
        if not (scope.uses_network() or is_this_computer(str(self._address[0]))):
            raise MubetaError(
                Option("udp"),
                f' names "{host}", which is another computer.',
                NextStep("To send the commands there, add ", Option("network", True), "."),
            )
        self._socket = socket.socket(chosen[0], socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._commands, self._steering = model.commands, Steering(model.classes, {})
        is_upright = not any(SIDES[side][0] for side in self._steering.sides.values())
        self._axes = (1, 0) if is_upright else (0, 1)
        self._code, self._code_until = 0, 0.0
        arguments = json.dumps([int(chosen[0]), self._address, self._lines([0.0, 0.0], 0)])
        self._last_words = start_child(
            [sys.executable, "-I", str(Path(__file__).with_name("last_datagram.py")), arguments],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            own_session=True,  # what ends this process must not reach it
        )

    def close(self) -> None:
        """Leave the other program at rest."""
        self.send(None)
        self._socket.close()
        with self._last_words:  # its input may never end, if the user's program has forked
            self._last_words.kill()

    def send(self, frame: Frame | None) -> None:
        push = [0.0, 0.0]
        if frame and not frame.is_held:
            push = self._steering(list(frame.probabilities.values())).tolist()
        if frame and frame.command:
            self._code = self._commands.index(frame.command) + 1
            self._code_until = clock() + _CODE_STAYS_S
        elif not frame or frame.state in _WITHOUT_SIGNAL or clock() > self._code_until:
            self._code = 0
        for line in self._lines(push, self._code):
            with suppress(OSError):  # nobody listens yet, or the network is down
                self._socket.sendto(line.encode(), self._address)

    def _lines(self, push: Sequence[float], code: int) -> list[str]:
        lines = [f"Signal({n},0) {push[axis] + 0.0:.4f}\n" for n, axis in enumerate(self._axes)]
        return [*lines, f"ResultCode {code}\n"]
