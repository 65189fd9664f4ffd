"""Where the rate that is used differs from another that the file or the user gives."""

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import Problem
from mubeta.common.messages import Message, NextStep, Option
from mubeta.reading.recordings.signals import ReadOptions, Signals

FAR_FROM_RATE = 0.05
# Stamps that are closer together are those of a burst.
_FASTEST_HZ = 900


def doubts_of_rate(
    sfreq: float, stamps: Floats | None, signals: Signals, options: ReadOptions, *, is_counted: bool
) -> list[Problem]:
    """`sfreq` is the rate that is used."""
    if options.sfreq:
        other, whose = options.sfreq, "The rate is given as"
    elif signals.exact_rates:
        other, whose = min(signals.exact_rates, key=lambda r: abs(r - sfreq)), "Its headset runs at"
    else:
        other, whose = _rate_of_neighbours(stamps), "Neighbouring samples are spaced as for"
    is_far = bool(other) and abs(other / sfreq - 1) > FAR_FROM_RATE
    measured = f"{whose} {other:.4g} Hz, and its time stamps as a whole give {sfreq:.1f} Hz"
    # Lost samples lower a measured rate, and each frequency would then be too low by as much.
    may_have_lost = is_far and other > sfreq and not (signals.declared_sfreq or is_counted)
    if may_have_lost and abs(_rate_of_neighbours(stamps) / sfreq - 1) > FAR_FROM_RATE:
        message = Message(
            f"{measured}. If the first is right, {1 - sfreq / other:.0%} of the samples are missing"
            + (", and the others cannot be placed." if options.sfreq else "."),
            NextStep("Say which is the headset's true rate with ", Option("sfreq"), "."),
        )
        raise signals.refuse("no-rate", message)
    if options.sfreq and abs(options.sfreq / sfreq - 1) > 0.005:
        message = Message(
            Option("sfreq"),
            f" is {options.sfreq:g} Hz, and the file itself gives {sfreq:.5g} Hz, which is used.",
        )
        return [Problem("rate", message, "warning" if is_far else "note", option="sfreq")]
    is_told = is_far and not signals.declared_sfreq
    return [Problem("rate", f"{measured}, which is used.", "warning")] if is_told else []


def _rate_of_neighbours(stamps: Floats | None) -> float:
    """0 unless nearly all stamps are evenly spaced."""
    if stamps is None or len(jumps := np.diff(stamps[np.isfinite(stamps)])) < 100:
        return 0.0
    usual = float(np.median(jumps))
    is_even = np.abs(jumps - usual) < 0.1 * usual
    if is_even.mean() <= 0.9 or usual <= 1 / _FASTEST_HZ:
        return 0.0
    return 1 / float(jumps[is_even].mean())
