"""What to connect, as it is handed to the process that does it."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Self

from mubeta.acquisition.connection.ports import Port
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep, Option
from mubeta.eeg.headsets.boards import Board


@dataclass(frozen=True)
class Settings:
    headset: str
    labels: tuple[str, ...] = ()
    port: Port | None = None
    device: str = ""
    folder: str = ""
    impedance: bool = False
    playback: str = ""
    network: bool = False
    is_restart: bool = False
    """Then a headset that is missing is waited for, and is no error."""

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = json.loads(text)
        fields["labels"] = tuple(fields["labels"])
        fields["port"] = fields["port"] and Port(**fields["port"])
        return cls(**fields)


class WiringError(MubetaError):
    """The labels do not fit the board that was found."""

    def __init__(self, board: Board, labels: Sequence[str]) -> None:
        self.n_pins = len(board.montage)
        given = f"{len(labels)} are named" if labels else "mubeta never assumes where they are"
        pins = ", ".join(f"{pin} {name}" for pin, name in enumerate(board.montage, start=1))
        super().__init__(
            f"The {board.name} has {self.n_pins} electrodes, and {given}.",
            NextStep("Name them in the order of the pins, with - for one that is not used."),
            f"\nA montage for motor studies is: {pins}.",
            NextStep("If yours is wired so, use ", Option("labels", ",".join(board.montage)), "."),
        )
