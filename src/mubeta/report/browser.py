"""The paper's visual inspection, in MNE's epoch browser."""

import sys
from contextlib import suppress
from dataclasses import replace

import mne
import numpy as np

from mubeta.analysis.review import Sheet
from mubeta.common.errors import MubetaError

_SCALE_VOLTS = 50e-6
_SIZE_IN = (11, 6.2)  # MNE's own size is too tall for a small laptop


def browse(sheet: Sheet) -> Sheet:
    """Show the trials with the rejected ones marked, until the window is closed."""
    from matplotlib import get_backend, pyplot

    # matplotlib would take PsychoPy's Qt first, which aborts on a Linux that lacks its libraries.
    if sys.platform == "linux" and get_backend(auto_select=False) is None:
        with suppress(ImportError):
            pyplot.switch_backend("TkAgg")
    numbers = np.array([decision.trial for decision in sheet.decisions])
    info = mne.create_info(list(sheet.channels), sheet.sfreq, "eeg")
    with mne.use_log_level("error"), mne.viz.use_browser_backend("matplotlib"):
        # `selection` is what the browser numbers the trials by.
        epochs = mne.EpochsArray(
            sheet.microvolts * 1e-6, info, tmin=sheet.start_s, selection=numbers
        )
        figure = epochs.plot(
            scalings={"eeg": _SCALE_VOLTS},
            n_epochs=4,
            n_channels=min(len(sheet.channels), 20),
            title=f"{sheet.path.name}: click a trial or channel to reject it (red); close to save",
            show=False,
        )
        if not figure.canvas.required_interactive_framework:
            pyplot.close(figure)
            raise MubetaError(
                "No window can be opened: matplotlib finds no display, or neither Tk nor Qt. Edit "
                "the review table in a spreadsheet instead, or run: python -m pip install PyQt6"
            )
        figure.set_size_inches(_SIZE_IN)
        # MNE has no public way to open the browser with trials already marked.
        for index, decision in enumerate(sheet.decisions):
            if not decision.kept:
                figure.mne.bad_epochs.append(numbers[index])
                figure.mne.ax_hscroll.patches[index].set_color(figure.mne.epoch_color_bad)
        figure._redraw()
        pyplot.show(block=True)
    decisions = [replace(d, kept=d.trial in epochs.selection) for d in sheet.decisions]
    return replace(sheet, decisions=decisions, bad_channels=tuple(epochs.info["bads"]))
