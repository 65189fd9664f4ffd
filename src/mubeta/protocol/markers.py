"""The marker vocabulary, and the header that makes a recording enough to analyse."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from mubeta.errors import MubetaError
from mubeta.protocol.load import validate
from mubeta.protocol.model import Protocol
from mubeta.version import __version__

STREAM_NAME = "mubeta"
STREAM_TYPE = "Markers"
HEADER_VERSION = 1
# Only beside a bridge with a clock of its own. A sample is one of the EEG's stamps, and is stamped
# with the time at which that arrived.
CLOCK_STREAM_NAME = "mubeta clock"
CLOCK_STREAM_TYPE = "Clock"

REST = "rest"
RELAX = "relax"
# Only where the protocol has a warning tone, or a cue that goes before the task ends.
WARNING = "warning"
HOLD = "hold"
# Only when a block is interrupted.
PAUSE = "pause"
RESUME = "resume"
STOP = "stop"
IDLE = "idle"
"""The class of a cue that asks for nothing."""
_CUE = "cue/"


def cue_marker(cue_class: str) -> str:
    """`cue/left` for `left`."""
    return _CUE + cue_class


def class_of(marker: str) -> str | None:
    """`left` for `cue/left`, and None for a marker that is no cue."""
    return marker.removeprefix(_CUE) if marker.startswith(_CUE) and marker != _CUE else None


@dataclass(frozen=True)
class Header:
    """What the marker stream says about its file, under `desc/mubeta`."""

    protocol: Protocol
    subject: str
    session: int
    condition: str
    block: int
    """Counted from 1 over the whole session."""
    first_trial: int
    """The block's trial that this file starts with, counted from 1."""
    simulated: bool
    labels: tuple[str, ...] | None = None
    """What the operator called the channels of a stream that names none."""
    clock_offset_s: float | None = None
    """From the EEG's stamps to LSL's clock at the file's start, for a bridge with its own clock."""

    def to_description(self) -> dict[str, Any]:
        """The stream's `desc` element, as nested dictionaries of text."""
        optional = {"labels": self.labels, "clock_offset_s": self.clock_offset_s}
        return {
            "mubeta": {
                "format_version": str(HEADER_VERSION),
                "mubeta_version": __version__,
                "subject": self.subject,
                "session": str(self.session),
                "condition": self.condition,
                "block": str(self.block),
                "first_trial": str(self.first_trial),
                "seed": str(self.protocol.seed),
                "simulated": str(self.simulated).lower(),
                "protocol": self.protocol.model_dump_json(),
                **{key: json.dumps(value) for key, value in optional.items() if value is not None},
            }
        }

    @classmethod
    def from_fields(cls, fields: Mapping[str, str]) -> Self:
        """Read the children of `desc/mubeta`."""
        try:
            if int(fields["format_version"]) > HEADER_VERSION:
                raise MubetaError(
                    f"It was recorded by a newer mubeta ({fields.get('mubeta_version')}). "
                    "Update mubeta."
                )
            return cls(
                protocol=validate(dict(json.loads(fields["protocol"])), origin="its protocol"),
                subject=fields["subject"],
                session=int(fields["session"]),
                condition=fields["condition"],
                block=int(fields["block"]),
                first_trial=int(fields["first_trial"]),
                simulated=fields["simulated"] == "true",
                labels=tuple(map(str, json.loads(fields.get("labels", "[]")))) or None,
                clock_offset_s=float(fields["clock_offset_s"])
                if "clock_offset_s" in fields
                else None,
            )
        except (KeyError, TypeError, ValueError) as error:
            raise MubetaError(f"Its mubeta header is damaged ({error}).") from error
