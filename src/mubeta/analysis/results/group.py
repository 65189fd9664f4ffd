"""The participants' maps and curves, as a cohort's mean with its test.

Pooling the trials instead would bury the effect under the differences between people. Each mean is
over those who have that channel, frequency or time.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from mubeta.analysis.results.cohort import half_interval
from mubeta.analysis.results.participant import Erd, R2Map, TimeCourse
from mubeta.common.arrays import Floats
from mubeta.eeg.spectra.erd import ErdMap, away_from_the_edges, in_clusters
from mubeta.eeg.spectra.r2 import tail_share

_N_SIGN_FLIPS = 2000


def mean_r2(maps: Sequence[R2Map], alpha: float, seed: int) -> tuple[R2Map, Floats]:
    """The mean signed map, and the mean of r² without its sign.

    The test flips each participant's sign at random, and takes the largest t anywhere.
    """
    channels = tuple(dict.fromkeys(name for found in maps for name in found.channels))
    hz = np.unique(np.concatenate([found.frequencies_hz for found in maps]))
    signed = np.full((len(maps), len(channels), len(hz)), np.nan)
    logs = np.full((len(maps), len(maps[0].spectra), len(channels), len(hz)), np.nan)
    for index, found in enumerate(maps):
        rows = np.array([channels.index(name) for name in found.channels])[:, None]
        columns = np.searchsorted(hz, found.frequencies_hz)
        signed[index][rows, columns] = found.signed_r2
        if len(found.spectra) == logs.shape[1]:
            logs[index][:, rows, columns] = np.log10(found.spectra[:, 0])
    values = np.nan_to_num(signed).reshape(len(maps), -1)
    flips = np.random.default_rng(seed).choice([-1.0, 1.0], (_N_SIGN_FLIPS, len(maps)))
    # With the sum of squares fixed, this rises with t, and stays tame where few have a cell.
    scale = np.sqrt(np.maximum((values**2).sum(axis=0), 1e-30))
    null, observed = np.abs(flips @ values / scale).max(axis=1), np.abs(values.sum(axis=0) / scale)
    p = tail_share(null, observed).reshape(signed.shape[1:])
    spectra = 10 ** _with_interval(logs, among_classes=True).swapaxes(0, 1)
    return R2Map(channels, hz, _mean(signed), p, p <= alpha, spectra), _mean(np.abs(signed))


def mean_erd(erds: Sequence[Erd], alpha: float, seed: int) -> Erd:
    """On the commonest times and bands, at the electrodes that half or more of them have."""
    grid = Counter(map(_grid_of, erds)).most_common(1)[0][0]
    erds = [erd for erd in erds if _grid_of(erd) == grid]
    electrodes = _common(erd.electrodes for erd in erds) or erds[0].electrodes
    maps, courses = {}, {}
    for name in dict.fromkeys(name for erd in erds for name in erd.maps):
        having = [erd for erd in erds if name in erd.maps]
        percent = np.array([_at(electrodes, erd, erd.maps[name].percent) for erd in having])
        # As ratios, a halving and a doubling count the same.
        ratios = np.nan_to_num(np.log(np.maximum(1 + percent / 100, 1e-6)))
        first = having[0].maps[name]
        significant = in_clusters(ratios * away_from_the_edges(first.times_s), alpha, seed)
        maps[name] = ErdMap(first.frequencies_hz, first.times_s, _mean(percent), significant)
        each = np.array([_at(electrodes, erd, erd.courses[name][0]) for erd in having])
        courses[name] = _with_interval(each)
    return Erd(electrodes, erds[0].reference_s, maps, erds[0].bands_hz, courses)


def mean_courses(courses: Sequence[TimeCourse]) -> list[TimeCourse]:
    """One for each decoder."""
    means = []
    for decoder in dict.fromkeys(course.decoder for course in courses):
        own = [course for course in courses if course.decoder == decoder]
        times = np.unique(np.concatenate([course.times_s for course in own]))
        each = np.full((len(own), len(times)), np.nan)
        for row, course in zip(each, own, strict=True):
            row[np.searchsorted(times, course.times_s)] = course.accuracy
        mean, low, high = _with_interval(each)
        means.append(TimeCourse(decoder, times, mean, np.array([low, high])))
    return means


def _grid_of(erd: Erd) -> Hashable:
    first = next(iter(erd.maps.values()))
    return first.percent.shape[1:], round(first.times_s[0], 1), erd.bands_hz


def _common(lists: Iterable[Sequence[str]]) -> tuple[str, ...]:
    each = sorted(lists, key=len, reverse=True)
    counts = Counter(name for names in each for name in names)
    return tuple(name for name, count in counts.items() if 2 * count >= len(each))


def _at(electrodes: Sequence[str], erd: Erd, values: Floats) -> Floats:
    rows = dict(zip(erd.electrodes, values, strict=True))
    return np.array([rows.get(name, np.full(values.shape[1:], np.nan)) for name in electrodes])


def _mean(values: Floats) -> Floats:
    """Over the first axis. NaN, with no warning, where nobody has a value."""
    n = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(n, n, np.nan))


def _with_interval(values: Floats, *, among_classes: bool = False) -> Floats:
    """The mean, and the ends of Student's interval.

    `among_classes` first takes out each person's level over the classes on the second axis, which
    would hide a difference that everyone has (Cousineau 2005, with Morey's 2008 correction).
    """
    mean, n = _mean(values), np.isfinite(values).sum(axis=0)
    deviations = values - mean
    if among_classes:
        n_classes = values.shape[1]
        deviations -= deviations.mean(axis=1, keepdims=True)
        deviations *= np.sqrt(n_classes / (n_classes - 1))
    sd = np.sqrt(np.nansum(deviations**2, axis=0) / np.maximum(n - 1, 1))
    half = half_interval(sd, np.maximum(n, 1))
    return np.array([mean, mean - half, mean + half])
