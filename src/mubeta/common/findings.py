"""Findings as rows of text, as in a block's verdict and a baseline's summary.

A row has a mark, a label and a message, in fixed columns. These texts are kept beside the
recordings and read back, so the columns, the kinds and the outcomes must stay as they are.
"""

from collections.abc import Iterable

from mubeta.common.errors import Problem
from mubeta.common.messages import Message, joined

GOOD, WITH_FAULTS, NOT_USABLE = "GOOD", "USABLE, WITH FAULTS", "NOT USABLE"
_FINE, _FAULT = "  ", "! "
_LABEL_WIDTH = 13


def finding(kind: str, message: str, *, is_fine: bool = True) -> Problem:
    return Problem(kind, message, "note" if is_fine else "warning")


def as_rows(heading: str, findings: Iterable[Problem]) -> Message:
    rows = [Message(_start_of_row(each), each.message) for each in findings]
    return joined("\n", [heading, *rows])


def outcome_in(heading: str) -> str:
    """A verdict's heading ends with it. Empty for any other line."""
    outcome = heading.rpartition(": ")[2].strip()
    return outcome if outcome in (GOOD, WITH_FAULTS, NOT_USABLE) else ""


def is_marked_fine(kind: str, rows: str) -> bool:
    """Whether a text that `as_rows` made has a row of this kind, with no mark of a fault."""
    start = _start_of_row(finding(kind, ""))
    return any(row.startswith(start) for row in rows.splitlines())


def _start_of_row(found: Problem) -> str:
    return (_FINE if found.is_fine else _FAULT) + found.label.ljust(_LABEL_WIDTH)
