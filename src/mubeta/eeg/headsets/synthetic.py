"""A simulated participant who wears an EPOC: the signal alone, with no LSL and no clock."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from mubeta.common.arrays import Floats
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.places import positions
from mubeta.protocol import baseline
from mubeta.protocol.markers import FEEDBACK, HOLD, IDLE, RELAX, REST, class_of

SFREQ = 128.0
OFFSET_UV = 4200.0
STEP_UV = 0.128205  # the EPOC X's resolution

# The share of its amplitude that a rhythm loses opposite the cued hand, at effect = 1.
_DROP = {"execution": 0.65, "imagery": 0.42}
# Of that drop, in left and right mu and in left and right beta. Feet and tongue are made up, so
# that four targets can be tried.
_SHARES = {
    "left": (0.35, 1.0, 0.35, 1.0),
    "right": (1.0, 0.35, 1.0, 0.35),
    "feet": (0.1, 0.1, 1.0, 1.0),
    "tongue": (1.0, 1.0, 0.1, 0.1),
    IDLE: (0.0,) * 4,
}
_ALPHA_DROP, _ALPHA_WITH_EYES_CLOSED = 0.25, 3.0
# A positive and then a negative wave, as P1 and N1.
_EVOKED_UV = 6 * np.sin(np.linspace(0, 2 * np.pi, round(0.16 * SFREQ)))
_LOOKS = {"left": ("AF7", "AF8"), "right": ("AF8", "AF7")}
_LOOK_UV, _LOOK_S = 60.0, 3.5
_FADE_S = 0.25
_STRAY_BLINKS = 0.05
_STRAY_CLENCHES = 0.02


class SimulatedEEG:
    """1/f background, blinks, and alpha, mu and beta rhythms that follow the markers.

    Parameters
    ----------
    effect : scales the drop in mu and beta; at 0 the cues change nothing
    visual : scales the evoked wave and the drop in alpha after every cue;
        by default as `effect`, up to 1
    gaze : scales a look towards the cue's side, and the small jumps of the eyes that follow it
    """

    channels: tuple[str, ...] = EPOC
    sfreq = SFREQ

    def __init__(
        self, *, effect: float = 1.0, visual: float | None = None, gaze: float = 0.0, seed: int = 0
    ) -> None:
        self._gaze = gaze
        # Artifacts have a generator of their own, so that they do not depend on chunk sizes.
        self._noise, self._events = np.random.default_rng(seed).spawn(2)
        self._effect, self._visual = effect, min(effect, 1.0) if visual is None else visual
        self._offsets = OFFSET_UV + self._events.uniform(-120, 120, (len(EPOC), 1))
        mu_hz, beta_hz = self._events.uniform(10, 12), self._events.uniform(19, 23)
        self._background = _Coloured(_pink(), len(EPOC), self._noise)
        self._alpha = _Coloured(_band(8.5, 10.5), 1, self._noise)
        self._mu = _Coloured(_band(mu_hz - 1, mu_hz + 1), 2, self._noise)
        self._beta = _Coloured(_band(beta_hz - 2.5, beta_hz + 2.5), 2, self._noise)
        self._mixing = _spread(*EPOC, width=0.3)
        self._mixing /= np.linalg.norm(self._mixing, axis=1, keepdims=True)
        self._occipital = _spread("Oz", width=0.6)
        self._sensorimotor = _spread("FCC3", "FCC4", width=0.45)
        # The amplitude of left and right mu, left and right beta, and alpha, and their targets.
        self._gain, self._target = np.ones((5, 1)), np.ones((5, 1))
        self._artifacts = np.zeros((len(EPOC), 0))
        self._since_marker_s = np.inf

    def mark(self, marker: str, condition: str = "execution") -> None:
        """React to a marker from the next sample on."""
        self._since_marker_s = 0.0
        if marker in (HOLD, FEEDBACK):
            return
        self._target = np.ones((5, 1))
        if cue_class := class_of(marker):
            drop = self._effect * _DROP["imagery" if "imag" in condition else "execution"]
            shares = _SHARES.get(cue_class, (0.7,) * 4)
            drops = [*(drop * share for share in shares), self._visual * _ALPHA_DROP]
            self._target = np.clip(1 - np.array(drops)[:, None], 0, 1)
            self._add(self._occipital * self._visual * _EVOKED_UV, delay_s=0.08)
            if self._gaze:
                self._look(cue_class)
        elif marker == baseline.BLINK:
            self._blink(0.3)
        elif marker == baseline.CLENCH:
            for delay_s in (0.3, 0.7, 1.1, 1.5):
                self._clench(delay_s)
        elif marker == baseline.EYES_CLOSED:
            self._target[4], self._since_marker_s = _ALPHA_WITH_EYES_CLOSED, -np.inf  # no blinks
        elif marker == RELAX:
            self._blink(self._events.uniform(0.4, 1.0))
        elif marker == REST:
            # Some trials have artifacts, as often before the cue as after it.
            chance, delay_s = self._events.random(), self._events.uniform(0.2, 5.4)
            if chance < _STRAY_BLINKS:
                self._blink(delay_s)
            elif chance > 1 - _STRAY_CLENCHES:
                self._clench(delay_s)

    def take(self, n_samples: int) -> NDArray[np.float32]:
        """The next samples, shape (14, n_samples), in µV."""
        if n_samples == 0:
            return np.zeros((len(EPOC), 0), np.float32)
        self._since_marker_s += n_samples / SFREQ
        if self._since_marker_s > 10 and self._noise.random() < n_samples / SFREQ / 4:
            self._blink(0.0)
        fading = np.exp(-np.arange(1, n_samples + 1) / (SFREQ * _FADE_S))
        gain = self._target + (self._gain - self._target) * fading
        self._gain = gain[:, -1:]
        rhythms = 13 * gain[:2] * self._mu.take(n_samples)
        rhythms += 10 * gain[2:4] * self._beta.take(n_samples)
        data = (
            self._offsets
            + 14 * self._mixing @ self._background.take(n_samples)
            + 10 * self._occipital @ (gain[4:] * self._alpha.take(n_samples))
            + self._sensorimotor @ rhythms
            + self._noise.standard_normal((len(EPOC), n_samples))
        )
        due, self._artifacts = np.hsplit(self._artifacts, [n_samples])
        data[:, : due.shape[1]] += due
        return np.asarray(np.round(data / STEP_UV) * STEP_UV, dtype=np.float32)

    def _blink(self, delay_s: float) -> None:
        shape = np.hanning(round(0.35 * SFREQ)) * self._events.uniform(220, 320)
        self._add(_spread("Fpz", width=0.55) * shape, delay_s)

    def _look(self, cue_class: str) -> None:
        """The eye is a dipole, so the side that it turns to goes positive."""
        towards, away = _LOOKS.get(cue_class, ("Fpz", None))
        field = _spread(towards, width=0.45) - (0.5 * _spread(away, width=0.45) if away else 0)
        course = np.ones(round(_LOOK_S * SFREQ))
        for start in self._events.integers(0, len(course), 12):
            course[start:] += self._events.choice([-0.3, 0.3])
        course *= signal.windows.tukey(len(course), 0.02) * (-1 if cue_class == IDLE else 1)
        self._add(self._gaze * _LOOK_UV * field * course, delay_s=0.25)

    def _clench(self, delay_s: float) -> None:
        burst = self._events.normal(0, 45, (2, round(0.6 * SFREQ)))
        burst = np.diff(burst) / np.sqrt(2)  # muscle is strongest at high frequencies
        self._add(_spread("T7", "T8", width=0.4) @ (burst * np.hanning(burst.shape[1])), delay_s)

    def _add(self, artifact: Floats, delay_s: float) -> None:
        start = round(delay_s * SFREQ)
        stop = start + artifact.shape[1]
        missing = max(0, stop - self._artifacts.shape[1])
        self._artifacts = np.pad(self._artifacts, ((0, 0), (0, missing)))
        self._artifacts[:, start:stop] += artifact


class _Coloured:
    """Filtered noise of unit variance that continues from one call to the next."""

    def __init__(self, sos: Floats, n_rows: int, rng: np.random.Generator) -> None:
        self._sos, self._rng = sos, rng
        self._state = np.zeros((len(sos), n_rows, 2))
        self._scale = 1 / np.linalg.norm(signal.sosfilt(sos, signal.unit_impulse(4096)))
        self.take(1024)  # past the filter's start-up

    def take(self, n_samples: int) -> Floats:
        white = self._rng.standard_normal((self._state.shape[1], n_samples))
        coloured, self._state = signal.sosfilt(self._sos, white, zi=self._state)
        return np.asarray(coloured * self._scale)


def _band(low_hz: float, high_hz: float) -> Floats:
    return signal.butter(2, (low_hz, high_hz), "bandpass", fs=SFREQ, output="sos")


def _pink() -> Floats:
    # Poles and zeros that alternate at equal ratios fall by 3 dB an octave on average.
    corners = np.exp(-2 * np.pi * np.geomspace(0.3, 70, 8) / SFREQ)
    return signal.zpk2sos(corners[1::2], corners[::2], 1.0)


def _spread(*sources: str, width: float) -> Floats:
    """How much of a source under each named electrode reaches each sensor: (14, n_sources)."""
    places = positions()
    distance = np.array([[np.linalg.norm(places[a] - places[b]) for b in sources] for a in EPOC])
    return np.asarray(np.exp(-0.5 * (distance / width) ** 2))
