"""Where does the difference between the classes come from?"""

import numpy as np

from mubeta.analysis.audit_rules import Judge
from mubeta.analysis.band_changes import BANDS_HZ, BETA, FAST, MU, SLOW, BandChanges
from mubeta.analysis.gaze import gaze_shift
from mubeta.arrays import Floats
from mubeta.decoding.design import Design
from mubeta.decoding.r2_svm import R2SVM
from mubeta.decoding.significance import confusion, score
from mubeta.headsets.regions import (
    MOTOR_CORTEX,
    OVER_EYES,
    OVER_JAW,
    OVER_VISUAL,
    within,
)
from mubeta.results.participant import Audit, Control
from mubeta.spectra.power import band_power, frequency_bins, log_of

_RHYTHMS_HZ = (7.0, 35.0)


def audit(
    windows: Floats,
    sfreq: float,
    channels: tuple[str, ...],
    design: Design,
    *,
    decodable: bool,
    decoded_hz: tuple[float, float],
    alpha: float,
) -> Audit:
    """One verdict, with its evidence.

    Parameters
    ----------
    windows : shape (n_windows, n_channels, n_samples), in µV, unfiltered and as recorded
    decodable : whether a headline accuracy is significant, or any other once corrected
    decoded_hz : the lowest and the highest frequency that a decoder was set to use
    """
    frequencies = frequency_bins(1, BANDS_HZ[FAST][1], sfreq)
    bands = [(frequencies >= low) & (frequencies <= high) for low, high in BANDS_HZ]
    bands = [band for band in bands if band.any()]
    # The common average sharpens a source, but smears it over the head and can turn its sign.
    references = [windows, windows - windows.mean(axis=1, keepdims=True)][: 1 + (len(channels) > 3)]
    spectra = [band_power(signal, sfreq, frequencies) for signal in references]
    changes = [
        BandChanges(
            log_of(np.stack([s[..., b].mean(axis=-1) for b in bands], axis=-1)), channels, design
        )
        for s in spectra
    ]
    beyond = [SLOW] * (decoded_hz[0] < _RHYTHMS_HZ[0]) + [FAST] * (decoded_hz[1] > _RHYTHMS_HZ[1])
    shift = gaze_shift(windows, sfreq, channels, design)
    judge = Judge(changes, directed=design.paired, gaze=shift)
    verdict, detail = judge.verdict(decodable=decodable, decoded_bands=beyond)
    if shift and verdict != "eyes":
        detail += f" The eyes follow the cue too: {shift}."
    if beyond:
        sources = " and ".join("eye movement" if band == SLOW else "muscle" for band in beyond)
        low, high = decoded_hz
        detail += f" A decoder was given {low:g}–{high:g} Hz, which lets in {sources}."
    controls = _controls(log_of(spectra[0]), frequencies, sfreq, channels, design, alpha)
    if passed := [
        f"{c.name} {100 * c.score.accuracy:.0f} %" for c in controls if c.score.significant
    ]:
        detail += f" Controls that beat chance on their own: {', '.join(passed)}."
    has_motor_electrode = bool(within(MOTOR_CORTEX, channels))
    if not has_motor_electrode:
        detail += " No electrode is known to lie over the motor cortex."
    return Audit(verdict, detail, controls, has_motor_electrode)


def _controls(
    log_power: Floats,
    frequencies: Floats,
    sfreq: float,
    channels: tuple[str, ...],
    design: Design,
    alpha: float,
) -> list[Control]:
    """The paper's decoder, on signal that is no motor rhythm."""
    controls = []
    for name, region, bands in (
        ("slow frontal", OVER_EYES, [BANDS_HZ[SLOW]]),
        ("fast temporal", OVER_JAW, [BANDS_HZ[FAST]]),
        ("occipital", OVER_VISUAL, [BANDS_HZ[MU], BANDS_HZ[BETA]]),
    ):
        inside = (frequencies >= bands[0][0]) & (frequencies <= bands[-1][1])
        if (rows := within(region, channels)) and inside.any():
            decoder = R2SVM(sfreq, feature_bands_hz=bands)
            (predicted,) = next(
                decoder.cross_predict(log_power[..., inside], design, [rows])
            ).classes
            result = score(confusion(design.labels, predicted), design, alpha)
            controls.append(Control(name, tuple(channels[row] for row in rows), result))
    return controls
