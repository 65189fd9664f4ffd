"""What can go wrong with a headset, for a lab to rehearse with the simulated one."""

import re
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Option
from mubeta.eeg.headsets.channels import standard_name

FULL_SCALE_UV = 8402.0
_ON_ELECTRODES = ("flat", "railing", "hum", "drift", "noise", "touch")
_CLOCKS = ("own-clock", "unix-clock", "stuck-clock")
_FAST_CRYSTAL = 1.0005
_USAGE = (
    "flat, railing, hum, drift or noise, alone or with channels (hum=O1,O2); silent; wrong-rate; "
    "touch=F3,FC5; off, or off=CUE:SECONDS; own-clock; unix-clock; stuck-clock; "
    "dropout=CUE:SECONDS or restart=CUE:SECONDS (dropout=3:2 is 2 s from the third cue on)"
)


@dataclass(frozen=True)
class Outage:
    """The headset sends nothing for a while. With `restart`, it returns as a new stream."""

    seconds: float
    restart: bool


@dataclass
class Faults:
    """`electrodes` maps a channel's index to its fault, and `outages` a cue's number to its own."""

    electrodes: dict[int, str] = field(default_factory=dict)
    outages: dict[int, Outage] = field(default_factory=dict)
    silent: bool = False
    wrong_rate: bool = False
    clock: str | None = None
    off_at: dict[int, float] = field(default_factory=dict)
    """By a cue's number, for how many seconds the headset is taken off."""
    is_off: bool = False

    def stamp(self, now: float, start: float) -> float:
        """What the bridge stamps a sample with, at `now` on LSL's clock."""
        if self.clock == "own-clock":  # from its own start, as OpenViBE's, and by another crystal
            return (now - start) * _FAST_CRYSTAL
        return {"unix-clock": time.time(), "stuck-clock": start}.get(self.clock or "", now)

    def apply(self, data: NDArray[np.float32], seconds: Floats, rng: np.random.Generator) -> None:
        """Change (n_channels, n_samples) of µV in place. `seconds` is each sample's time."""
        if self.is_off:  # the amplifier's noise, a little hum, and a slow wander
            wander = 30 * np.sin(0.4 * seconds + np.arange(len(data))[:, None])
            hum = 6 * np.sin(2 * np.pi * 50 * seconds)
            data[:] = FULL_SCALE_UV / 2 + wander + hum + rng.normal(0, 5, data.shape)
        if touching := [row for row, kind in self.electrodes.items() if kind == "touch"]:
            data[touching] = data[touching].mean(axis=0)
        for row, kind in self.electrodes.items():
            if kind == "flat":
                data[row] = FULL_SCALE_UV / 2
            elif kind == "railing":
                data[row] = np.clip(data[row] + 7000 * np.sin(4 * seconds), 0, FULL_SCALE_UV)
            elif kind == "hum":
                data[row] += 120 * np.sin(2 * np.pi * 50 * seconds)
            elif kind == "drift":
                data[row] += 200 * np.abs(seconds % 30 - 15)
            elif kind == "noise":
                data[row] = rng.uniform(0, FULL_SCALE_UV, len(seconds))


def parse_faults(texts: Iterable[str], channels: Sequence[str]) -> Faults:
    """Read the values of the option `faults`."""
    faults = Faults()
    for text in texts:
        kind, _, detail = text.strip().partition("=")
        timed = re.fullmatch(r"([1-9]\d*):(\d+(?:\.\d+)?)", detail)
        if kind in _ON_ELECTRODES:
            for name in map(standard_name, detail.split(",")) if detail else channels:
                if name not in channels:
                    raise MubetaError(
                        Option("faults"),
                        f" has {text}, and the channels are {', '.join(channels)}.",
                    )
                faults.electrodes[channels.index(name)] = kind
        elif kind in ("dropout", "restart") and timed:
            faults.outages[int(timed[1])] = Outage(float(timed[2]), kind == "restart")
        elif kind == "off" and timed:
            faults.off_at[int(timed[1])] = float(timed[2])
        elif kind == "off" and not detail:
            faults.is_off = True
        elif kind == "silent" and not detail:
            faults.silent = True
        elif kind in _CLOCKS and not detail:
            faults.clock = kind
        elif kind == "wrong-rate" and not detail:
            faults.wrong_rate = True
        else:
            raise MubetaError(Option("faults"), f' is "{text}". Allowed: {_USAGE}.')
    return faults
