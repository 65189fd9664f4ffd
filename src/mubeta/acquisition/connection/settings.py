"""What to connect, as it is handed to the process that does it."""

import json
from dataclasses import asdict, dataclass
from typing import Self

from mubeta.acquisition.connection.ports import Port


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
