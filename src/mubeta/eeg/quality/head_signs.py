"""Whether a few seconds of signal show signs of a head.

A scalp spreads several sources over neighbouring electrodes, and their spectrum is not level.
Noise has neither sign, and a room's interference is one source for all channels. So the signs are
sought in what is left without the strongest common source. No size in µV is assumed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, median

LEAST_S, LEAST_SFREQ = 3.0, 62.0
# Clear of drift below and of the mains above.
_SHARED_HZ, _BANDS_HZ = (4, 30), ((2, 7), (8, 14), (15, 24), (25, 40))
_ALPHA_HZ, _BESIDE_ALPHA_HZ = (8, 13), ((4, 6), (15, 20))
# White noise is this uneven by chance, and more so in a single channel.
_COLOUR_DB, _COLOUR_DOUBT_DB = 2.3, 2.2
_RHYTHM_DB = 6.0
# A channel's best correlation with another.
_UNSHARED, _SHARED = 0.22, 0.33
_AGREEING, _SHARED_IN_THE_REST = 0.2, 0.45
# With fewer electrodes, they may be too far apart to share anything.
_FEWEST_NEIGHBOURS, _FEWEST_CLOSE_NEIGHBOURS = 6, 13
# The strongest source's share of all channels' power.
_MOSTLY_ONE_SOURCE, _ONE_SOURCE_SHARE, _NOTHING_LEFT = 0.9, 0.99, 0.9999
_LEAST_UV = 0.03
# The size of two electrodes' difference, as a share of their own.
TOUCHING, NEARLY_TOUCHING = 0.008, 0.06


@dataclass(frozen=True)
class Signs:
    """Of one window."""

    is_head: bool
    is_shared: bool
    """Whether the channels follow each other, as neighbours on a scalp do."""
    is_one_signal: bool
    """Whether all channels have the same signal, apart from their noise."""
    is_noise: NDArray[np.bool_]
    """For each channel, whether it has a flat spectrum and shares nothing with the others."""
    nearest: Floats
    """For each channel, its distance from the one that is most like it. See `TOUCHING`."""


def find_signs(window: Floats, sfreq: float) -> Signs:
    """`window` has shape (n_channels, n_samples), in µV, unfiltered and finite."""
    spectra, hz = _spectra(window, sfreq)
    shared_band = _within(hz, _SHARED_HZ)
    in_band, n_channels = spectra[..., shared_band], len(window)
    covariance = _covariance(in_band)
    power = np.diag(covariance)
    differences = np.maximum(power[:, None] + power - 2 * covariance, 0)
    distances = np.sqrt(differences / (np.sqrt(np.outer(power, power)) + 1e-30))
    np.fill_diagonal(distances, np.inf)

    rest, one_source_share = spectra, 0.0
    if n_channels > 1:
        # Each channel counts alike, or a loose electrode would be the strongest source.
        scaled = spectra * (1 / np.sqrt(power + 1e-30))[:, None, None]
        sizes, sources = np.linalg.eigh(_covariance(scaled[..., shared_band]))
        common = np.tensordot(sources[:, -1], scaled, 1)
        rest = scaled - sources[:, -1, None, None] * common
        one_source_share = sizes[-1] / (sizes.sum() + 1e-30)

    sharing, rest_density = np.abs(_correlations(in_band)).max(axis=1), _density(rest)
    is_shared = bool(median(sharing) > _SHARED)
    own_levels_db, rest_levels_db = _levels_db(_density(spectra), hz), _levels_db(rest_density, hz)
    if n_channels >= _FEWEST_NEIGHBOURS:
        in_rest = _correlations(rest[..., shared_band])
        # Taking a source away makes channels oppose each other, so only agreement counts here.
        agrees = n_channels < _FEWEST_CLOSE_NEIGHBOURS or median(in_rest.max(axis=1)) > _AGREEING
        is_eeg_like = one_source_share < _ONE_SOURCE_SHARE and _is_coloured(rest_levels_db)
        # A moving reference can dwarf the EEG, and the rest then still has several sources.
        has_signs = one_source_share < _NOTHING_LEFT and (
            (is_shared and is_eeg_like and agrees)
            or median(np.abs(in_rest).max(axis=1)) > _SHARED_IN_THE_REST
            or median(_rhythm_db(rest_density, hz)) > _RHYTHM_DB
        )
    elif one_source_share > _MOSTLY_ONE_SOURCE:
        has_signs = distances.min() > TOUCHING and _is_coloured(rest_levels_db)
    else:
        has_signs = is_shared or _is_coloured(own_levels_db)
    is_large = median(power) > _LEAST_UV**2
    is_head = bool(has_signs and is_large)
    is_level = np.ptp(own_levels_db, axis=1) < _COLOUR_DB + _COLOUR_DOUBT_DB
    return Signs(
        is_head=is_head,
        is_shared=is_shared,
        is_one_signal=bool(not is_head and is_large and one_source_share > _MOSTLY_ONE_SOURCE),
        is_noise=is_level & (sharing < _UNSHARED),
        nearest=distances.min(axis=1),
    )


def _spectra(window: Floats, sfreq: float) -> tuple[NDArray[np.complex128], Floats]:
    """Shape (n_channels, n_seconds, n_frequencies), scaled so that squares add up to µV²."""
    length = round(sfreq)
    seconds = sliding_window_view(window, length, axis=-1)[:, :: length // 2]
    ramp, taper = np.linspace(-1, 1, length), np.hanning(length + 1)[:-1]
    seconds = seconds - seconds.mean(axis=-1, keepdims=True)
    seconds -= (seconds @ ramp / (ramp @ ramp))[..., None] * ramp
    hz = np.fft.rfftfreq(length, 1 / sfreq)
    needed = hz <= min(_BANDS_HZ[-1][1], 0.48 * sfreq)
    scale = np.sqrt(2 / (length * (taper @ taper)))
    return np.fft.rfft(seconds * taper)[..., needed] * scale, hz[needed].astype(np.float64)


def _within(hz: Floats, band: tuple[int, int]) -> NDArray[np.bool_]:
    return np.asarray((hz > band[0] - 0.5) & (hz < band[1] + 0.5))


def _covariance(spectra: NDArray[np.complex128]) -> Floats:
    rows = np.ascontiguousarray(spectra).reshape(len(spectra), -1).view(np.float64)
    return np.asarray(rows @ rows.T / spectra.shape[1])


def _correlations(spectra: NDArray[np.complex128]) -> Floats:
    """Each frequency counts alike, so that no line of interference can tie the channels."""
    covariance = _covariance(spectra * (1 / (np.sqrt(_density(spectra)) + 1e-30))[:, None])
    scale = np.sqrt(np.diag(covariance)) + 1e-30
    correlations = covariance / np.outer(scale, scale)
    np.fill_diagonal(correlations, 0)
    return np.asarray(correlations)


def _density(spectra: NDArray[np.complex128]) -> Floats:
    return np.asarray((spectra.real**2 + spectra.imag**2).sum(axis=1) / spectra.shape[1])


def _levels_db(density: Floats, hz: Floats) -> Floats:
    """Shape (n_channels, n_bands). Medians, so that no line of interference counts."""
    levels = [median(density[:, _within(hz, band)]) for band in _BANDS_HZ]
    return np.asarray(10 * np.log10(np.column_stack(levels) + 1e-30))


def _is_coloured(levels_db: Floats) -> bool:
    """Any shape but level will do, as a tense jaw can turn the fall into a rise."""
    unevenness_db = np.sqrt(np.mean(np.ptp(levels_db, axis=1) ** 2))
    return bool(unevenness_db > _COLOUR_DB + _COLOUR_DOUBT_DB / np.sqrt(len(levels_db)))


def _rhythm_db(density: Floats, hz: Floats) -> Floats:
    peak = density[:, _within(hz, _ALPHA_HZ)].max(axis=1)
    beside = [median(density[:, _within(hz, band)]) for band in _BESIDE_ALPHA_HZ]
    return np.asarray(10 * np.log10((peak + 1e-30) / (np.maximum(*beside) + 1e-30)))
