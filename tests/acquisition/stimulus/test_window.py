import numpy as np
import pytest
from support.commands import Process
from support.screen import HEIGHT, WIDTH

from mubeta.protocol.shapes import SHAPES

SHOW_EACH = """
import time
from mubeta.protocol.shapes import SHAPES
from mubeta.acquisition.stimulus.window import Key, Window

with Window() as window:
    for shape in SHAPES:
        window.prepare(shape)
        window.flip(lambda: print("showing", shape))
        while Key.CONTINUE not in window.keys():
            time.sleep(0.01)
"""


def test_every_shape_on_the_real_screen_is_central_and_equally_bright(screen):
    lit = {}
    with Process("-c", SHOW_EACH) as show:
        for shape in SHAPES:
            show.expect(f"showing {shape}")
            lit[shape] = screen.pixels()[..., 1] > 128
            screen.press("space")
        show.finish()
    for shape, pixels in lit.items():
        assert pixels.sum() == pytest.approx(lit["cross"].sum(), rel=0.05), shape
        assert np.argwhere(pixels).mean(axis=0) == pytest.approx([HEIGHT / 2, WIDTH / 2], abs=2)
    # An arrow is tallest on the side of its head.
    assert lit["arrow-left"].sum(axis=0).argmax() < lit["arrow-right"].sum(axis=0).argmax()
    assert np.argwhere(lit["arrow-left"])[:, 1].max() > np.argwhere(lit["arrow-right"])[:, 1].max()


MINIMISED = """
from mubeta.acquisition.stimulus.window import Window

with Window(windowed=True) as window:
    flips, marks = [], []
    handle = window._window.winHandle
    handle.flip, flip = lambda: flips.append(flip()), handle.flip
    for visible in (False, True):
        handle.set_visible(visible)
        handle.dispatch_event("on_show" if visible else "on_hide")
        window.say("Paused")
        window.flip(lambda: marks.append("sent"))
        print("flips", len(flips), "marks", len(marks))
"""


def test_a_window_that_nobody_can_see_is_not_flipped(screen):
    with Process("-c", MINIMISED) as show:
        show.expect("flips 0 marks 0")
        show.expect("flips 2 marks 1")
        show.finish()


INSTRUCTIONS = """
import time
from mubeta.acquisition.stimulus.window import Key, Window

with Window() as window:
    for start in ("Pajarita", "bow tie", "Cuadrado"):
        window.say(body=f"{start}: no haga nada.", cues={"idle": "bowtie"})
        print("showing", start)
        while Key.CONTINUE not in window.keys():
            time.sleep(0.01)
"""


def test_an_instruction_shows_its_shape_and_not_the_shapes_name(screen):
    lit = []
    with Process("-c", INSTRUCTIONS) as show:
        for start in ("Pajarita", "bow tie", "Cuadrado"):
            show.expect(f"showing {start}")
            lit.append(screen.pixels()[..., 1] > 128)
            screen.press("space")
        show.finish()
    assert np.array_equal(lit[0], lit[1])
    differing = np.flatnonzero((lit[0] != lit[2]).any(axis=0))
    assert 0 < np.ptp(differing) < 0.1 * HEIGHT
    assert lit[0][:, differing[-1] + 1 :].any()
