"""A paper's sections, from templates.

They are plain HTML, which a page shows as it is and in which users' text stays text. Markdown is
made from that.
"""

import re
import statistics
import tomllib
from collections.abc import Iterable
from functools import cache
from html.parser import HTMLParser
from importlib import resources
from typing import Any

import jinja2
from jinja2.runtime import LoopContext
from markupsafe import Markup

from mubeta.analysis.results.demographics import mean_and_sd
from mubeta.report.rendering import environment

_BLANK_START, _BLANK_END = Markup("<mark>[Fill in: "), Markup(".]</mark>")


def prose(template: str, **values: Any) -> Markup:
    """On one line, and without the paragraphs that have nothing to say."""
    html = on_one_line(Markup(_environment().get_template(template).render(**values)))
    return Markup(re.sub(r"<p> ?</p>", "", html))


def on_one_line(html: Markup) -> Markup:
    return Markup(re.sub(r"[\x00-\x20]+", " ", html).strip())


def blank(what: str) -> Markup:
    """What only the author knows."""
    return _BLANK_START + what + _BLANK_END


def qualified(html: Markup, whose: str) -> Markup:
    """A blank names whom it is about at its end, and any other text at its start."""
    if html.startswith(_BLANK_START):
        return html.replace(_BLANK_END, f", for {whose}" + _BLANK_END)
    return f"For {whose}: " + html


def listing(words: Iterable[str]) -> str:
    """`a, b and c`."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def _separator(loop: LoopContext) -> str:
    """What follows an item of a loop that makes such a list."""
    return {0: "", 1: " and "}.get(loop.revindex0, ", ")


def span(numbers: Iterable[float]) -> str:
    """`3`, or `3 to 5`."""
    low, *_, high = 2 * sorted(numbers)
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def works_cited(html: str) -> list[str]:
    """Outside quotations. A citation may have its year in brackets or not."""
    works = resources.files("mubeta.report").joinpath("templates/references.toml")
    plain = re.sub(r"<blockquote>.*?</blockquote>|[()]", "", html)
    return sorted(
        work for name, work in tomllib.loads(works.read_text("utf-8")).items() if name in plain
    )


def _shortest(value: object) -> object:
    """3.0 is written as 3."""
    return f"{value:g}" if isinstance(value, float) else value


@cache
def _environment() -> jinja2.Environment:
    own = environment().overlay(trim_blocks=False, finalize=_shortest)  # a line's end is a space
    own.filters = own.filters | {
        "listing": listing,
        "span": span,
        "mean_and_sd": mean_and_sd,
        "median": statistics.median,
        "said_by": lambda value, macro: macro(value),
    }
    own.globals = {**own.globals, "blank": blank, "separator": _separator}
    return own


def as_markdown(html: str) -> str:
    writer = _MarkdownWriter()
    writer.feed(html)
    return "\n\n".join(writer.blocks) + "\n"


class _MarkdownWriter(HTMLParser):
    """For headings, paragraphs, blanks, quotations and figures."""

    def __init__(self) -> None:
        super().__init__()
        self.blocks: list[str] = []
        self._text = ""
        self._quotation_start = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "mark":
            self._text += "**"
        elif tag == "blockquote":
            self._quotation_start = len(self.blocks)
        elif tag == "img":
            self.blocks.append("![{alt}]({src})".format_map(dict(attrs)))

    def handle_data(self, data: str) -> None:
        # For CommonMark, and for what GitHub and Pandoc add to it: links, citations and formulas.
        self._text += re.sub(r"[\\`*_{}\[\]<>&|~$^@#]|:(?=//)|(?<=www)\.", r"\\\g<0>", data)

    def handle_endtag(self, tag: str) -> None:
        if tag == "mark":
            self._text += "**"
        elif tag == "blockquote":
            lines = [f"> {line}" for line in self.blocks[self._quotation_start :]]
            self.blocks[self._quotation_start :] = ["\n>\n".join(lines)]
        elif tag in ("h2", "h3", "p", "figcaption"):
            start = {"h2": "# ", "h3": "## "}.get(tag, "")
            self.blocks.append(start + _not_a_list(" ".join(self._text.split())))
            self._text = ""


def _not_a_list(line: str) -> str:
    return re.sub(r"^(\d*)([-+=:]|(?<=\d)[.)](?= |$))", r"\1\\\2", line)
