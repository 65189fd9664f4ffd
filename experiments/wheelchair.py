"""Steer a drawn wheelchair round a course, with two mental commands.

python run.py experiments/wheelchair.py MODEL [STREAM]

The chair rolls along a corridor and waits at each bend. The model's commands turn it: `left` and
`right`, or else its first and its second. Escape ends. This is a game: mubeta is no medical
device, and must not be all that stops a real machine.
"""

import sys
import time

import numpy as np
from psychopy import event, logging, visual

import mubeta

COURSE = ["#####..", "#...#..", "#...###", "##....#", ".######"]
START, CELL, CELLS_PER_S = (1, 4), 0.13, 1.2
ROAD = {(x, 4 - y) for y, row in enumerate(COURSE) for x, c in enumerate(row) if c == "#"}


class Chair:
    def __init__(self):
        self.place, self.heading, self.visited = np.array(START, float), np.array([1, 0]), set()

    @property
    def cell(self):
        return tuple(self.place.round().astype(int))

    def turn(self, quarters):
        """To the left, or with -1 to the right."""
        self.place = self.place.round()
        self.heading = quarters * np.array([-self.heading[1], self.heading[0]])

    def roll(self, seconds):
        step = self.heading * CELLS_PER_S * min(seconds, 0.2)
        is_free = tuple((self.place + step + self.heading / 2).round().astype(int)) in ROAD
        self.place = self.place + step if is_free else self.place.round()
        self.visited.add(self.cell)


def on_screen(place):
    return (np.array(place) - (3, 2)) * CELL


def drive(frames, turns):
    logging.console.setLevel(logging.ERROR)  # or it warns that the monitor is not calibrated
    window = visual.Window((1000, 750), color="#303030", units="height", checkTiming=False)
    road = visual.Rect(window, size=CELL, lineColor=None)
    # From above: two wheels, and a seat that points ahead.
    wheels = visual.Rect(window, size=(0.05, 0.085), fillColor="black")
    corners = [(-0.035, -0.03), (0.02, -0.03), (0.05, 0), (0.02, 0.03), (-0.035, 0.03)]
    seat = visual.ShapeStim(window, vertices=corners, fillColor="#e69f00", lineColor=None)
    text = visual.TextStim(window, pos=(0, -0.42), height=0.035, wrapWidth=1.2)
    chair, before = Chair(), time.monotonic()
    for frame in frames:
        if frame.command in turns:
            chair.turn(turns[frame.command])
            print(frame.command, flush=True)
        # With no signal, nobody could steer.
        has_signal, now = frame.state in ("ok", "blink", "muscle"), time.monotonic()
        chair.roll((now - before) * has_signal)
        before = now
        for cell in ROAD:
            road.pos, road.fillColor = (
                on_screen(cell),
                "#3d6f8e" if cell in chair.visited else "grey",
            )
            road.draw()
        for part in (wheels, seat):
            part.pos, part.ori = (
                on_screen(chair.place),
                -np.degrees(np.arctan2(*chair.heading[::-1])),
            )
            part.draw()
        hint = "Left turn: {}.   Right turn: {}.".format(*turns)
        if text.text != (line := hint if has_signal else f"Stopped: {frame.state}"):
            text.text = line
        text.draw()
        window.flip()
        if chair.visited == ROAD or "escape" in event.getKeys():
            break
    print(f"Visited {len(chair.visited)} of the course's {len(ROAD)} squares.")
    window.close()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    try:
        model = mubeta.load_model(sys.argv[1])
        if len(model.commands) < 2:
            sys.exit("The chair needs two commands. Calibrate on left and right.")
        names = ("left", "right") if {"left", "right"} <= set(model.commands) else model.commands
        with mubeta.control(model, *sys.argv[2:3]) as frames:
            drive(frames, dict(zip(names, (1, -1), strict=False)))
    except mubeta.MubetaError as error:
        sys.exit(str(error))
