"""Whose settings apply to a recording."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mubeta.protocol.load import load_protocol, override
from mubeta.protocol.markers import Header
from mubeta.protocol.model import Protocol


@dataclass(frozen=True)
class Request:
    """What the user asked for: perhaps a protocol, and perhaps settings over it."""

    protocol: Protocol | None
    settings: Mapping[str, Any]

    def resolve(self, header: Header | None) -> Protocol:
        """Settings over the given protocol, else the recording's own, else the default one."""
        base = self.protocol or (header.protocol if header else load_protocol())
        return override(base, analysis=self.settings)
