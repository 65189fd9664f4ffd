"""What calibration or learning gives."""

from dataclasses import dataclass

from mubeta.decoding.causal.examples import Examples
from mubeta.decoding.causal.readout import Weights
from mubeta.decoding.causal.threshold import CommandCounts


@dataclass(frozen=True)
class Memory:
    """What further learning needs."""

    examples: Examples
    counts: CommandCounts
    visit: str = ""
    """The participant and session that it last learnt from. Empty after a calibration."""


@dataclass(frozen=True)
class Fitted:
    weights: Weights
    threshold: float
    cursor_gain: float
    """How far apart the targets' probabilities usually are in a task. A push is divided by it."""
    memory: Memory | None
    """None for the decoder of model format 1, which neither whitens nor learns."""
