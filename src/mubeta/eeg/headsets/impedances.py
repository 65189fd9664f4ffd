"""Impedances, and when they were measured."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Impedances:
    kiloohms: dict[str, float | None]
    """By electrode. None where there was no test signal, as with an electrode that is off."""
    measured_at: datetime

    def __str__(self) -> str:
        values = ", ".join(f"{name} {rounded(value)}" for name, value in self.kiloohms.items())
        return f"{values} kΩ, measured on {self.measured_at:%Y-%m-%d at %H:%M}"


def rounded(kiloohms: float | None) -> str:
    """The method is good to about a fifth, so whole numbers say all there is."""
    return "?" if kiloohms is None else f"{kiloohms:.0f}"
