"""A lab in made-up time, for all that can go wrong in a session.

mubeta's own code runs whole, from the command line to the file. Only the clock, LSL, LabRecorder,
the window and the loudspeaker are stand-ins. `Rig` has the real ones.
"""

import io
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import partial
from importlib import import_module
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pylsl

from mubeta.acquisition.stimulus.window import Key
from mubeta.acquisition.streams import discovery, outlets, scope, simulator
from mubeta.cli import main
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.synthetic import SimulatedEEG
from support.commands import IN_PYTHONS_WORDS
from support.rig import Rig
from support.virtual_lsl import VirtualLSL, VirtualRecorder
from support.virtual_time import VirtualTime, stand_ins

PATIENCE_S = 150
_RUN_IN_MADE_UP_TIME = (
    "mubeta.acquisition.session",
    "mubeta.acquisition.streams",
    "mubeta.acquisition.connection.board_worker",
    "mubeta.online.live",
)
# mubeta imports these only when they are needed, which would be after the stand-ins are in place.
for name in ("run", "baseline", "checking", "scripted"):
    import_module(f"mubeta.acquisition.session.{name}")
import_module("mubeta.acquisition.connection.board_worker")


class VirtualWindow:
    """It draws nothing. `covered_by` says why the participant cannot see it."""

    has_been_on_top, heading = True, ""

    def __init__(self):
        self.covered_by, self._pressed = "", set()

    def open(self, **options):
        self.options, self._pressed = options, set()
        return self

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def press(self, key):
        self._pressed.add(Key(key.lower()))

    def keys(self):
        pressed, self._pressed = self._pressed, set()
        return pressed

    def why_unseen(self):
        return self.covered_by

    def say(self, heading="", *_, **__):
        self.heading = heading

    def flip(self, on_flip):
        on_flip()

    def _draw(self, *_, **__):
        pass

    prepare = prepare_text = prepare_scene = cursor_view = show_signal = come_forward = _draw


class Command:
    """As `Process`, for mubeta's command line in a thread."""

    def __init__(self, time, arguments):
        self._time, self._printed, self._seen = time, io.StringIO(), 0
        self._status = time.start(partial(self._run, arguments), program=self)

    def _run(self, arguments):
        with (
            mock.patch.object(sys, "argv", ["mubeta", *map(str, arguments)]),
            redirect_stdout(self._printed),
            redirect_stderr(self._printed),
        ):
            try:
                main()
            except SystemExit as stop:
                return stop.code or 0
        return 0

    @property
    def output(self):
        return self._printed.getvalue()

    def printed(self, text):
        return text in self.output[self._seen :] or self._status.done()

    def expect(self, text):
        """Wait until `text` is printed, after whatever was expected before."""
        self._time.wait(partial(self.printed, text), PATIENCE_S)
        assert text in self.output[self._seen :], self.output
        self._seen = self.output.index(text, self._seen) + len(text)

    def freeze(self, seconds):
        self._time.freeze(self, seconds)

    def finish(self, status=0):
        assert self._time.wait(self._status.done, PATIENCE_S), self.output
        assert self._status.result() == status, self.output
        assert "Traceback" not in self.output, self.output
        assert not IN_PYTHONS_WORDS.search(self.output), self.output
        return self.output


class Lab(Rig):
    """`screen` is the participant's window, and `recorder` the last that was started."""

    def __init__(self, folder):
        super().__init__(VirtualWindow(), folder)
        self.time = VirtualTime()
        self.lsl = VirtualLSL(self.time)
        self.can_close_outlets, self.closed = True, []
        self.tone = SimpleNamespace(available=False, play=mock.Mock())

    def mubeta(self, *arguments):
        return Command(self.time, arguments)

    def press_until(self, key, command, text):
        give_up = self.time.now + PATIENCE_S
        while not command.printed(text) and self.time.now < give_up:
            self.screen.press(key)
            self.time.wait(partial(command.printed, text), 0.3)
        command.expect(text)

    def new_recorder(self):
        self.recorder = VirtualRecorder(self.lsl)
        return self.recorder

    @contextmanager
    def bridge(self, layout, table=None, *, burst=10, frame_s=0.0):
        """Another's bridge, which sends ten rows at a time once a whole burst of them is there.

        The rows are by default a simulated person's.
        """
        if table is None:
            rows = [EPOC.index(name) for name in layout.channel_field("label")]
            table = SimulatedEEG().take(100 * 128)[rows].T
        outlet, start, is_over = outlets.Outlet(layout), self.time.now, False

        def send():
            for first in range(0, len(table), 10):
                due = start + (first // burst + 1) * burst / layout.declared_sfreq
                if self.time.wait(lambda: is_over, max(due - self.time.now, frame_s)):
                    return
                outlet.push_chunk(table[first : first + 10].astype(np.float32))

        self.time.start(send)
        yield
        is_over = True
        outlet.close()

    def _open_closed(self, create):
        outlet = create()
        if self.can_close_outlets:
            self.closed.append(outlet.get_info())
        return outlet, self.can_close_outlets


@contextmanager
def virtual_lab(folder, monkeypatch):
    import_module("mubeta.online.live.cursor_task")
    scope.configure()
    lab = Lab(folder)
    by_name = stand_ins(lab.time) | {
        "Window": lab.screen.open,
        "Tone": lambda *_: lab.tone,
        "Recorder": lab.new_recorder,
        "open_closed": lab._open_closed,
    }
    for module_name, module in list(sys.modules.items()):
        if module_name.startswith(_RUN_IN_MADE_UP_TIME):
            for name in by_name.keys() & vars(module).keys():
                monkeypatch.setattr(module, name, by_name[name])
    monkeypatch.setattr("mubeta.eeg.headsets.faults.time", by_name["time"])
    for name, stand_in in lab.lsl.stand_ins().items():
        monkeypatch.setattr(pylsl, name, stand_in)
    monkeypatch.setattr(discovery, "_is_in_scope", lambda _: True)
    # Fewer and longer steps cost less.
    monkeypatch.setattr(simulator, "_TICK_S", 0.04)
    monkeypatch.setattr("mubeta.acquisition.session.stage._POLL_S", 0.008)
    outlets.is_exposed.cache_clear()
    try:
        yield lab
    finally:
        lab.time.end()
        outlets.is_exposed.cache_clear()
