"""Where does the difference between the classes come from?

A motor rhythm is a fall in 8-30 Hz that is strongest near the motor cortex and leaves the rest of
the spectrum alone. Seeing the cue gives the same fall at the back of the head. Eyes and muscle
reach into that band too, but change the spectrum more below and above it.
"""

from dataclasses import dataclass

import numpy as np

from mubeta.arrays import Floats
from mubeta.decoding.design import Design
from mubeta.decoding.r2_svm import R2SVM
from mubeta.decoding.significance import confusion, score
from mubeta.headsets.channels import is_electrode
from mubeta.headsets.regions import (
    MOTOR_CORTEX,
    NEAR_MOTOR,
    OVER_EYES,
    OVER_JAW,
    OVER_VISUAL,
    within,
)
from mubeta.spectra.power import band_power, frequency_bins, log_of
from mubeta.spectra.r2 import corrected_p, signed_r2
from mubeta.study.gaze import gaze_shift
from mubeta.study.records import Audit, Control

SLOW, MU, BETA, FAST = range(4)
BANDS_HZ = ((1.0, 4.0), (8.0, 13.0), (15.0, 30.0), (33.0, 45.0))
_RHYTHMS_HZ = (7.0, 35.0)
_N_PERMUTATIONS = 1000
# Stricter than the usual 5 %: naming a source where there is none is the worse mistake.
_ALPHA = 0.02
# One place has to beat the other by this factor in t, or neither is named.
_MARGIN = 1.15


@dataclass(frozen=True)
class _Change:
    """The difference between the classes in one band at one channel."""

    channel: str
    band: int
    t: float
    decibels: float
    significant: bool


class _Changes:
    """Every channel's change in every band, under one reference."""

    def __init__(self, power: Floats, channels: tuple[str, ...], design: Design) -> None:
        self.channels, labels = channels, design.labels
        if design.paired:  # what a trial's two windows share says nothing about the task
            pairs = power.reshape(-1, 2, *power.shape[1:])
            power = (pairs - pairs.mean(axis=1, keepdims=True)).reshape(power.shape)
        r2 = signed_r2(power, labels)
        n_trials = design.trial[-1] + 1
        self.t = np.sign(r2) * np.sqrt(
            np.abs(r2) * (n_trials - 1) / np.maximum(1 - np.abs(r2), 1e-9)
        )
        means = np.array([power[labels == label].mean(axis=0) for label in np.unique(labels)])
        self.decibels = 10 * (means[1] - means[0] if len(means) == 2 else np.ptp(means, axis=0))
        self.p = corrected_p(power, labels, design.permutations(_N_PERMUTATIONS))

    def at(self, row: int, band: int) -> _Change:
        t, decibels = float(self.t[row, band]), float(self.decibels[row, band])
        return _Change(self.channels[row], band, t, decibels, bool(self.p[row, band] <= _ALPHA))

    def strongest(self, rows: list[int] | None, *bands: int, sign: float = 0) -> _Change | None:
        """Among some channels, or all with None; in one direction, or either with 0."""
        rows = list(range(len(self.channels))) if rows is None else rows
        cells = [self.at(row, band) for row in rows for band in bands if band < self.t.shape[1]]
        return max((c for c in cells if c.t * sign >= 0), key=lambda c: abs(c.t), default=None)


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
    views = [
        _Changes(
            log_of(np.stack([s[..., b].mean(axis=-1) for b in bands], axis=-1)), channels, design
        )
        for s in spectra
    ]
    beyond = [SLOW] * (decoded_hz[0] < _RHYTHMS_HZ[0]) + [FAST] * (decoded_hz[1] > _RHYTHMS_HZ[1])
    shift = gaze_shift(windows, sfreq, channels, design)
    verdict, detail = _judge(views, design.paired, decodable, beyond, shift)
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


