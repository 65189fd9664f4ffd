"""Says each different thing once, and whose it is unless it is everyone's.

A template calls these around a sentence, which they get as `caller`.
"""

from collections.abc import Callable, Mapping, Sequence

from markupsafe import Markup

from mubeta.analysis.results.participant import ParticipantResult
from mubeta.common.errors import counted
from mubeta.report.prose import listing, on_one_line, qualified

Participants = Sequence[ParticipantResult]
Sentence = Callable[..., Markup]
_MOST_NAMED = 8


def each_analysis(participants: Participants, caller: Sentence) -> Markup:
    """The sentence gets a condition's result, its analysis and its settings."""
    return _true_of(
        {
            participant.subject: {
                result.condition: caller(result, analysed, result.protocol.analysis)
                for result, analysed in participant.scored
            }
            for participant in participants
        }
    )


def each_recording(participants: Participants, caller: Sentence) -> Markup:
    """A participant's recordings go by the coarsest parts within which nothing differs."""
    said = {}
    for participant in participants:
        recordings = participant.recordings
        texts = [on_one_line(caller(facts)) for facts in recordings]
        for parts in (
            [facts.condition for facts in recordings],
            [f"session {facts.session}" for facts in recordings],
            [facts.file for facts in recordings],
        ):
            if len(set(zip(parts, texts, strict=True))) == len(set(parts)):
                break
        said[participant.subject] = dict(zip(parts, texts, strict=True))
    return _true_of(said)


def each_part(things: Mapping[str, Mapping[str, object]], caller: Sentence) -> Markup:
    """By participant and part. The sentence gets the thing and the participant's ID."""
    return _true_of(
        {
            subject: {part: caller(thing, subject) for part, thing in own.items()}
            for subject, own in things.items()
        }
    )


def whose(subjects: Sequence[str], n_everyone: int) -> str:
    if len(subjects) > _MOST_NAMED:
        return f"{len(subjects)} of the {counted(n_everyone, 'participant')}"
    return f"participant{'s' if len(subjects) > 1 else ''} {listing(subjects)}"


def _true_of(said: Mapping[str, Mapping[str, Markup]]) -> Markup:
    """`said` has a text for each participant, and within that for each part."""
    places: dict[Markup, list[tuple[str, str]]] = {}
    for subject, parts in said.items():
        for part, text in parts.items():
            places.setdefault(on_one_line(text), []).append((subject, part))
    if len(places) == 1:
        return next(iter(places))
    everywhere = [place for own in places.values() for place in own]
    return Markup(" ").join(
        qualified(text, _where(own, everywhere, len(said)))
        for text, own in sorted(places.items(), key=lambda pair: -len(pair[1]))
        if text
    )


def _where(own: list[tuple[str, str]], everywhere: list[tuple[str, str]], n_everyone: int) -> str:
    subjects, parts = (list(dict.fromkeys(names)) for names in zip(*own, strict=True))
    if len(own) == sum(subject in subjects for subject, _ in everywhere):
        return whose(subjects, n_everyone)
    if len(own) == sum(part in parts for _, part in everywhere):
        return listing(parts)
    by_part = {part: [subject for subject, other in own if other == part] for part in parts}
    return "; ".join(f"{part} of {whose(names, n_everyone)}" for part, names in by_part.items())
