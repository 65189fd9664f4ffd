"""A paper's first figure: the trial's timeline and the montage."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from mubeta.analysis.results.participant import ParticipantResult
from mubeta.eeg.headsets.places import on_head
from mubeta.protocol.editing import trial_timeline
from mubeta.protocol.model import Protocol
from mubeta.protocol.shapes import outline
from mubeta.report.heads import draw_skull
from mubeta.report.style import BLUE, ORANGE, Figure, new_figure, styled

_PHASE_COLOURS = {"rest": "#D5EAF7", "cue": "#FBE3B5", "relax": "#E9ECF0"}


@styled()
def design(participants: Sequence[ParticipantResult]) -> Figure | None:
    """Of the commonest set-up. None if there are only recordings of the cursor task."""
    plain = [(p, facts) for p in participants for facts in p.recordings if not facts.feedback]
    if not plain:
        return None
    setups = [facts.setup for _, facts in plain]
    participant, facts = plain[setups.index(Counter(setups).most_common(1)[0][0])]
    windows = {
        window: "Task window" if window == decoding.windows_s[-1] else "Rest window"
        for result, analysed in participant.scored
        if result.condition == facts.condition
        for decoding in analysed.decodings
        for window in decoding.windows_s
    }
    places = {name: place for name in facts.channels if (place := on_head(name))}
    figure = new_figure(3.2, simulated=facts.simulated)
    grid = figure.add_gridspec(1, 2 if places else 1, width_ratios=[2, 1] if places else None)
    timeline = figure.add_subplot(grid[0], title="A trial")
    if facts.protocol:
        _draw_phases(timeline, facts.protocol)
    else:
        timeline.text(0, 2.0, f" Cue: {', '.join(facts.classes)}", va="center")
    _draw_windows(timeline, windows)
    if places:
        n_unplaced = len(facts.channels) - len(places)
        title = f"Electrodes ({n_unplaced} not shown)" if n_unplaced else "Electrodes"
        _draw_montage(figure.add_subplot(grid[1], title=title), places)
    return figure


def _draw_phases(axes: Axes, protocol: Protocol) -> None:
    """A phase of random length is drawn at its mean."""
    phases = trial_timeline(protocol)
    start_s = -(phases[0][1] + phases[0][2]) / 2
    shapes: dict[str, Mapping[str, str]] = {
        "rest": {"": "cross"},
        "cue": protocol.cues,
        "relax": {"": "circle"},
    }
    for name, low, high in phases:
        length = (low + high) / 2
        axes.add_patch(Rectangle((start_s, 1.1), length, 1.9, fc=_PHASE_COLOURS[name], ec="white"))
        time = f"{low:g} s" if low == high else f"{low:g} to {high:g} s"
        label = f"{'Task' if name == 'cue' else name.capitalize()}\n{time}"
        axes.text(start_s + length / 2, 2.88, label, ha="center", va="top")
        centres = start_s + length * (np.arange(len(shapes[name])) + 0.5) / len(shapes[name])
        for x, (cue_class, shape) in zip(centres, shapes[name].items(), strict=True):
            corners = outline(shape)
            size = 380 * np.abs(corners).max() * min(1, 2.5 / len(centres))
            axes.plot(x, 1.85, marker=np.vstack([corners, corners[:1]]), ms=size, mew=0, c="black")
            axes.text(x, 1.2, cue_class, ha="center", va="bottom", fontsize=8)
        start_s += length
    if tone_s := protocol.trial.tone_before_cue_s:
        axes.plot(-tone_s, 3.12, "v", color="black", ms=5)
        axes.text(-tone_s, 3.12, "tone  ", ha="right", va="center", fontsize=8)


def _draw_windows(axes: Axes, windows: dict[tuple[float, float], str]) -> None:
    names = list(windows.values())
    for row, ((start_s, stop_s), name) in enumerate(windows.items()):
        # Two contrasts can each have a task window.
        y = 0.55 - 0.45 * names[:row].count(name)
        colour = ORANGE if name.startswith("Task") else BLUE
        axes.add_patch(Rectangle((start_s, y), stop_s - start_s, 0.1, fc=colour, ec="white"))
        axes.text((start_s + stop_s) / 2, y + 0.14, name, ha="center", va="bottom", fontsize=8)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.autoscale(axis="x")
    axes.set(xlabel="Time from the cue (s)", ylim=(0, 3.3), yticks=[])
    axes.spines["left"].set_visible(False)


def _draw_montage(axes: Axes, places: dict[str, tuple[float, float]]) -> None:
    draw_skull(axes)
    size = 17 if len(places) <= 24 else 12
    if len(places) > 70:
        size = 6
    axes.plot(*np.transpose(list(places.values())), "o", ms=size, mfc="white", mec=BLUE, mew=0.8)
    for name, (x, y) in places.items():
        axes.text(x, y, name, ha="center", va="center", fontsize=0.38 * size, in_layout=False)
    axes.set(xlim=(-1.3, 1.3), ylim=(-1.25, 1.3), aspect="equal")
    axes.set_axis_off()