def _judge(
    views: list[_Changes], directed: bool, decodable: bool, beyond: list[int], shift: str
) -> tuple[str, str]:
    """`directed` is for rest against a task, where a rhythm has to fall.

    `beyond` has the bands outside the rhythms that a decoder could see for itself, and
    `shift` is from `gaze_shift`.
    """

    def unless_gaze(verdict: str, detail: str) -> tuple[str, str]:
        return ("eyes", f"No rhythm falls, but {shift}.") if shift else (verdict, detail)

    def say(change: _Change) -> str:
        low, high = BANDS_HZ[change.band]
        verb = ("falls" if change.t < 0 else "rises") if directed else "differs"
        size = f"{abs(change.decibels):.1f} dB (t = {abs(change.t):.1f})"
        return f"power in {low:g}–{high:g} Hz {verb} by {size} at {change.channel}"

    def best(candidates: list[_Change | None]) -> _Change | None:
        return max(
            (c for c in candidates if c and c.significant), key=lambda c: abs(c.t), default=None
        )

    channels = views[0].channels
    frontal = within(OVER_EYES, channels)
    eyes = best([view.strongest(frontal, SLOW) for view in views])
    muscle = best([view.strongest(None, FAST) for view in views])
    view = max(views, key=lambda v: np.abs(v.t[:, MU : BETA + 1]).max())
    if not (peak := best([view.strongest(None, MU, BETA)])):
        if (outside := best([eyes, muscle])) is not None:
            verdict = "eyes" if outside is eyes else "muscle"
            return verdict, f"The mu and beta bands show no clear change, but {say(outside)}."
        if decodable:
            return unless_gaze(
                "unclear", "The accuracy is significant, but no band or place stands out."
            )
        return unless_gaze(
            "none", "Nothing is significant, allowing for the number of channels and bands."
        )

    seen = best([other.strongest(None, *beyond) for other in views])
    if seen and abs(seen.t) > abs(peak.t):
        verdict = "muscle" if seen.band == FAST else "eyes" if eyes else "unclear"
        return verdict, f"The strongest change is outside the rhythms: {say(seen)}."
    row = channels.index(peak.channel)
    if spill := _spills_from(peak, view, row, eyes, muscle, rises=directed and peak.t > 0):
        verdict, side = ("eyes", "below") if spill.band == SLOW else ("muscle", "above")
        return (
            verdict,
            f"The change reaches in from {side} the rhythms: {say(spill)}, and {say(peak)}.",
        )
    if directed and peak.t > 0:
        if peak.band == BETA and row in within(OVER_JAW, channels):
            return "muscle", f"Over the jaw muscles, {say(peak)}, where a rhythm would fall."
        return unless_gaze("unclear", f"The strongest change is no fall of a rhythm: {say(peak)}.")

    if not is_electrode(peak.channel):
        return "unclear", f"Without --labels there is no place to judge by: {say(peak)}."

    sign = -1 if directed else 0
    motor, visual = (
        best([view.strongest(within(region, channels), MU, BETA, sign=sign)])
        for region in (NEAR_MOTOR, OVER_VISUAL)
    )
    motor_t, visual_t = (abs(change.t) if change else 0.0 for change in (motor, visual))
    if max(motor_t, visual_t) < 0.7 * abs(peak.t):
        return "unclear", f"The strongest change is neither central nor at the back: {say(peak)}."
    if motor and motor_t > _MARGIN * visual_t:
        behind = (
            "more than at the back of the head"
            if within(OVER_VISUAL, channels)
            else "with no electrode at the back to compare"
        )
        return "sensorimotor", f"Near the motor cortex, {say(motor)}, {behind}."
    if visual and visual_t > _MARGIN * motor_t:
        return "visual", f"At the back of the head, {say(visual)}, more than near the motor cortex."
    assert motor is not None
    assert visual is not None
    return "unclear", f"The change is spread over the head: {say(motor)}, and {say(visual)}."


def _spills_from(
    peak: _Change,
    view: _Changes,
    row: int,
    eyes: _Change | None,
    muscle: _Change | None,
    *,
    rises: bool,
) -> _Change | None:
    """The change outside the rhythms that explains the strongest one within them, if one does."""
    causes = []
    for source in filter(None, (eyes, muscle)):
        here = view.at(row, source.band)
        # A rise is no motor rhythm in any case. A fall has to be as large outside the band.
        alike = here.decibels * peak.decibels > 0 and abs(here.decibels) > 0.8 * abs(peak.decibels)
        in_place = source.band == FAST or row in within(OVER_EYES, view.channels)
        if (rises and source.t > 0) or (alike and in_place and abs(source.t) > 0.7 * abs(peak.t)):
            causes.append(source)
    return max(causes, key=lambda change: abs(change.t), default=None)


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
