"""What a decoder is fitted for."""

from dataclasses import dataclass

from mubeta.protocol.closed_loop import Commands


@dataclass(frozen=True)
class Goal:
    n_classes: int
    commands: list[int]
    """The classes that ask for something."""
    pacing: Commands
    frame_s: float

    @property
    def targets(self) -> list[int]:
        """The classes that a cursor follows. Beside two commands, idle only slows it."""
        return self.commands if len(self.commands) > 1 else list(range(self.n_classes))
