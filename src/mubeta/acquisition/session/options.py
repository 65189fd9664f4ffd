"""A session's options, from which the functions' arguments and the commands' flags are made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any


def _option(default: Any, description: str, *, placeholder: str | None = None) -> Any:
    """A switch that is on by default gets a flag to turn it off, which `description` is about."""
    return field(default=default, metadata={"description": description, "placeholder": placeholder})


@dataclass(frozen=True, kw_only=True)
class SessionOptions:
    session: int = _option(1, "This participant's visit.", placeholder="N")
    data: str | PathLike[str] = _option(  # noqa: RUF009
        "data", "Where recordings go.", placeholder="DIR"
    )
    stream: str | None = _option(None, "The EEG stream, if there are several.", placeholder="NAME")
    labels: str | Sequence[str] | None = _option(
        None, "Names for unlabelled channels, in order.", placeholder="A,B,C|FILE"
    )
    blocks: int | None = _option(None, "Only the first N blocks.", placeholder="N")
    trials: int | None = _option(None, "Trials in a block.", placeholder="N")
    language: str | None = _option(None, "What the participant reads in.", placeholder="en|es")
    resume: bool = _option(False, "Continue from the first unfinished trial.")
    unattended: bool = _option(False, "Skip the practice, and wait for no key.")
    windowed: bool = _option(False, "A window, not the full screen.")
    screen: int = _option(1, "The participant's screen.", placeholder="N")
    photodiode: bool = _option(False, "A corner that is white during the cue.")
    recorder: bool = _option(True, "Present and mark only: you run LabRecorder.")
    network: bool = _option(False, "Use LSL across the local network, for two computers.")

    @property
    def recording_folder(self) -> Path | None:
        """None where the lab's own recorder does the recording."""
        return Path(self.data) if self.recorder else None
