"""Whether a few seconds of signal show signs of a head.

A scalp spreads several sources over neighbouring electrodes, and their spectrum is not level.
Noise has neither sign, and a room's interference is one source for all channels. So the signs are
sought in what is left without the strongest common source. No size in µV is assumed.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from mubeta.common.arrays import Floats, Mask, median
from mubeta.eeg.quality import limits
from mubeta.eeg.quality.measures import TINY, Transformed, correlations, differences
from mubeta.eeg.spectra.fourier import Spectra, density_of

# Clear of drift below and of the mains above.
_SHARED_HZ, _BANDS_HZ = (4, 30), ((2, 7), (8, 14), (15, 24), (25, 40))
_ALPHA_HZ, _BESIDE_ALPHA_HZ = (8, 13), ((4, 6), (15, 20))


@dataclass(frozen=True)
class Signs:
    """Of one window."""

    is_head: bool
    is_shared: bool
    """Whether the channels follow each other, as neighbours on a scalp do."""
    is_one_signal: bool
    """Whether all channels have the same signal, apart from their noise."""
    is_noise: Mask
    """For each channel, whether it has a flat spectrum and shares nothing with the others."""
    nearest: Floats
    """For each channel, its distance from the one that is most like it. See `limits.TOUCHING`."""


def shows_a_head(window: Floats, sfreq: float) -> bool:
    """`window` has shape (n_channels, n_samples), in µV, unfiltered."""
    return find_signs(*low_spectra(Transformed(window[None], sfreq)))[0].is_head


def low_spectra(windows: Transformed) -> tuple[Spectra, Floats]:
    """The part of their spectra that the signs are sought in, and its frequencies."""
    n_bins = np.count_nonzero(windows.hz <= min(_BANDS_HZ[-1][1], 0.48 * windows.sfreq))
    return windows.spectra[..., :n_bins].copy(), windows.hz[:n_bins]


def find_signs(spectra: Spectra, hz: Floats) -> list[Signs]:
    """`spectra` has shape (n_windows, n_channels, n_seconds, n_frequencies)."""
    n_channels, shared_band = spectra.shape[1], _within(hz, _SHARED_HZ)
    covariance = _covariance(spectra[..., shared_band])
    power = np.diagonal(covariance, 0, 1, 2)
    is_self = np.eye(n_channels, dtype=bool)
    nearest = np.sqrt(np.where(is_self, np.inf, differences(covariance)[1]).min(axis=2))

    rest, one_source_share = _without_strongest_source(spectra, covariance)
    density, rest_density = density_of(spectra), density_of(rest)
    sharing = np.abs(_correlations(spectra, density, shared_band)).max(axis=2)
    is_shared = median(sharing) > limits.SHARED
    is_mostly_one = one_source_share > limits.MOSTLY_ONE_SOURCE
    own_levels_db = _levels_db(density, hz)
    is_rest_coloured = _is_coloured(_levels_db(rest_density, hz))

    if n_channels >= limits.FEWEST_NEIGHBOURS:
        in_rest = _correlations(rest, rest_density, shared_band)
        is_eeg_like = is_shared & is_rest_coloured & (one_source_share < limits.ONE_SOURCE_SHARE)
        if n_channels >= limits.FEWEST_CLOSE_NEIGHBOURS:
            # Taking a source away makes channels oppose each other, so only agreement counts here.
            is_eeg_like &= median(in_rest.max(axis=2)) > limits.AGREEING
        # A moving reference can dwarf the EEG, and the rest then still has several sources.
        has_sources = median(np.abs(in_rest).max(axis=2)) > limits.SHARED_IN_THE_REST
        has_rhythm = median(_rhythm_db(rest_density, hz)) > limits.RHYTHM_DB
        has_rest = one_source_share < limits.NOTHING_LEFT
        has_signs = has_rest & (is_eeg_like | has_sources | has_rhythm)
    else:
        has_signs = np.where(
            is_mostly_one,
            (nearest.min(axis=1) > limits.TOUCHING) & is_rest_coloured,
            is_shared | _is_coloured(own_levels_db),
        )

    is_large = median(power) > limits.LEAST_UV**2
    is_head = has_signs & is_large
    is_one_signal = ~is_head & is_large & is_mostly_one
    is_level = np.ptp(own_levels_db, axis=2) < limits.COLOUR_DB + limits.COLOUR_DOUBT_DB
    is_noise = is_level & (sharing < limits.UNSHARED)
    verdicts = is_head.tolist(), is_shared.tolist(), is_one_signal.tolist()
    return list(map(Signs, *verdicts, is_noise, nearest))


def _without_strongest_source(spectra: Spectra, covariance: Floats) -> tuple[Spectra, Floats]:
    """What is left, and that source's share of the power. A single channel is left as it is."""
    n_windows, n_channels = spectra.shape[:2]
    if n_channels == 1:
        return spectra, np.zeros(n_windows)
    # Each channel counts alike, or a loose electrode would be the strongest source.
    scale = 1 / np.sqrt(np.diagonal(covariance, 0, 1, 2) + TINY)[..., None]
    scaled = covariance * scale * scale.swapaxes(1, 2)
    last = [n_channels - 1] * 2
    strongest = [linalg.eigh(own, subset_by_index=last, check_finite=False) for own in scaled]
    sizes, sources = (np.array(parts) for parts in zip(*strongest, strict=True))
    rows = _as_rows(spectra) * scale
    rows -= sources * (sources.swapaxes(1, 2) @ rows)
    share = sizes[:, 0] / (np.trace(scaled, 0, 1, 2) + TINY)
    return rows.view(spectra.dtype).reshape(spectra.shape), share


def _within(hz: Floats, band: tuple[int, int]) -> slice:
    return slice(*np.searchsorted(hz, [band[0] - 0.5, band[1] + 0.5]))


def _as_rows(spectra: Spectra) -> Floats:
    """Each channel's real and imaginary parts in a row, as real products are half the work."""
    return np.ascontiguousarray(spectra).reshape(*spectra.shape[:2], -1).view(spectra.real.dtype)


def _covariance(spectra: Spectra) -> Floats:
    rows = _as_rows(spectra)
    return np.asarray(rows @ rows.swapaxes(1, 2) / spectra.shape[2])


def _correlations(spectra: Spectra, density: Floats, band: slice) -> Floats:
    """Each frequency counts alike, so that no line of interference can tie the channels."""
    scale = 1 / np.sqrt(density[:, :, None, band] + TINY)
    return correlations(_covariance(spectra[..., band] * scale))


def _levels_db(density: Floats, hz: Floats) -> Floats:
    """With bands in place of frequencies. Medians, so that no line of interference counts."""
    levels = [median(density[..., _within(hz, band)]) for band in _BANDS_HZ]
    return np.asarray(10 * np.log10(np.stack(levels, axis=-1) + TINY))


def _is_coloured(levels_db: Floats) -> Mask:
    """Any shape but level will do, as a tense jaw can turn the fall into a rise."""
    unevenness_db = np.sqrt(np.mean(np.ptp(levels_db, axis=2) ** 2, axis=1))
    doubt_db = limits.COLOUR_DOUBT_DB / np.sqrt(levels_db.shape[1])
    return np.asarray(unevenness_db > limits.COLOUR_DB + doubt_db)


def _rhythm_db(density: Floats, hz: Floats) -> Floats:
    peak = density[..., _within(hz, _ALPHA_HZ)].max(axis=-1)
    beside = [median(density[..., _within(hz, band)]) for band in _BESIDE_ALPHA_HZ]
    return np.asarray(10 * (np.log10(peak + TINY) - np.log10(np.maximum(*beside) + TINY)))
