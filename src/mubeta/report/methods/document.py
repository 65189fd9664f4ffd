"""The section as plain text in parts, so that a page and a Markdown file can each escape it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from mubeta.common.errors import counted

_MOST_NAMED = 8


class Blank(str):
    """What only the author knows."""

    def __new__(cls, what: str) -> "Blank":
        return super().__new__(cls, f"[Fill in: {what}.]")


@dataclass(frozen=True)
class Paragraph:
    """`kind` is `text`, `quote`, which has a line for each sentence, or `figure`, for a caption."""

    sentences: Sequence[str]
    kind: str = "text"


@dataclass(frozen=True)
class Subsection:
    title: str
    paragraphs: Sequence[Paragraph]


def paragraph(*sentences: str) -> Paragraph:
    return Paragraph([sentence for sentence in sentences if sentence])


def section(title: str, *paragraphs: Paragraph) -> Subsection:
    return Subsection(title, [own for own in paragraphs if own.sentences])


def listing(words: Iterable[str]) -> str:
    """`a, b and c`."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def span(numbers: Iterable[float]) -> str:
    """`3`, or `3 to 5`."""
    low, *_, high = 2 * sorted(numbers)
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def whose(subjects: Sequence[str], n_everyone: int) -> str:
    if len(subjects) > _MOST_NAMED:
        return f"{len(subjects)} of the {counted(n_everyone, 'participant')}"
    return f"participant{'s' if len(subjects) > 1 else ''} {listing(subjects)}"


def true_of(said: Mapping[str, Mapping[str, str]]) -> list[str]:
    """Each different text once, and whose it is unless it is everyone's. An empty one is dropped.

    `said` has a text for each participant, and within that for each part, such as a condition.
    """
    places: dict[str, list[tuple[str, str]]] = {}
    for subject, parts in said.items():
        for part, text in parts.items():
            places.setdefault(text, []).append((subject, part))
    if len(places) == 1:
        return [text for text in places if text]
    everywhere = [place for own in places.values() for place in own]
    return [
        _qualified(text, _where(own, everywhere, len(said)))
        for text, own in sorted(places.items(), key=lambda pair: -len(pair[1]))
        if text
    ]


def _where(own: list[tuple[str, str]], everywhere: list[tuple[str, str]], n_everyone: int) -> str:
    subjects, parts = (list(dict.fromkeys(names)) for names in zip(*own, strict=True))
    if len(own) == sum(subject in subjects for subject, _ in everywhere):
        return whose(subjects, n_everyone)
    if len(own) == sum(part in parts for _, part in everywhere):
        return listing(parts)
    by_part = {part: [subject for subject, other in own if other == part] for part in parts}
    return "; ".join(f"{part} of {whose(names, n_everyone)}" for part, names in by_part.items())


def _qualified(text: str, where: str) -> str:
    if isinstance(text, Blank):
        return Blank(f"{text.removeprefix('[Fill in: ').removesuffix('.]')}, for {where}")
    return f"For {where}: {text}"


def as_markdown(sections: Sequence[Subsection], figure: str | None) -> str:
    """`figure` is the picture's file, if it was drawn."""
    blocks = ["# Methods"]
    for own in sections:
        blocks += [f"## {own.title}"] if own.title else []
        for part in own.paragraphs:
            texts = [
                f"**{_escaped(s)}**" if isinstance(s, Blank) else _escaped(s)
                for s in part.sentences
            ]
            if part.kind == "quote":
                blocks.append("\n>\n".join(f"> {_not_a_list(text)}" for text in texts))
            elif part.kind == "text":
                blocks.append(_not_a_list(" ".join(texts)))
            elif figure:
                blocks += [f"![The trial and the electrodes]({figure})", " ".join(texts)]
    return "\n\n".join(blocks) + "\n"


def _escaped(text: str) -> str:
    """For CommonMark, and for what GitHub and Pandoc add to it: links, citations and formulas."""
    text = re.sub(r"[\\`*_{}\[\]<>&|~$^@#]|:(?=//)|(?<=www)\.", r"\\\g<0>", text)
    return " ".join(re.sub(r"[\x00-\x1f]", " ", text).split())


def _not_a_list(line: str) -> str:
    return re.sub(r"^(\d*)([-+=:]|(?<=\d)[.)](?= |$))", r"\1\\\2", line)
