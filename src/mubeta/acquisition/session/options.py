"""A session's options, from which the functions' arguments and the commands' flags are made."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

from mubeta.common.flags import Flag, switch


def _option(flag: Flag) -> Any:
    return field(default=flag.default, metadata={"flag": flag})


@dataclass(frozen=True, kw_only=True)
class SessionOptions:
    session: int = _option(Flag("N", "This participant's visit.", int, default=1))
    data: str | PathLike[str] = _option(  # noqa: RUF009
        Flag("DIR", "Where recordings go.", Path, default="data")
    )
    stream: str | None = _option(Flag("NAME", "The EEG stream, if there are several."))
    labels: str | Sequence[str] | None = _option(
        Flag("A,B,C|FILE", "Names for unlabelled channels, in order.")
    )
    blocks: int | None = _option(Flag("N", "Only the first N blocks.", int))
    trials: int | None = _option(Flag("N", "Trials in a block.", int))
    language: str | None = _option(Flag("en|es", "What the participant reads in."))
    resume: bool = _option(switch("Continue from the first unfinished trial."))
    unattended: bool = _option(switch("Skip any practice, and wait for no key."))
    windowed: bool = _option(switch("A window, not the full screen."))
    screen: int = _option(Flag("N", "The participant's screen.", int, default=1))
    photodiode: bool = _option(switch("A corner that is white during the cue."))
    recorder: bool = _option(switch("Present and mark only: you run LabRecorder.", default=True))
    network: bool = _option(switch("Use LSL across the local network, for two computers."))

    @property
    def recording_folder(self) -> Path | None:
        """None where the lab's own recorder does the recording."""
        return Path(self.data) if self.recorder else None


def session_flags(*names: str) -> dict[str, Flag]:
    """The flags of these options, or of all."""
    flags = {option.name: option.metadata["flag"] for option in fields(SessionOptions)}
    return {name: flags[name] for name in names or flags}
