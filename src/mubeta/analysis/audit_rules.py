"""From the changes in power to the audit's verdict.

A motor rhythm is a fall in 8-30 Hz that is strongest near the motor cortex and leaves the rest of
the spectrum alone. Seeing the cue gives the same fall at the back of the head. Eyes and muscle
reach into that band too, but change the spectrum more below and above it.
"""

import numpy as np

from mubeta.analysis.band_changes import (
    BANDS_HZ,
    BETA,
    FAST,
    MU,
    SLOW,
    BandChanges,
    Change,
    clearest,
)
from mubeta.analysis.evoked import Evoked
from mubeta.headsets.channels import is_electrode
from mubeta.headsets.regions import NEAR_MOTOR, OVER_EYES, OVER_JAW, OVER_VISUAL, within

# One place has to beat the other by this factor in t, or neither is named.
_MARGIN = 1.15

Verdict = tuple[str, str]
"""The verdict's word, and a sentence of evidence."""


class Judge:
    """Tries the explanations in turn, from artifacts to the place of a rhythm.

    Parameters
    ----------
    references : the changes as recorded, and under the common average
    directed : True for rest against a task, where a rhythm has to fall
    gaze : from `gaze_shift`
    """

    def __init__(
        self, references: list[BandChanges], *, directed: bool, gaze: str, evoked: Evoked | None
    ) -> None:
        self._references, self._directed, self._gaze = references, directed, gaze
        self._channels, self._evoked = references[0].channels, evoked
        frontal = within(OVER_EYES, self._channels)
        self._eyes = clearest([changes.strongest(frontal, SLOW) for changes in references])
        self._muscle = clearest([changes.strongest(None, FAST) for changes in references])
        self._sharpest = max(references, key=lambda c: np.abs(c.t[:, MU : BETA + 1]).max())

    def verdict(self, *, decodable: bool, decoded_bands: list[int]) -> Verdict:
        """`decoded_bands` has the bands outside the rhythms that a decoder could see."""
        if not (peak := clearest([self._sharpest.strongest(None, MU, BETA)])):
            return self._without_a_rhythm(decodable)
        return (
            self._stronger_outside(peak, decoded_bands)
            or self._artifact_in_band(peak)
            or self._rise(peak)
            or self._by_place(peak)
        )

    def _without_a_rhythm(self, decodable: bool) -> Verdict:
        if outside := clearest([self._eyes, self._muscle]):
            source = "eyes" if outside is self._eyes else "muscle"
            return source, f"The mu and beta bands show no clear change, but {self._say(outside)}."
        if self._evoked:
            return self._unless_gaze("visual", f"No rhythm changes, but {self._evoked}.")
        if decodable:
            return self._unless_gaze(
                "unclear", "The accuracy is significant, but no band or place stands out."
            )
        return self._unless_gaze(
            "none", "Nothing is significant, allowing for the number of channels and bands."
        )

    def _stronger_outside(self, peak: Change, bands: list[int]) -> Verdict | None:
        outside = clearest([changes.strongest(None, *bands) for changes in self._references])
        if not outside or abs(outside.t) <= abs(peak.t):
            return None
        source = "muscle" if outside.band == FAST else "eyes" if self._eyes else "unclear"
        return source, f"The strongest change is outside the rhythms: {self._say(outside)}."

    def _artifact_in_band(self, peak: Change) -> Verdict | None:
        artifacts = [a for a in (self._eyes, self._muscle) if a and self._explains(a, peak)]
        if not (artifact := max(artifacts, key=lambda change: abs(change.t), default=None)):
            return None
        source, side = ("eyes", "below") if artifact.band == SLOW else ("muscle", "above")
        evidence = f"{self._say(artifact)}, and {self._say(peak)}"
        return source, f"The change reaches in from {side} the rhythms: {evidence}."

    def _explains(self, artifact: Change, peak: Change) -> bool:
        # A rise is no motor rhythm in any case. A fall has to be as large outside the band.
        if self._directed and peak.t > 0 and artifact.t > 0:
            return True
        row = self._channels.index(peak.channel)
        here = self._sharpest.at(row, artifact.band)
        alike = here.decibels * peak.decibels > 0 and abs(here.decibels) > 0.8 * abs(peak.decibels)
        in_place = artifact.band == FAST or row in within(OVER_EYES, self._channels)
        return alike and in_place and abs(artifact.t) > 0.7 * abs(peak.t)

    def _rise(self, peak: Change) -> Verdict | None:
        if not (self._directed and peak.t > 0):
            return None
        if peak.band == BETA and within(OVER_JAW, [peak.channel]):
            return "muscle", f"Over the jaw muscles, {self._say(peak)}, where a rhythm would fall."
        return self._unless_gaze(
            "unclear", f"The strongest change is no fall of a rhythm: {self._say(peak)}."
        )

    def _by_place(self, peak: Change) -> Verdict:
        say, sign = self._say, -1 if self._directed else 0
        if not is_electrode(peak.channel):
            return "unclear", f"Without electrode names there is no place to judge by: {say(peak)}."
        central, back = (within(region, self._channels) for region in (NEAR_MOTOR, OVER_VISUAL))
        motor, visual = (
            clearest([self._sharpest.strongest(rows, MU, BETA, sign=sign)])
            for rows in (central, back)
        )
        motor_t, visual_t = (abs(change.t) if change else 0.0 for change in (motor, visual))
        if max(motor_t, visual_t) < 0.7 * abs(peak.t):
            return (
                "unclear",
                f"The strongest change is neither central nor at the back: {say(peak)}.",
            )
        if motor and motor_t > _MARGIN * visual_t:
            if self._evoked and _MARGIN * self._evoked.t > motor_t:
                source = "visual" if self._evoked.t > _MARGIN * motor_t else "unclear"
                return source, f"Near the motor cortex, {say(motor)}, but {self._evoked}."
            behind = (
                "more than at the back of the head"
                if back
                else "with no electrode at the back to compare"
            )
            return "sensorimotor", f"Near the motor cortex, {say(motor)}, {behind}."
        if visual and visual_t > _MARGIN * motor_t:
            return (
                "visual",
                f"At the back of the head, {say(visual)}, more than near the motor cortex.",
            )
        assert motor is not None
        assert visual is not None
        return "unclear", f"The change is spread over the head: {say(motor)}, and {say(visual)}."

    def _unless_gaze(self, source: str, evidence: str) -> Verdict:
        return ("eyes", f"No rhythm falls, but {self._gaze}.") if self._gaze else (source, evidence)

    def _say(self, change: Change) -> str:
        low, high = BANDS_HZ[change.band]
        verb = ("falls" if change.t < 0 else "rises") if self._directed else "differs"
        size = f"{abs(change.decibels):.1f} dB (t = {abs(change.t):.1f})"
        return f"power in {low:g}–{high:g} Hz {verb} by {size} at {change.channel}"
