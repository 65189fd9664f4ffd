"""The seeded order of blocks and trials for one participant."""

import random
import re
from dataclasses import dataclass

from mubeta.errors import MubetaError
from mubeta.protocol.markers import RELAX, REST, Header, cue_marker
from mubeta.protocol.model import Protocol


@dataclass(frozen=True)
class Phase:
    """One screen of a trial."""

    marker: str
    shape: str
    duration_s: float


@dataclass(frozen=True)
class Trial:
    """Rest, a cue, relax."""

    cue_class: str
    phases: tuple[Phase, ...]

    @property
    def duration_s(self) -> float:
        return sum(phase.duration_s for phase in self.phases)


@dataclass(frozen=True)
class Block:
    """The trials between two breaks."""

    protocol: Protocol
    subject: str
    session: int
    number: int
    """Counted from 1 over the whole session."""
    condition: str
    trials: tuple[Trial, ...]

    def header(self, *, simulated: bool) -> Header:
        return Header(
            self.protocol, self.subject, self.session, self.condition, self.number, simulated
        )


def schedule(protocol: Protocol, subject: str, session: int = 1) -> list[Block]:
    """A participant's blocks. The same protocol, participant and session give the same trials."""
    subject = subject_id(subject)
    if not 1 <= session <= 999:
        raise MubetaError(f"The session is {session}. Allowed: a whole number from 1 to 999.")
    blocks = []
    for number, condition in enumerate(protocol.blocks.conditions, start=1):
        rng = random.Random(f"{protocol.seed}/{subject}/{session}/{number}")
        trials = _draw_trials(protocol, protocol.blocks.trials, rng)
        blocks.append(Block(protocol, subject, session, number, condition, trials))
    return blocks


def subject_id(text: str) -> str:
    """A participant's ID without `sub-`, checked to be safe in a BIDS file name."""
    subject = text.strip().removeprefix("sub-")
    if not re.fullmatch(r"[A-Za-z0-9]{1,40}", subject):
        example = re.sub(r"[^A-Za-z0-9]", "", subject)[:40] or "01"
        raise MubetaError(
            f'The participant\'s ID is "{text}". It goes into file names, so use up to 40 letters '
            f"A-Z and digits, for example --subject {example}."
        )
    return subject


def _draw_trials(protocol: Protocol, n_trials: int, rng: random.Random) -> tuple[Trial, ...]:
    # Shuffled first, so that the trials left over by an uneven split favour no class.
    classes = _shuffled(list(protocol.cues), rng)
    order = _shuffled([classes[i % len(classes)] for i in range(n_trials)], rng)
    return tuple(_trial(protocol, cue_class) for cue_class in order)


def _shuffled(items: list[str], rng: random.Random) -> list[str]:
    # Python promises the same sequence in every version for random(), but not for shuffle().
    return sorted(items, key=lambda _: rng.random())


def _trial(protocol: Protocol, cue_class: str) -> Trial:
    timing = protocol.trial
    return Trial(
        cue_class,
        (
            Phase(REST, "cross", timing.rest_s),
            Phase(cue_marker(cue_class), protocol.cues[cue_class], timing.cue_s),
            Phase(RELAX, "circle", timing.relax_s),
        ),
    )
