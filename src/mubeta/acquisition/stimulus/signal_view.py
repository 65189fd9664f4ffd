"""The signal check on the screen: traces, a head, and advice."""

from typing import Any

import numpy as np

from mubeta.acquisition.stimulus.signal_words import SignalWords, words_for
from mubeta.acquisition.stimulus.style import BAD, FAINT, INK, POOR, colour_of
from mubeta.common.messages import for_terminal, joined
from mubeta.eeg.headsets.places import on_head
from mubeta.eeg.quality.check import SignalCheck
from mubeta.eeg.quality.states import State

_ROWS_UV = (20, 50, 100, 200, 500, 1000, 5000)
_MAX_ROWS = 32
_MAX_POINTS = 512
_TOP, _BOTTOM = 0.38, -0.22
_HEAD_RADIUS = 0.24


class SignalView:
    """Draws in screen heights. Stimuli are kept between frames, as making text is slow."""

    def __init__(self, window: Any, visual: Any) -> None:
        self._window, self._visual = window, visual
        self._edge = min(0.86, 0.48 * window.size[0] / window.size[1])
        self._stimuli: dict[object, Any] = {}
        self._row_uv = 200

    def change_gain(self, n_steps: int) -> None:
        """Upwards, the traces grow."""
        index = _ROWS_UV.index(self._row_uv) - n_steps
        self._row_uv = _ROWS_UV[min(max(index, 0), len(_ROWS_UV) - 1)]

    def draw(self, check: SignalCheck, footer: str, language: str) -> None:
        words = words_for(check, language)
        self._text("title", words.title, (0, 0.45), 0.034, INK)
        if check.states:
            self._traces(check, words)
            self._head(check, words)
        colour = POOR if words.faults else INK
        if check.refusal:
            colour = BAD
        lines = [*(words.faults or [words.all_good]), *words.notes]
        size = 0.026 if len(lines) < 5 else 0.02
        self._text("advice", for_terminal(joined("\n", lines)), (0, -0.35), size, colour)
        self._text("footer", footer, (0, -0.465), 0.024, FAINT)

    def _traces(self, check: SignalCheck, words: SignalWords) -> None:
        names = list(check.states)
        # Where not all fit, the poor ones are what the operator needs.
        shown = sorted(names, key=lambda name: check.states[name] is State.GOOD)[:_MAX_ROWS]
        rows = [index for index, name in enumerate(names) if name in shown]
        step = (_TOP - _BOTTOM) / max(len(rows), 4)
        left, right = -self._edge + 0.09, self._edge - 2 * _HEAD_RADIUS - 0.25
        traces = check.traces[:, :: -(-check.traces.shape[1] // _MAX_POINTS)]
        x = np.linspace(left, right, traces.shape[1])
        for row, index in enumerate(rows):
            name, y = names[index], _TOP - (row + 0.5) * step
            colour, size = colour_of(check.states[name]), min(0.024, 0.85 * step)
            line = self._shape(("trace", row), closeShape=False, lineWidth=1)
            height = np.clip(traces[index] / self._row_uv, -0.5, 0.5) * step
            line.vertices, line.lineColor = np.column_stack([x, y + height]), colour
            line.draw()
            self._text(("name", row), name[:8], (left - 0.05, y), size, INK)
            state = words.states[check.states[name]]
            self._text(("state", row), state, (right + 0.085, y), size, colour)
        scale = words.scale.format(self._row_uv)
        self._text("scale", scale, ((left + right) / 2, _BOTTOM - 0.02), 0.02, FAINT)

    def _head(self, check: SignalCheck, words: SignalWords) -> None:
        places = {name: place for name in check.states if (place := on_head(name))}
        centre = np.array([self._edge - _HEAD_RADIUS - 0.03, (_TOP + _BOTTOM) / 2])
        if not places:
            self._text("nowhere", words.no_places, centre, 0.024, FAINT)
            return
        angles = np.radians(np.linspace(98, 442, 80))
        skull = np.column_stack([np.cos(angles), np.sin(angles)])
        outline = centre + _HEAD_RADIUS * np.vstack([skull, [0, 1.13]])
        self._shape("skull", vertices=outline, lineColor=FAINT, lineWidth=2).draw()
        radius = 0.027 if len(places) <= 24 else 0.016
        readings = check.readings
        for name, place in places.items():
            at = centre + 1.05 * _HEAD_RADIUS * np.array(place)
            disc = self._shape(("disc", name), vertices=at + radius * skull[::4], lineColor=None)
            disc.fillColor = colour_of(check.states[name])
            disc.draw()
            if name in readings:  # inside the disc, as a neighbour would cover it below
                apart = np.array([0, 0.36 * radius])
                self._text(("label", name), name, at + apart, 0.66 * radius, "black")
                self._text(("reading", name), readings[name], at - apart, 0.66 * radius, "black")
            else:
                self._text(("label", name), name, at, 0.75 * radius, "black")

    def _shape(self, key: object, **options: Any) -> Any:
        if key not in self._stimuli:
            self._stimuli[key] = self._visual.ShapeStim(self._window, fillColor=None, **options)
        return self._stimuli[key]

    def _text(self, key: object, text: str, place: Any, height: float, colour: str) -> None:
        wanted = (str(text), tuple(place), height, colour)
        if key not in self._stimuli:
            self._stimuli[key] = None, self._visual.TextStim(self._window, wrapWidth=2 * self._edge)
        drawn, stimulus = self._stimuli[key]
        if drawn != wanted:
            stimulus.text, stimulus.pos, stimulus.height, stimulus.color = wanted
            self._stimuli[key] = wanted, stimulus
        stimulus.draw()
