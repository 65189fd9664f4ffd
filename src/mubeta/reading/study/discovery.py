"""Whose each recording is, and of which condition."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path

from mubeta.common.errors import MubetaError, warn_no_effect
from mubeta.common.folders import by_number
from mubeta.common.messages import NextStep, Option
from mubeta.reading.formats.mne_objects import InMemory
from mubeta.reading.recordings.file_names import identify, is_named_as_physionet, stem_of
from mubeta.reading.recordings.notes import aside_path, is_set_aside, why_set_aside
from mubeta.reading.recordings.xdf_header import peek_header
from mubeta.reading.study.files import Found, no_recording_error
from mubeta.reading.study.physionet import physionet_markers

UNKNOWN_CONDITION = "unspecified"

Names = str | Iterable[str] | None
"""One participant or condition, or several: in a list, or with commas between them."""


@dataclass(frozen=True)
class Source:
    """A recording, and whose it is."""

    path: Path
    subject: str
    condition: str
    in_memory: InMemory | None = None
    is_named: bool = True
    """If not, `subject` is only the file's own name."""


@dataclass(frozen=True)
class SetAside:
    """A recording that is left out, and why."""

    subject: str
    file: str
    reason: str
    session: int | None = None
    block: int | None = None
    is_cursor_task: bool = False


def discover(
    found: Found,
    *,
    subject: Names = None,
    condition: Names = None,
    objects: Sequence[InMemory] = (),
) -> dict[str, list[Source]]:
    """Each participant's recordings, with those that are set aside.

    A file's name says whose it is, else its header. `subject` and `condition` select among the
    files that do say. If just one is given, it also stands in for what a file does not say.
    """
    subjects = [_label(name.removeprefix("sub-"), "subject") for name in _names(subject, "subject")]
    conditions = [_label(name, "condition").lower() for name in _names(condition, "condition")]
    if not (found.recordings or objects):
        raise no_recording_error(found)
    recordings: list[Path | InMemory] = [*found.recordings, *objects]
    sources = [_source(recording, conditions) for recording in recordings]
    named = {source.subject.lower() for source in sources if source.is_named}
    # Among other people's files, a stray one could be anybody's.
    if len(subjects) == 1 and named <= {subjects[0].lower()}:
        sources = [
            s if s.is_named else replace(s, subject=subjects[0], is_named=True) for s in sources
        ]
    chosen = _select(sources, "subject", subjects)
    sources = _select(chosen, "condition", conditions)
    for name in subjects:  # one who has none of the conditions would vanish without a word
        if name.lower() not in [source.subject.lower() for source in sources]:
            raise MubetaError(
                f"Participant {name} has no recording of {' or '.join(conditions)}.",
                NextStep("Check ", Option("subject"), " and ", Option("condition"), "."),
            )
    participants: dict[str, list[Source]] = {}
    spelling: dict[str, str] = {}
    sources.sort(key=lambda s: (by_number(s.subject.lower()), by_number(s.path.name.lower())))
    for source in sources:
        # On Windows, sub-p1 and sub-P1 would share one report folder.
        name = spelling.setdefault(source.subject.lower(), source.subject)
        participants.setdefault(name, []).append(source)
    for own in participants.values():
        unnamed = list({s.path.parent: s.path for s in own if not s.is_named}.values())
        if len(unnamed) > 1:
            raise MubetaError(
                f"{unnamed[0]} and {unnamed[1]} have one name, and do not say whose they are.",
                NextStep("Name each person's folder as in sub-01."),
                NextStep("If all are one person's, give ", Option("subject"), "."),
            )
    return participants


def without_set_aside(
    participants: Mapping[str, Sequence[Source]],
) -> tuple[dict[str, list[Source]], list[SetAside]]:
    """The recordings that stand, of those who have any, and the others."""
    standing: dict[str, list[Source]] = {}
    aside = []
    for name, source in ((name, s) for name, sources in participants.items() for s in sources):
        if not is_set_aside(source.path):
            standing.setdefault(name, []).append(source)
            continue
        entry = SetAside(name, source.path.name, why_set_aside(source.path))
        if header := peek_header(source.path):
            is_cursor = bool(header.feedback)
            entry = replace(
                entry, session=header.session, block=header.block, is_cursor_task=is_cursor
            )
        aside.append(entry)
    if not standing:
        raise MubetaError(
            f"Every recording is set aside: {', '.join(entry.file for entry in aside)}. To take "
            f"one back, delete the text file beside it, such as {aside_path(source.path).name}."
        )
    return standing, aside


def _names(given: Names, option: str) -> list[str]:
    if given is None:
        return []
    items = [given] if isinstance(given, str | Integral) else list(given)
    names = [name.strip() for item in items for name in str(item).split(",") if name.strip()]
    if not names:
        warn_no_effect(option, "it is empty, so all are taken")
    return list(dict.fromkeys(names))


def _source(given: Path | InMemory, conditions: list[str]) -> Source:
    in_memory = given if isinstance(given, InMemory) else None
    path = given.path if isinstance(given, InMemory) else given
    identity = identify(path)
    subject, condition, header = identity.subject, identity.condition, None
    if is_named_as_physionet(path) and condition and not physionet_markers(path):
        condition = None
    if in_memory:
        subject = _safe(in_memory.subject) if in_memory.subject else subject
        condition = _safe(in_memory.condition) if in_memory.condition else condition
        header = in_memory.lineage.header
    elif not (subject and condition):
        header = peek_header(path)
    if header:
        subject = subject or (header.subject and _safe(header.subject))
        condition = condition or _safe(header.condition)
    if not condition:
        condition = conditions[0] if len(conditions) == 1 else UNKNOWN_CONDITION
    return Source(path, subject or _safe(stem_of(path)), condition, in_memory, bool(subject))


def _select(sources: list[Source], part: str, wanted: list[str]) -> list[Source]:
    found = sorted({getattr(source, part) for source in sources})
    for name in wanted:
        if name.lower() not in map(str.lower, found):
            raise MubetaError(
                f'No recording has the {part} "{name}". These files name their own: '
                f"{', '.join(found)}.",
                NextStep("Choose one of those, or leave out ", Option(part), "."),
            )
    names = [name.lower() for name in wanted]
    return [source for source in sources if not names or getattr(source, part).lower() in names]


def _label(text: str, flag: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,79}", text):
        raise MubetaError(
            Option(flag),
            f' is "{text}".',
            NextStep(
                "It goes into file names, so use letters, digits and hyphens, for example ",
                Option(flag, _safe(text)),
                ".",
            ),
        )
    return text


def _safe(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:80] or "unnamed"
