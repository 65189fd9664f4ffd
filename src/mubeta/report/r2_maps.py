"""r² over channels and frequencies."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mubeta.report.style import new_figure, styled
from mubeta.study.results import ConditionResult

_PANEL_WIDTH_IN = 4.5


def participant_maps(conditions: list[ConditionResult]) -> Figure:
    """Signed r², a panel for each condition."""
    maps = {
        f"{result.condition} ({result.n_kept} trials)": pd.DataFrame(
            result.r2.signed_r2, list(result.r2.channels), result.r2.frequencies_hz
        )
        for result in conditions
        if result.r2 is not None
    }
    simulated = any(result.simulated for result in conditions)
    return draw_maps(maps, "Signed r² (below 0: less power in the task)", simulated, signed=True)


def draw_maps(
    maps: Mapping[str, pd.DataFrame], label: str, simulated: bool, *, signed: bool
) -> Figure:
    """Frames of channels by frequencies, on one colour scale."""
    n_columns = min(len(maps), 2)
    n_rows = -(-len(maps) // n_columns)
    n_channels = max(len(values) for values in maps.values())
    top = max(0.01, *(float(np.nanmax(np.abs(values))) for values in maps.values()))
    with styled():
        height = n_rows * (1.3 + max(n_channels * 0.115, min(n_channels, 16) * 0.18))
        figure = new_figure(height, simulated=simulated, width_in=n_columns * _PANEL_WIDTH_IN + 0.8)
        for index, (title, values) in enumerate(maps.items(), start=1):
            axes = figure.add_subplot(n_rows, n_columns, index)
            mesh = axes.pcolormesh(
                values.columns.to_numpy(dtype=float),
                np.arange(len(values)),
                values.to_numpy(),
                cmap="RdBu_r" if signed else "viridis",
                vmin=-top if signed else 0,
                vmax=top,
                rasterized=True,
            )
            axes.set_yticks(range(len(values)), values.index, fontsize=9 if n_channels < 20 else 7)
            axes.invert_yaxis()
            axes.set(title=title, xlabel="Frequency (Hz)")
            axes.spines[:].set_visible(True)
        figure.colorbar(mesh, ax=figure.axes, label=label, aspect=max(20, 5 * height))
    return figure
