"""The real window under Xvfb. PsychoPy takes seconds to start, so most tests share a process."""

import ast
import os
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest
from support.commands import until
from support.screen import HEIGHT, WIDTH, virtual_screen

from mubeta.acquisition.stimulus.visibility import SAVER, WINDOW
from mubeta.protocol.shapes import SHAPES

pytestmark = pytest.mark.slow

SERVER = """
import sys
from contextlib import ExitStack
from mubeta import MubetaError
from mubeta.acquisition.stimulus.awake import kept_awake
from mubeta.acquisition.stimulus.window import Window

stack, marks = ExitStack(), []
for line in sys.stdin:
    try:
        answer = eval(line)
    except MubetaError as error:
        answer = str(error)
    print("ANSWER", repr(answer), flush=True)
"""


class Participant:
    """A screen, and a Python that has a `window` on it."""

    def __init__(self, screen, child):
        self.screen, self._child = screen, child

    def ask(self, expression):
        print(expression, file=self._child.stdin, flush=True)
        answers = (line for line in self._child.stdout if line.startswith("ANSWER"))
        return ast.literal_eval(next(answers).removeprefix("ANSWER "))

    def open(self, options=""):
        return self.ask(f"(window := stack.enter_context(Window({options}))) and None")

    def show(self, shape, *, lit=False):
        self.ask(f"window.prepare({shape!r}, lit={lit}), window.flip(lambda: marks.append(1))")

    def keys(self):
        return self.ask("[key.name for key in window.keys()]")

    def sees(self, hindrance):
        """Wait until the window says that this is what hides it."""
        asked = "(window.keys(), window.why_unseen())[1]"
        until(lambda: self.ask(asked) == hindrance, repr(hindrance))

    def lit(self):
        self.ask("window._gl.glFinish(), window.why_unseen()")  # until the server has drawn it
        return self.screen.pixels()[..., 1] > 128

    def x(self, *command):
        environment = os.environ | {"DISPLAY": self.screen.name}
        subprocess.run(command, env=environment, check=True)

    @property
    def window_id(self):
        return self.ask("int(window._window.winHandle._window)")


@contextmanager
def participant_at(folder):
    with virtual_screen(folder) as screen:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        environment = os.environ | {"DISPLAY": screen.name}
        with subprocess.Popen([sys.executable, "-c", SERVER], env=environment, **pipes) as child:
            yield Participant(screen, child)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with participant_at(tmp_path_factory.mktemp("screen")) as participant:
        yield participant


@pytest.fixture
def participant(shared):
    yield shared
    shared.ask("stack.close(), marks.clear()")


def connection(participant):
    from Xlib import display  # on Linux alone

    return closing(display.Display(participant.screen.name))


def test_every_shape_is_central_and_equally_bright(participant):
    participant.open()
    lit = {}
    for shape in SHAPES:
        participant.show(shape)
        lit[shape] = participant.lit()
    for shape, pixels in lit.items():
        assert pixels.sum() == pytest.approx(lit["cross"].sum(), rel=0.05), shape
        assert np.argwhere(pixels).mean(axis=0) == pytest.approx([HEIGHT / 2, WIDTH / 2], abs=2)
    # An arrow is tallest on the side of its head.
    assert lit["arrow-left"].sum(axis=0).argmax() < lit["arrow-right"].sum(axis=0).argmax()
    assert np.argwhere(lit["arrow-left"])[:, 1].max() > np.argwhere(lit["arrow-right"])[:, 1].max()


def test_an_instruction_shows_its_shape_and_not_the_shapes_name(participant):
    participant.open()
    lit = []
    for start in ("Pajarita", "bow tie", "Cuadrado"):
        participant.ask(f"window.say(body='{start}: no haga nada.', cues={{'idle': 'bowtie'}})")
        lit.append(participant.lit())
    assert np.array_equal(lit[0], lit[1])
    differing = np.flatnonzero((lit[0] != lit[2]).any(axis=0))
    assert 0 < np.ptp(differing) < 0.1 * HEIGHT
    assert lit[0][:, differing[-1] + 1 :].any()


