"""A condition's r² map and ERD/ERS maps."""

import numpy as np

from mubeta.analysis.contrasts import MIN_OF_A_CLASS, Contrast
from mubeta.analysis.epoching import Trials
from mubeta.analysis.results.cohort import half_interval
from mubeta.analysis.results.participant import Erd, ErdValue, R2Map
from mubeta.analysis.results.problems import Log
from mubeta.common.arrays import Mask
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message
from mubeta.eeg.spectra.erd import erd_courses, erd_map
from mubeta.eeg.spectra.power import log_of
from mubeta.eeg.spectra.r2 import corrected_p, signed_r2
from mubeta.reading.trials.selection import choose_electrodes
from mubeta.reading.trials.windows import Interval

MAP_PERMUTATIONS = 1000
_MOST_ERD_MAPS = 4


def erd_maps(trials: Trials, r2: R2Map, log: Log) -> Erd | None:
    """At the few electrodes, or failing those at the r² map's strongest channel."""
    settings = trials.protocol.analysis
    try:
        electrodes = choose_electrodes(trials.channels, settings, midline=True)
    except MubetaError as error:
        electrodes = (r2.peak(8, 30)[0],)
        if settings.electrodes:
            log.warn(Message(error.message, f" The ERD/ERS maps are of {electrodes[0]} instead."))
    if len(electrodes) > _MOST_ERD_MAPS:
        log.note(f"The ERD/ERS maps are of the first {_MOST_ERD_MAPS} electrodes alone.")
        electrodes = electrodes[:_MOST_ERD_MAPS]
    usable, reference_s = _reference(trials)
    start_s = max(trials.span_s[0], min(reference_s[0], trials.protocol.reach_s[0]))
    n_before = round((start_s - trials.span_s[0]) * trials.sfreq)
    epochs = trials.cut(np.arange(len(usable)), trials.span_s, electrodes)[..., n_before:]
    start_s = trials.span_s[0] + n_before / trials.sfreq
    maps, courses, bands = {}, {}, settings.feature_bands_hz
    for name in trials.loaded.classes:
        own = epochs[usable & (trials.cue_classes == name)]
        if len(own) >= MIN_OF_A_CLASS:
            timing = trials.sfreq, start_s, reference_s
            maps[name] = erd_map(own, *timing, alpha=settings.alpha, seed=settings.seed)
            percent, spread = erd_courses(own, *timing, bands)
            half = half_interval(spread, np.array(len(own)))
            courses[name] = np.array([percent, percent - half, percent + half])
    return Erd(electrodes, reference_s, maps, bands, courses) if maps else None


def erd_values(trials: Trials) -> list[ErdValue]:
    """Mean power in the task window over mean power in the reference, for every channel."""
    usable, reference_s = _reference(trials)
    hz, before = trials.power(reference_s, "welch", 1.0)
    hz, during = trials.power(trials.protocol.windows_s[-1], "welch", 1.0)
    bands = trials.protocol.analysis.feature_bands_hz
    in_band = np.array([(hz >= low) & (hz <= high) for low, high in bands]).T
    before, during = before @ in_band, during @ in_band
    values = []
    for name in trials.loaded.classes:
        if (n := int((rows := usable & (trials.cue_classes == name)).sum())) < MIN_OF_A_CLASS:
            continue
        scale = np.maximum(before[rows].mean(axis=0), 1e-30)
        ratio = during[rows].mean(axis=0) / scale
        # The interval of a ratio of means, by the delta method.
        half = half_interval(
            (during[rows] - ratio * before[rows]).std(axis=0, ddof=1) / scale, np.array(n)
        )
        percents = 100 * (np.stack([ratio, np.maximum(ratio - half, 0), ratio + half], axis=-1) - 1)
        values += [
            ErdValue(name, channel, band, n, *cell)
            for channel, cells in zip(trials.channels, percents.tolist(), strict=True)
            for band, cell in zip(bands, cells, strict=True)
        ]
    return values


def _reference(trials: Trials) -> tuple[Mask, Interval]:
    """The trials that have ERD/ERS's reference, and where it is."""
    usable = trials.kept & trials.has_reference
    if 2 * usable.sum() >= trials.kept.sum():
        return usable, trials.protocol.erd_reference_s
    start_s = trials.protocol.windows_s[-1][0]  # as in epochs that start at the cue
    return trials.kept, (start_s, min(start_s + 1, trials.span_s[1]))


def r2_map(contrast: Contrast) -> R2Map:
    trials, design = contrast.trials, contrast.design
    settings, labels, by_window = trials.protocol.analysis, design.labels, []
    for window_s in contrast.windows_s:
        frequencies, power = trials.power(window_s, settings.power, settings.bin_width_hz)
        by_window.append(power[contrast.rows])
    power = np.stack(by_window, axis=1).reshape(len(labels), *power.shape[1:])
    logs = log_of(power)
    values = logs if settings.log_power else power
    p = corrected_p(
        values, labels, design.permutations(max(MAP_PERMUTATIONS, settings.permutations))
    )
    spectra = []
    for class_power in (logs[labels == label] for label in np.unique(labels)):
        mean = class_power.mean(axis=0)
        half = half_interval(class_power.std(axis=0, ddof=1), np.array(len(class_power)))
        spectra.append(10 ** np.array([mean, mean - half, mean + half]))
    return R2Map(
        trials.channels,
        frequencies,
        signed_r2(values, labels),
        p,
        p <= settings.alpha,
        np.array(spectra),
    )
