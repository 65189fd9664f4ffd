"""Values on the head, seen from above with the nose up."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from mubeta.analysis.results.panels import Panel
from mubeta.eeg.headsets.places import on_head
from mubeta.report.style import FIRST_SCREEN_WIDTH_IN, SIGNED, figure_of, grid_shape, styled

Values = Mapping[str, float]

# Further than this from every electrode, as in the middle of an EPOC, nothing is known.
_REACH = 0.3
# A 10-20 cap leaves no place within this circle so far from an electrode, and is drawn whole.
_COVERED_WITHIN, _WIDEST_GAP = 0.7, 0.36
_PIXELS = 120
# On a scale of its own, mere noise would look like a finding.
_LEAST_R2, _LEAST_MEAN_R2 = 0.1, 0.04


def r2_heads(panels: Sequence[Panel]) -> Figure | None:
    """A row for each condition, at its strongest frequency in each band."""
    heads, marked = {}, {}
    for panel in panels:
        r2 = panel.r2
        for band in panel.settings.feature_bands_hz:
            frequency = r2.peak(*band)[1]
            column = list(r2.frequencies_hz).index(frequency)
            title = f"{panel.condition}, {frequency:g} Hz"
            cells = zip(r2.channels, r2.signed_r2[:, column], strict=True)
            heads[title] = {name: value for name, value in cells if np.isfinite(value)}
            marked[title] = np.array(r2.channels)[r2.significant[:, column]].tolist()
    least = _LEAST_MEAN_R2 if panels[0].is_mean else _LEAST_R2
    top = max(least, *(abs(value) for values in heads.values() for value in values.values()))
    classes = panels[0].classes
    label = f"Signed r²; blue: less power in {classes[1]}" if len(classes) == 2 else "r²"
    return _draw_heads(panels, heads, label, _scale(SIGNED, -top, top), marked)


def accuracy_heads(panels: Sequence[Panel]) -> Figure | None:
    """Each channel's own accuracy."""
    heads = {}
    for panel in panels:
        each: dict[str, list[float]] = {}
        for entry in (entry for member in panel.members for entry in member.decoding.scores):
            if entry.is_single_channel:
                each.setdefault(entry.scenario, []).append(100 * entry.score.accuracy)
        heads[panel.condition] = {name: float(np.mean(values)) for name, values in each.items()}
    chance = 100 / len(panels[0].classes)
    top = max([chance + 20, *(value for values in heads.values() for value in values.values())])
    return _draw_heads(panels, heads, "Accuracy (%)", _scale("viridis", chance, top), {})


def electrode_scores(panels: Sequence[Panel]) -> dict[str, Values]:
    """For each of one participant's conditions, each electrode's normalised F-score, best first."""
    return {
        panel.condition: dict(
            sorted(zip(entry.channels, scores.tolist(), strict=True), key=lambda pair: -pair[1])
        )
        for panel in panels
        for entry in panel.members[0].decoding.scores
        if (scores := entry.details.electrode_scores) is not None
    }


def electrode_heads(panels: Sequence[Panel]) -> Figure | None:
    label, scale = "F-score, over the largest", _scale("viridis", 0, 1)
    return _draw_heads(panels, electrode_scores(panels), label, scale, {})


def _scale(colours: str, low: float, high: float) -> ScalarMappable:
    return ScalarMappable(Normalize(low, high), colormaps[colours])


@styled()
def _draw_heads(
    panels: Sequence[Panel],
    heads: Mapping[str, Values],
    label: str,
    scale: ScalarMappable,
    marked: Mapping[str, Collection[str]],
) -> Figure | None:
    """Two in a row. None if no channel has a known place."""
    heads = {title: values for title, values in heads.items() if any(map(on_head, values))}
    if not heads:
        return None
    n_rows, n_columns = grid_shape(len(heads))
    figure = figure_of(panels, 1.15 + 2.4 * n_rows, FIRST_SCREEN_WIDTH_IN)
    for index, (title, values) in enumerate(heads.items(), start=1):
        axes = figure.add_subplot(n_rows, n_columns, index, title=title)
        draw_head(axes, values, scale, marked.get(title, ()))
    figure.colorbar(
        scale,
        ax=figure.axes,
        label=label,
        location="bottom",
        shrink=0.8,
        aspect=30,
        ticks=MaxNLocator(4),
    )
    return figure


def draw_skull(axes: Axes) -> None:
    angles = np.radians(np.linspace(97, 443, 90))
    skull = 1.08 * np.column_stack([np.cos(angles), np.sin(angles)])
    axes.plot(*np.vstack([skull, [0, 1.22], skull[:1]]).T, color="black", linewidth=1)


def draw_head(
    axes: Axes, values: Values, scale: ScalarMappable, marked: Collection[str] = ()
) -> None:
    """The `marked` electrodes get a ring."""
    placed = {name: place for name in values if (place := on_head(name))}
    places, heights = np.array(list(placed.values())), np.array([values[name] for name in placed])
    grid = np.stack(np.meshgrid(*[np.linspace(-1.1, 1.1, _PIXELS)] * 2), axis=-1).reshape(-1, 2)
    nearest, radius = cdist(grid, places).min(axis=1), np.hypot(*grid.T)
    is_covered = nearest[radius < _COVERED_WITHIN].max() < _WIDEST_GAP
    if is_covered:
        # Clipped, as a spline overshoots and would show values that no electrode has.
        field = RBFInterpolator(places, heights, smoothing=1e-6)(grid).clip(
            heights.min(), heights.max()
        )
    else:
        field = RBFInterpolator(places, heights, kernel="linear", degree=0, smoothing=1e-9)(grid)
    image = scale.to_rgba(field.reshape(_PIXELS, _PIXELS))
    inside = np.minimum(np.inf if is_covered else _REACH - nearest, 1.08 - radius)
    image[..., 3] = (0.5 + inside / 0.03).clip(0, 1).reshape(_PIXELS, _PIXELS)  # a smooth edge
    axes.imshow(image, origin="lower", extent=(-1.1, 1.1, -1.1, 1.1))
    if is_covered and np.ptp(heights):
        x, y = grid.T.reshape(2, _PIXELS, _PIXELS)
        within = np.where(inside > 0, field, np.nan).reshape(x.shape)
        axes.contour(x, y, within, 6, colors="black", linewidths=0.4, alpha=0.6)
    draw_skull(axes)
    axes.plot(*places.T, "o", ms=2.5, mfc="black", mec="white", mew=0.4)
    if rings := [place for name, place in placed.items() if name in marked]:
        axes.plot(*np.transpose(rings), "o", ms=5.5, mfc="white", mec="black", mew=0.8)
    strongest = sorted(placed, key=lambda name: -abs(values[name]))
    for name in strongest if len(placed) <= 24 else strongest[:1]:
        x, y = placed[name]
        dark = sum(scale.to_rgba(np.array(values[name]))[:3]) < 1.35
        colour = "white" if dark else "black"
        axes.text(x, y + 0.06, name, ha="center", fontsize=7, color=colour, in_layout=False)
    axes.set(xlim=(-1.15, 1.15), ylim=(-1.15, 1.25))
    axes.set_axis_off()
