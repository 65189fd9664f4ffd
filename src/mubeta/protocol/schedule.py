"""The seeded order of blocks and trials for one participant."""

import random
import re
import zlib
from dataclasses import dataclass

from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep, Option
from mubeta.protocol.markers import HOLD, RELAX, REST, WARNING, Header, cue_marker
from mubeta.protocol.model import Protocol, bounds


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

    def header(self, *, simulated: bool, first_trial: int = 1) -> Header:
        who = (self.subject, self.session, self.condition)
        return Header(self.protocol, *who, self.number, first_trial, simulated)

    @property
    def practice(self) -> tuple[Trial, ...]:
        """Trials to try before this block."""
        rng = random.Random(f"{self.protocol.seed}/{self.subject}/practice/{self.number}")
        return _draw_trials(self.protocol, self.protocol.blocks.practice_trials, rng)


def schedule(protocol: Protocol, subject: str, session: int = 1) -> list[Block]:
    """A participant's blocks. The same protocol, participant and session give the same trials."""
    subject = subject_id(subject)
    check_session(session)
    blocks = []
    for number, condition in enumerate(condition_order(protocol, subject), start=1):
        rng = random.Random(f"{protocol.seed}/{subject}/{session}/{number}")
        trials = _draw_trials(protocol, protocol.blocks.trials, rng)
        blocks.append(Block(protocol, subject, session, number, condition, trials))
    return blocks


def condition_order(protocol: Protocol, subject: str) -> tuple[str, ...]:
    """Participant 1 gets the order as written, participant 2 starts with the next condition, ..."""
    order = protocol.blocks.conditions
    if not protocol.blocks.counterbalance:
        return order
    names = list(dict.fromkeys(order))
    numbers = re.findall(r"\d+", subject)
    turn = (int(numbers[-1]) - 1 if numbers else zlib.crc32(subject.encode())) % len(names)
    if len({order.count(name) for name in names}) == 1:
        return tuple(names[(names.index(name) + turn) % len(names)] for name in order)
    # Trading places would change how many blocks each condition has.
    start = order.index(names[turn])
    return order[start:] + order[:start]


def check_session(session: int) -> None:
    if not 1 <= session <= 999:
        raise MubetaError(f"The session is {session}. Allowed: a whole number from 1 to 999.")


def subject_id(text: str) -> str:
    """A participant's ID without `sub-`, checked to be safe in a BIDS file name."""
    subject = text.strip().removeprefix("sub-")
    if not re.fullmatch(r"[A-Za-z0-9]{1,40}", subject):
        example = re.sub(r"[^A-Za-z0-9]", "", subject)[:40] or "01"
        raise MubetaError(
            f'The participant\'s ID is "{text}".',
            NextStep(
                "It goes into file names, so use up to 40 letters A-Z and digits, for example ",
                Option("subject", example),
                ".",
            ),
        )
    return subject


def _draw_trials(protocol: Protocol, n_trials: int, rng: random.Random) -> tuple[Trial, ...]:
    # Shuffled first, so that the trials left over by an uneven split favour no class.
    classes = _shuffled(list(protocol.cues), rng)
    order = _shuffled([classes[i % len(classes)] for i in range(n_trials)], rng)
    return tuple(_trial(protocol, cue_class, rng) for cue_class in order)


def _shuffled(items: list[str], rng: random.Random) -> list[str]:
    # Python promises the same sequence in every version for random(), but not for shuffle().
    return sorted(items, key=lambda _: rng.random())


def _trial(protocol: Protocol, cue_class: str, rng: random.Random) -> Trial:
    timing = protocol.trial
    rest_s, cue_s, relax_s = (
        round(shortest + rng.random() * (longest - shortest), 3)
        for shortest, longest in map(bounds, (timing.rest_s, timing.cue_s, timing.relax_s))
    )
    warning_s, shown_s = timing.tone_before_cue_s or 0.0, timing.cue_shown_s or cue_s
    phases = (
        Phase(REST, "cross", rest_s - warning_s),
        Phase(WARNING, "cross", warning_s),
        Phase(cue_marker(cue_class), protocol.cues[cue_class], shown_s),
        Phase(HOLD, "cross", cue_s - shown_s),
        Phase(RELAX, "circle", relax_s),
    )
    return Trial(cue_class, tuple(phase for phase in phases if phase.duration_s > 0))
