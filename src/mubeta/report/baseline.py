"""A baseline in one picture."""

from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from mubeta.analysis.results.baseline import Baseline
from mubeta.eeg.headsets.places import on_head
from mubeta.report.heads import draw_head
from mubeta.report.style import BLUE, CLASS_COLOURS, SIGNED, VERMILION, Figure, new_figure, styled

_CURVES = {
    "Back, eyes open": (CLASS_COLOURS[0], "-"),
    "Back, eyes closed": (VERMILION, "-"),
    "Centre, eyes open": (BLUE, "--"),
}


@styled()
def baseline_figure(baseline: Baseline) -> Figure | None:
    top_db = max([6.0, *map(abs, baseline.rise_db.values())])
    heads = [
        (
            baseline.blink_uv,
            "Blinks",
            "µV",
            "Oranges",
            (0, max([100, *baseline.blink_uv.values()])),
        ),
        (baseline.rise_db, "Alpha, on closing the eyes", "dB", SIGNED, (-top_db, top_db)),
    ]
    heads = [head for head in heads if any(map(on_head, head[0]))]
    n_panels = len(heads) + bool(baseline.spectra_db)
    if not n_panels:
        return None
    figure = new_figure(2.9, simulated=baseline.simulated, width_in=3.1 * n_panels)
    panels = figure.subplots(1, n_panels, squeeze=False)[0]
    for axes, (values, title, unit, colours, limits) in zip(panels, heads, strict=False):
        scale = ScalarMappable(Normalize(*limits), colours)
        draw_head(axes, values, scale)
        axes.set_title(title)
        figure.colorbar(scale, ax=axes, label=unit, shrink=0.7)
    if baseline.spectra_db:
        axes = panels[-1]
        for label, values_db in baseline.spectra_db.items():
            colour, line = _CURVES[label]
            axes.plot(baseline.hz, values_db, line, color=colour, label=label)
        axes.set(title="At rest", xlabel="Frequency (Hz)", ylabel="Power (dB over 1 µV²/Hz)")
        axes.legend(fontsize=7)
    return figure