def test_each_key_is_heard(participant):
    participant.open()
    for key, name in {"space": "CONTINUE", "p": "PAUSE", "Escape": "STOP"}.items():
        participant.screen.press(key)
        assert until(participant.keys, key) == [name]


def test_the_close_button_stops(participant):
    from Xlib import X, protocol

    participant.open("windowed=True")
    with connection(participant) as server:
        window = server.create_resource_object("window", participant.window_id)
        # What a window manager sends.
        request = [server.intern_atom("WM_DELETE_WINDOW"), X.CurrentTime, 0, 0, 0]
        kind = server.intern_atom("WM_PROTOCOLS")
        window.send_event(
            protocol.event.ClientMessage(window=window, client_type=kind, data=(32, request))
        )
        server.sync()
    assert until(participant.keys, "the request") == ["STOP"]


def test_a_minimised_window_says_so_and_is_neither_flipped_nor_marked(participant):
    participant.open("windowed=True")
    participant.ask("setattr(window._window.winHandle, 'flip', lambda: marks.append('flip'))")
    for change, hindrance, marks in [
        ("windowunmap", "The window is minimised", []),
        ("windowmap", "", ["flip", "flip", 1]),
    ]:
        participant.screen.xdotool(change, participant.window_id)
        participant.sees(hindrance)
        participant.ask("window.say('Paused')")
        participant.show("cross")
        assert participant.ask("marks") == marks


def test_a_window_over_the_cues_is_noticed_unless_it_has_always_been_there(participant):
    from Xlib import X

    participant.open()
    with connection(participant) as server:
        cover = server.screen().root.create_window(500, 300, 120, 90, 0, X.CopyFromParent)
        for change, hindrance in [("map", ""), ("unmap", ""), ("map", WINDOW), ("unmap", "")]:
            getattr(cover, change)()
            server.sync()
            participant.ask("setattr(window, '_looked_at', 0.0)")
            assert participant.ask("window.why_unseen()") == hindrance


def test_a_saver_is_noticed_and_does_not_start_by_itself(participant):
    participant.open()
    participant.show("cross")  # a window that is still opening would wake the screen
    participant.sees("")
    for style in ("noblank", "blank"):
        participant.x("xset", "s", style, "s", "activate")
        participant.sees(SAVER)
        participant.x("xset", "s", "reset")
        participant.sees("")
    participant.ask("(awake := ExitStack()).enter_context(kept_awake())")
    participant.x("xset", "s", "1")
    time.sleep(2.5)  # well past its timer
    assert participant.ask("window.why_unseen()") == ""
    participant.ask("awake.close()")
    participant.sees(SAVER)
    participant.x("xset", "s", "0", "s", "reset")


def test_a_screen_that_is_not_there_is_refused(participant):
    assert "has 1 screen" in participant.open("screen=2")


def test_the_window_and_the_photodiode_patch_go_to_the_second_screen(tmp_path):
    half = WIDTH // 2
    with participant_at(tmp_path) as participant:
        for name, x, output in (("operator", 0, "screen"), ("participant", half, "none")):
            participant.x("xrandr", "--setmonitor", name, f"{half}/170x{HEIGHT}/190+{x}+0", output)
        participant.open("screen=2, photodiode=True")
        live = participant.screen.live
        participant.show("cross", lit=True)
        until(lambda: (live[:50, half : half + 50] == 255).all(), "a white patch")
        participant.show("cross")
        until(lambda: (live[:50, half : half + 50] == 0).all(), "a black patch")
        assert live[200, half + 100].any()
        assert not live[:, :half].any()


def test_a_window_that_is_destroyed_stops_and_is_no_crash(tmp_path):
    with participant_at(tmp_path) as participant:
        participant.open("windowed=True")
        participant.screen.xdotool("windowclose", participant.window_id)
        assert until(participant.keys, "its end") == ["STOP"]
        participant.show("cross")
        participant.ask("window.say(body='You can relax now.'), window.why_unseen(), stack.close()")
