"""The trial, the blocks and the instructions."""

from collections.abc import Callable

import numpy as np

from mubeta.analysis.results.recorded import RecordingFacts
from mubeta.common.errors import counted
from mubeta.protocol.instructions import SHAPE_NAMES, lines_of
from mubeta.protocol.markers import IDLE
from mubeta.protocol.model import LANGUAGE_NAMES, Protocol, bounds
from mubeta.report.methods.document import (
    Blank,
    Paragraph,
    Subsection,
    listing,
    paragraph,
    section,
    span,
    whose,
)
from mubeta.report.methods.recording import Participants, of_each_recording


def describe_procedure(participants: Participants) -> Subsection:
    """A recording's own protocol says what was shown. That of the analysis need not."""

    def of_each_protocol(say: Callable[[Protocol], str]) -> list[str]:
        def of_a_recording(facts: RecordingFacts) -> str | None:
            return None if facts.feedback else say(facts.protocol) if facts.protocol else ""

        return of_each_recording(participants, of_a_recording)

    if all(facts.feedback for p in participants for facts in p.recordings):
        return section("Procedure")
    return section(
        "Procedure",
        paragraph(
            *of_each_protocol(_trial),
            *of_each_protocol(_cues),
            *_of_other_programs(participants),
        ),
        paragraph(
            _sessions(participants),
            *of_each_protocol(_blocks),
            *of_each_protocol(_order),
            *of_each_protocol(_practice),
        ),
        Paragraph([_caption(participants)], "figure"),
        *instructions(participants, is_cursor_task=False),
    )


def seconds(duration: float | tuple[float, float]) -> str:
    low, high = bounds(duration)
    return f"{low:g} s" if low == high else f"a random {low:g} to {high:g} s"


def _trial(protocol: Protocol) -> str:
    timing, tone = protocol.trial, ""
    if timing.tone_before_cue_s:
        tone = f", with a warning tone set for {timing.tone_before_cue_s:g} s before the cue"
    cue = f"A cue then marked the task for {seconds(timing.cue_s)}"
    if timing.cue_shown_s:
        cue = (
            f"The task lasted {seconds(timing.cue_s)}; its cue gave way to the cross after "
            f"{timing.cue_shown_s:g} s"
        )
    return (
        f"Each trial began with a cross for {seconds(timing.rest_s)} of rest{tone}. {cue}. "
        f"A circle followed for {seconds(timing.relax_s)} of relaxing."
    )


def _cues(protocol: Protocol) -> str:
    named = [
        f"{name} ({SHAPE_NAMES[shape]}{', asking for nothing' if name == IDLE else ''})"
        for name, shape in protocol.cues.items()
    ]
    if len(named) == 1:
        return f"The only cue was {named[0]}."
    shares = "nearly equal" if protocol.blocks.trials % len(named) else "equal"
    return f"The cues were {listing(named)}, in random order and {shares} numbers in each block."


def _blocks(protocol: Protocol) -> str:
    blocks = protocol.blocks
    size = f"{counted(len(blocks.conditions), 'block')} of {counted(blocks.trials, 'trial')}"
    return f"A session was planned as {size}."


def _order(protocol: Protocol) -> str:
    if len(set(conditions := protocol.blocks.conditions)) == 1:
        return f"The condition was {conditions[0]}."
    return f"The blocks' order was {', '.join(conditions)}."


def _practice(protocol: Protocol) -> str:
    if not (n_trials := protocol.blocks.practice_trials):
        return ""
    return f"The protocol set {counted(n_trials, 'unrecorded practice trial')} for each condition."


def _sessions(participants: Participants) -> str:
    plain = [own for p in participants if (own := [f for f in p.recordings if not f.feedback])]
    what, count = "recording", span(map(len, plain))
    if all(facts.session for own in plain for facts in own):
        what, count = "session", span(len({facts.session for facts in own}) for own in plain)
    return f"{count} {what}{' was' if count == '1' else 's were'} analysed for each participant."


def _of_other_programs(participants: Participants) -> list[str]:
    """Such a file says no more than when each cue came."""
    others = [facts for p in participants for facts in p.recordings if facts.protocol is None]
    if not others:
        return []
    classes = listing(dict.fromkeys(name for facts in others for name in facts.classes))
    which = "The recordings"
    if len(others) < sum(len(participant.recordings) for participant in participants):
        which = "The recordings whose cues mubeta did not show"
    spacing = ""
    if known := [facts.cue_spacing_s for facts in others if facts.cue_spacing_s]:
        spacing = f", with a median of {np.median(known):.1f} s from one cue to the next"
    return [
        f"{which} hold cues for {classes}{spacing}.",
        Blank("the phases of a trial, what was shown, the blocks, and the instructions"),
    ]


def _caption(participants: Participants) -> str:
    recordings = [facts for p in participants for facts in p.recordings if not facts.feedback]
    kinds = {
        (
            frozenset(facts.channels),
            facts.protocol and (_trial(facts.protocol), _cues(facts.protocol)),
        )
        for facts in recordings
    }
    which = " It shows the commonest of the set-ups." if len(kinds) > 1 else ""
    return f"Figure 1. A trial with the windows that were analysed, and the electrodes.{which}"


def instructions(participants: Participants, *, is_cursor_task: bool) -> list[Paragraph]:
    """Word for word, with each shape's name in place of its picture."""
    readers: dict[tuple[str, str, tuple[str, ...]], dict[str, None]] = {}
    everyone = set()
    for participant in participants:
        for facts in participant.recordings:
            if not (protocol := facts.protocol) or bool(facts.feedback) != is_cursor_task:
                continue
            everyone.add(participant.subject)
            texts = protocol.instructions.get(protocol.language, {})
            for screen in ("welcome", "feedback" if is_cursor_task else facts.condition):
                if quoted := _quoted(texts.get(screen, ""), protocol):
                    key = protocol.language, screen, quoted
                    readers.setdefault(key, {})[participant.subject] = None
    paragraphs = []
    for (language, screen, quoted), subjects in readers.items():
        when = "at the start" if screen == "welcome" else f"before each block of {screen}"
        who = (
            "" if len(subjects) == len(everyone) else f" for {whose(list(subjects), len(everyone))}"
        )
        paragraphs += [
            paragraph(
                f"The protocol's instruction {when}{who}, in {LANGUAGE_NAMES[language]}, was:"
            ),
            Paragraph(quoted, "quote"),
        ]
    return paragraphs or ([paragraph(Blank("the instructions"))] if everyone else [])


def _quoted(text: str, protocol: Protocol) -> tuple[str, ...]:
    return tuple(
        f"({', '.join(SHAPE_NAMES[shape] for shape in line.shapes)}) {line.text}"
        if line.shapes
        else line.text
        for line in lines_of(text, protocol.cues)
        if line.text.strip()
    )
