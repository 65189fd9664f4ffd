"""Values on the head, seen from above with the nose up."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy.interpolate import RBFInterpolator

from mubeta.headsets.channels import on_head
from mubeta.report.r2_maps import Scored, sign_label
from mubeta.report.style import SIGNED, new_figure, styled

Values = Mapping[str, float]

# Further than this from every electrode, as in the middle of an EPOC, nothing is known.
_REACH = 0.3
# A 10-20 cap leaves no place within this circle so far from an electrode, and is drawn whole.
_COVERED_WITHIN, _WIDEST_GAP = 0.7, 0.36
_PIXELS = 120


def r2_heads(scored: Scored) -> Figure | None:
    """Each condition at its strongest frequency in each band."""
    heads = {}
    for result, analysed in scored:
        r2 = analysed.r2
        for band in result.protocol.analysis.feature_bands_hz:
            frequency = r2.peak(*band)[1]
            values = r2.signed_r2[:, list(r2.frequencies_hz).index(frequency)]
            heads[f"{result.condition}, {frequency:g} Hz"] = dict(
                zip(r2.channels, values, strict=True)
            )
    top = max(0.01, *(abs(value) for values in heads.values() for value in values.values()))
    label = sign_label(scored[0][1].classes).split(" (")[0]
    return draw_heads(heads, label, SIGNED, (-top, top), any(r.simulated for r, _ in scored))


def accuracy_heads(scored: Scored) -> Figure | None:
    """Each channel's own accuracy."""
    heads = {
        result.condition: values
        for result, analysed in scored
        if (
            values := {
                e.scenario: 100 * e.score.accuracy
                for e in analysed.scores
                if e.scenario in analysed.r2.channels
            }
        )
    }
    chance = 100 / len(scored[0][1].classes)
    top = max([chance + 20, *(value for values in heads.values() for value in values.values())])
    return draw_heads(
        heads, "Accuracy (%)", "viridis", (chance, top), any(r.simulated for r, _ in scored)
    )


def electrode_scores(scored: Scored) -> dict[str, Values]:
    """For each condition, the normalised F-score of each electrode, best first."""
    return {
        result.condition: dict(
            sorted(zip(entry.channels, scores.tolist(), strict=True), key=lambda pair: -pair[1])
        )
        for result, analysed in scored
        for entry in analysed.scores
        if (scores := entry.details.electrode_scores) is not None
    }


def draw_heads(
    heads: Mapping[str, Values],
    label: str,
    colours: str,
    limits: tuple[float, float],
    simulated: bool,
) -> Figure | None:
    """All on one colour scale. None if no channel has a known place."""
    if not (heads := {title: v for title, v in heads.items() if any(map(on_head, v))}):
        return None
    n_columns = min(len(heads), 4)
    n_rows, scale = (
        -(-len(heads) // n_columns),
        ScalarMappable(Normalize(*limits), colormaps[colours]),
    )
    with styled():
        figure = new_figure(0.3 + 2.4 * n_rows, simulated=simulated, width_in=2.2 * n_columns + 1)
        for index, (title, values) in enumerate(heads.items(), start=1):
            draw_head(figure.add_subplot(n_rows, n_columns, index, title=title), values, scale)
        figure.colorbar(scale, ax=figure.axes, label=label, shrink=0.85)
    return figure


def draw_head(axes: Axes, values: Values, scale: ScalarMappable) -> None:
    placed = {name: place for name in values if (place := on_head(name))}
    places, heights = np.array(list(placed.values())), np.array([values[name] for name in placed])
    grid = np.stack(np.meshgrid(*[np.linspace(-1.1, 1.1, _PIXELS)] * 2), axis=-1).reshape(-1, 2)
    nearest, radius = (
        np.linalg.norm(grid[:, None] - places, axis=-1).min(axis=1),
        np.linalg.norm(grid, axis=1),
    )
    if is_covered := nearest[radius < _COVERED_WITHIN].max() < _WIDEST_GAP:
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
    angles = np.radians(np.linspace(97, 443, 90))
    skull = 1.08 * np.column_stack([np.cos(angles), np.sin(angles)])
    axes.plot(*np.vstack([skull, [0, 1.22], skull[:1]]).T, color="black", linewidth=1)
    axes.plot(*places.T, "o", ms=2.5, mfc="black", mec="white", mew=0.4)
    strongest = sorted(placed, key=lambda name: -abs(values[name]))
    for name in strongest if len(placed) <= 24 else strongest[:1]:
        x, y = placed[name]
        dark = sum(scale.to_rgba(np.array(values[name]))[:3]) < 1.35
        axes.text(x, y + 0.05, name, ha="center", fontsize=6.5, color="white" if dark else "black")
    axes.set(xlim=(-1.15, 1.15), ylim=(-1.15, 1.25))
    axes.set_axis_off()
