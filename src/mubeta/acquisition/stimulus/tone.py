"""The warning tone."""

from contextlib import suppress

import numpy as np

_RATE = 44_100
_SECONDS = 0.07
_PITCH_HZ = 1000


class Tone:
    """A short beep, or nothing where the computer cannot play one: see `available`."""

    def __init__(self, seconds: float = _SECONDS) -> None:
        time = np.arange(round(seconds * _RATE)) / _RATE
        fade = np.minimum(1, np.minimum(time, seconds - time) / 0.005)  # or it clicks
        self._wave = (0.3 * fade * np.sin(2 * np.pi * _PITCH_HZ * time)).astype(np.float32)
        try:
            # Importing fails where PortAudio is missing, and playing where there is no device.
            import sounddevice

            sounddevice.play(0 * self._wave, _RATE, blocking=True)
        except Exception:  # noqa: BLE001
            self.available = False
        else:
            self.available, self._device = True, sounddevice

    def play(self) -> None:
        """Returns at once. Headphones that were pulled out must not end a recording."""
        if self.available:
            with suppress(self._device.PortAudioError):
                self._device.play(self._wave, _RATE)
