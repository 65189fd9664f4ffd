"""The signal check in the terminal: traces, a head, and advice."""

import math

import numpy as np
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from scipy import signal

from mubeta.common import events
from mubeta.common.arrays import Floats
from mubeta.common.messages import for_terminal
from mubeta.eeg.headsets.impedances import rounded
from mubeta.eeg.headsets.places import on_head
from mubeta.eeg.quality.check import SignalCheck
from mubeta.eeg.quality.states import State

# From low to high, in letters that every console has.
_LEVELS = "_.-'^"
_LEVEL_UV = 15
_TRACE_WIDTH = 20
_HEAD_WIDTH, _HEAD_HEIGHT = 41, 17
_MOST_POINTS, _HIGHEST_HZ = 512, 64


def signal_panel(check: SignalCheck) -> RenderableType:
    parts: list[RenderableType] = [Text(check.title, style="bold")]
    if check.states:
        channels = Table.grid(padding=(0, 1))
        for (name, state), trace in zip(check.states.items(), check.traces, strict=True):
            channels.add_row(Text(name), Text(_trace(trace)), Text(state), style=_style(state))
        beside = Table.grid(padding=(0, 3))
        beside.add_row(channels, _head(check))
        parts += [beside, Text(f"Electrodes: {check.summary}.")]
    if check.refusal:
        parts.append(Text(for_terminal(check.refusal), style="red"))
    else:
        parts += [Text(for_terminal(warning), style="yellow") for warning in check.warnings]
    return Group(*parts, *(Text(f"Note: {for_terminal(note)}") for note in check.notes))


def _style(state: State) -> str:
    if state is State.GOOD:
        return "cyan"
    return "yellow" if state.holds_eeg else "bold red"


def _trace(microvolts: Floats) -> str:
    samples = microvolts[np.linspace(0, len(microvolts) - 1, _TRACE_WIDTH).astype(int)]
    return "".join(_LEVELS[int(np.clip(round(value / _LEVEL_UV), -2, 2)) + 2] for value in samples)


def _head(check: SignalCheck) -> Text:
    """Nose up. A poor electrode has an exclamation mark, for terminals without colour."""
    marks, readings = {}, check.readings
    # On a dense cap the names overlap, so the poor ones go on top and the good ones shrink.
    for name in sorted(check.states, key=lambda name: check.states[name] is not State.GOOD):
        text = f"{name}!" if check.states[name] is not State.GOOD else name
        text = "o" if text == name and len(check.states) > 24 else text
        marks[name] = f"{text}:{readings[name]}" if name in readings else text
    return _drawn_head(marks, {name: _style(state) for name, state in check.states.items()})


def impedance_head(kiloohms: dict[str, float | None]) -> Text:
    return _drawn_head({name: f"{name}:{rounded(value)}" for name, value in kiloohms.items()}, {})


def _drawn_head(marks: dict[str, str], styles: dict[str, str]) -> Text:
    """Each electrode's mark at its place. A later one covers an earlier one."""
    places = {name: place for name in marks if (place := on_head(name))}
    if not places:
        return Text()
    cells = [[(" ", "")] * _HEAD_WIDTH for _ in range(_HEAD_HEIGHT)]

    def put(text: str, x: float, y: float, style: str) -> None:
        row = int(np.clip(round((1 - y) / 2 * (_HEAD_HEIGHT - 1)), 0, _HEAD_HEIGHT - 1))
        column = round((1 + x) / 2 * (_HEAD_WIDTH - 1) - (len(text) - 1) / 2)
        column = int(np.clip(column, 0, _HEAD_WIDTH - len(text)))
        cells[row][column : column + len(text)] = [(letter, style) for letter in text]

    for angle in np.linspace(0, 2 * np.pi, 40, endpoint=False):
        put(".", np.cos(angle), np.sin(angle), "dim")
    put("/^\\", 0, 1, "dim")
    for name, place in places.items():
        put(marks[name], *place, styles.get(name, ""))
    return Text("\n").join(Text.assemble(*row) for row in cells)


def for_the_app(check: SignalCheck) -> events.SignalChecked:
    """The same check, with what there is to draw."""
    faults = {name: "" if s is State.GOOD else str(s) for name, s in check.states.items()}
    poor, readings = check.poor_contact, check.readings
    electrodes = [
        events.Electrode(name, place, not (faults[name] or name in poor), readings.get(name, ""))
        for name in faults
        if (place := on_head(name))
    ]
    event = events.SignalChecked(
        check.title, faults, electrodes, check.refusal or "", check.warnings, check.notes
    )
    n_samples = check.traces.shape[1] if faults else 0
    if n_samples > 1:
        kept = np.arange(0, n_samples, math.ceil(n_samples / _MOST_POINTS))
        event.traces = events.Curves((kept - n_samples) / check.sfreq, check.traces[:, kept])
        segment = min(n_samples, int(check.sfreq))
        hz, power = signal.welch(check.traces, check.sfreq, nperseg=segment)
        shown = (hz > 0) & (hz <= _HIGHEST_HZ)
        event.spectra = events.Curves(hz[shown], 10 * np.log10(power[:, shown] + 1e-6))
    return event
