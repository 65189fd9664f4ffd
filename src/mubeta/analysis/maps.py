"""A condition's r² map and ERD/ERS maps."""

import numpy as np

from mubeta.analysis.cross_validation import MIN_OF_A_CLASS
from mubeta.analysis.epoching import Trials
from mubeta.arrays import Floats
from mubeta.decoding.design import Design
from mubeta.errors import MubetaError
from mubeta.results.cohort import half_interval
from mubeta.results.participant import Erd, R2Map
from mubeta.spectra.erd import erd_map
from mubeta.spectra.power import band_power, frequency_bins, log_of
from mubeta.spectra.r2 import corrected_p, signed_r2
from mubeta.trials.selection import choose_electrodes

MAP_PERMUTATIONS = 1000


def erd_maps(trials: Trials, r2: R2Map) -> Erd | None:
    """At the few electrodes, or failing those at the r² map's strongest channel."""
    settings, usable = trials.protocol.analysis, trials.kept & trials.has_reference
    try:
        electrodes = choose_electrodes(
            trials.channels, settings, midline=settings.contrast == "classes"
        )
    except MubetaError:
        electrodes = (r2.peak(8, 30)[0],)
    reference_s, (start_s, stop_s) = trials.protocol.erd_reference_s, trials.span_s
    if 2 * usable.sum() < trials.kept.sum():  # as in epochs that start at the cue
        usable, task_s = trials.kept, trials.protocol.windows_s[-1][0]
        reference_s = (task_s, min(task_s + 1, stop_s))
    first = round(
        (max(start_s, min(reference_s[0], trials.protocol.reach_s[0])) - start_s) * trials.sfreq
    )
    rows = [trials.channels.index(name) for name in electrodes[:4]]
    epochs, start_s = trials.epochs[:, rows, first:], start_s + first / trials.sfreq
    cued = np.array([record.cue_class for record in trials.records])
    maps = {
        name: erd_map(
            epochs[of_class],
            trials.sfreq,
            start_s,
            reference_s,
            alpha=settings.alpha,
            seed=settings.seed,
        )
        for name in trials.loaded.classes
        if (of_class := usable & (cued == name)).sum() >= MIN_OF_A_CLASS
    }
    return Erd(electrodes[:4], reference_s, maps) if maps else None


def r2_map(trials: Trials, windows: Floats, design: Design) -> R2Map:
    settings, labels = trials.protocol.analysis, design.labels
    frequencies = frequency_bins(*settings.frequencies_hz, trials.sfreq, settings.bin_width_hz)
    power = band_power(
        windows, trials.sfreq, frequencies, bin_width_hz=settings.bin_width_hz, power=settings.power
    )
    logs = log_of(power)
    values = logs if settings.log_power else power
    p = corrected_p(
        values, labels, design.permutations(max(MAP_PERMUTATIONS, settings.permutations))
    )
    spectra = []
    for class_power in (logs[labels == label] for label in np.unique(labels)):
        mean, half = (
            class_power.mean(axis=0),
            half_interval(class_power.std(axis=0, ddof=1), np.array(len(class_power))),
        )
        spectra.append(10 ** np.array([mean, mean - half, mean + half]))
    return R2Map(
        trials.channels,
        frequencies,
        signed_r2(values, labels),
        p,
        p <= settings.alpha,
        np.array(spectra),
    )
