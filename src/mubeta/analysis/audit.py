"""Where does the difference between the classes come from?"""

from collections.abc import Sequence

import numpy as np

from mubeta.analysis.audit_rules import Judge
from mubeta.analysis.band_changes import BANDS_HZ, FAST, SLOW, BandChanges
from mubeta.analysis.evoked import evoked_response
from mubeta.analysis.gaze import gaze_shift
from mubeta.arrays import Floats
from mubeta.decoding.design import Design
from mubeta.headsets.regions import (
    MOTOR_CORTEX,
    within,
)
from mubeta.results.participant import Audit, ControlScore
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
    controls: Sequence[ControlScore],
    analysed: Sequence[str],
    start_s: float,
    directed: bool,
) -> Audit:
    """One verdict, with its evidence.

    Parameters
    ----------
    windows : shape (n_windows, n_channels, n_samples), in µV, of every usable channel as recorded
    decodable : whether a headline accuracy is significant, or any other once corrected
    decoded_hz : the lowest and the highest frequency that a decoder was set to use
    controls : those on signal that is no motor rhythm
    analysed : the channels that the decoders had
    start_s : when the task window starts, from the cue
    directed : whether the second class is a movement and the first is none
    """
    frequencies = frequency_bins(1, BANDS_HZ[FAST][1], sfreq)
    bands = [(frequencies >= low) & (frequencies <= high) for low, high in BANDS_HZ]
    bands = [band for band in bands if band.any()]
    # The common average sharpens a source, but smears it over the head and can turn its sign.
    references = [windows]
    if len(channels) > 3:
        references.append(windows - windows.mean(axis=1, keepdims=True))
    spectra = [band_power(signal, sfreq, frequencies) for signal in references]
    changes = [
        BandChanges(
            log_of(np.stack([s[..., b].mean(axis=-1) for b in bands], axis=-1)), channels, design
        )
        for s in spectra
    ]
    beyond = []
    if decoded_hz[0] < _RHYTHMS_HZ[0]:
        beyond.append(SLOW)
    if decoded_hz[1] > _RHYTHMS_HZ[1]:
        beyond.append(FAST)
    shift = gaze_shift(windows, sfreq, channels, design)
    evoked = evoked_response(windows, sfreq, channels, design, start_s)
    judge = Judge(changes, directed=directed, gaze=shift, evoked=evoked)
    verdict, detail = judge.verdict(decodable=decodable, decoded_bands=beyond)
    if shift and verdict != "eyes":
        detail += f" The eyes follow the cue too: {shift}."
    if evoked and str(evoked) not in detail:
        detail += f" A response to the cue is there too: {evoked}."
    if beyond:
        sources = " and ".join("eye movement" if band == SLOW else "muscle" for band in beyond)
        low, high = decoded_hz
        detail += f" A decoder was given {low:g}–{high:g} Hz, which lets in {sources}."
    if passed := [
        f"{c.name} {100 * c.score.accuracy:.0f} %" for c in controls if c.score.significant
    ]:
        detail += f" Controls that beat chance on their own: {', '.join(passed)}."
    has_motor_electrode = bool(within(MOTOR_CORTEX, analysed))
    if not has_motor_electrode:
        which = "analysed electrode" if within(MOTOR_CORTEX, channels) else "electrode"
        detail += f" No {which} is known to lie over the motor cortex."
    return Audit(verdict, detail, has_motor_electrode)
