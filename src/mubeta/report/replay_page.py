"""The page of `decode`: how a model's frames and commands compare with the cues."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mubeta.decoding.causal.scoring import UNSCORED, Played, answers, idle_frames
from mubeta.online import wording
from mubeta.online.model import Model
from mubeta.online.replay import Decoded
from mubeta.online.replay_folder import PAGE, filled_tables
from mubeta.report.figure_files import FigureFiles
from mubeta.report.learning import draw_distinctness, draw_over_trials
from mubeta.report.rendering import render
from mubeta.report.style import CLASS_COLOURS, LINE_STYLES, Figure, new_figure, styled

_SHOWN_S = 150.0
_BEFORE_S, _AFTER_S = 2.0, 2.0


def write_replay_page(decoded: Decoded, out: Path) -> None:
    model, files = decoded.model, decoded.with_cues
    figures = FigureFiles(out)
    figures.add("time-course", lambda: _time_course(decoded))
    if decoded.learns:
        figures.add("learning", lambda: _learning(decoded))
    render(
        "replay.html",
        out / PAGE,
        decoded=decoded,
        described=wording.describe(model),
        cautions=[*wording.cautions(model, learns=decoded.learns), *decoded.warnings],
        origins=wording.origin_lines(model),
        measures=wording.measures(decoded.performance(files)),
        forecast=wording.measures(model.forecast),
        by_file=[(file.file, wording.measures(decoded.performance([file]))) for file in files],
        figures=figures.pictures,
        tables=filled_tables(decoded),
        simulated=decoded.simulated,
        optimistic=False,
        panels=[],
    )


@styled()
def _learning(decoded: Decoded) -> Figure:
    right: dict[str, list[bool]] = {}
    distinct: dict[str, list[tuple[float, float]]] = {}
    by_file = {
        (s.subject, name): v for s in decoded.control_sources for name, v in s.distinctness.items()
    }
    for file in decoded.with_cues:
        found = answers(file.played, decoded.model.goal.commands)
        right.setdefault(file.subject, []).extend(a.predicted == a.task.label for a in found)
        pair = by_file.get((file.subject, Path(file.file).name), (np.nan, np.nan))
        distinct.setdefault(file.subject, []).append(pair)
    table = pd.concat(pd.DataFrame(own, range(1, len(own) + 1)) for own in distinct.values())
    means = table.groupby(level=0).mean()
    figure = new_figure(2.8, simulated=decoded.simulated)
    over_trials, beside = figure.subplots(1, 2, width_ratios=(2, 1))
    draw_over_trials(over_trials, list(right.values()), "Trials right")
    over_trials.axhline(100 * decoded.performance(decoded.with_cues).chance, color="k", ls=":")
    draw_distinctness(beside, means)
    beside.set(
        xlabel="Recording",
        xticks=means.index[:: len(means) // 10 + 1],
        xlim=(0.5, len(means) + 0.5),
    )
    return figure


@styled()
def _time_course(decoded: Decoded) -> Figure:
    model, files = decoded.model, decoded.with_cues
    figure = new_figure(5.2, simulated=decoded.simulated)
    grid = figure.add_gridspec(2)
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    panels = above.subplots(1, len(model.classes), sharey=True)
    for label, axes in enumerate(panels):
        _around_cues(axes, model, [file.played for file in files], label)
    panels[0].set_ylabel("Mean probability")
    lines = next(axes.lines for axes in panels if axes.lines)
    panels[-1].legend(handles=list(lines), loc="center left", bbox_to_anchor=(1, 0.5))
    axes = below.subplots()
    _excerpt(axes, model, files[0].played)
    axes.set_title(f"The start of {files[0].file}", loc="left")
    return figure


def _colour(model: Model, label: int) -> str:
    """Grey for a class that asks for nothing."""
    commands = model.goal.commands
    return CLASS_COLOURS[1 + commands.index(label) if label in commands else 0]


def _around_cues(axes: Axes, model: Model, files: list[Played], label: int) -> None:
    tasks = [(played, task) for played in files for task in played.tasks if task.label == label]
    axes.set(
        title=f"{model.classes[label]} ({len(tasks)})", ylim=(0, 1), xlabel="From its start (s)"
    )
    if not tasks:
        return
    length_s = float(np.median([task.stop_s - task.start_s for _, task in tasks]))
    times_s = np.arange(-_BEFORE_S, length_s + _AFTER_S, 1 / 16)
    axes.axvspan(0, length_s, color=_colour(model, label), alpha=0.12, linewidth=0)
    for column, name in enumerate(model.classes):
        courses = [
            np.interp(task.start_s + times_s, played.times_s, played.probabilities[:, column])
            for played, task in tasks
        ]
        style = LINE_STYLES[column % len(LINE_STYLES)]
        axes.plot(
            times_s, np.mean(courses, axis=0), style, color=_colour(model, column), label=name
        )


def _excerpt(axes: Axes, model: Model, played: Played) -> None:
    tasks = [task for task in played.tasks if task.label != UNSCORED and task.is_cued]
    start_s = max(0.0, min((task.start_s for task in tasks), default=0.0) - 10)
    shown = (played.times_s >= start_s) & (played.times_s <= start_s + _SHOWN_S)
    for task in tasks:
        colour = _colour(model, task.label)
        axes.axvspan(task.start_s, task.stop_s, color=colour, alpha=0.15, linewidth=0)
    is_false = idle_frames(played.times_s, played.tasks, model.goal.commands)
    for label in model.goal.commands:
        colour, sent = _colour(model, label), shown & (played.sent == label)
        probability = np.where(played.clean, played.probabilities[:, label], np.nan)
        axes.plot(played.times_s[shown], probability[shown], color=colour, linewidth=0.8)
        for marker, frames in (("v", sent & ~is_false), ("x", sent & is_false)):
            axes.plot(played.times_s[frames], np.full(frames.sum(), 1.07), marker, color=colour)
    keys = [Patch(color=_colour(model, n), alpha=0.4, label=c) for n, c in enumerate(model.classes)]
    marks = [
        Line2D([], [], color="black", marker=marker, linestyle="", label=text)
        for marker, text in (("v", "command"), ("x", "false command"))
    ]
    axes.legend(handles=[*keys, *marks], loc="center left", bbox_to_anchor=(1, 0.5))
    axes.set(xlim=(start_s, played.times_s[shown][-1]), ylim=(0, 1.13))
    axes.set(xlabel="Time (s)", ylabel="Probability")
