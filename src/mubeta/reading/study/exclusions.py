"""Whom a row of the participants' table excludes. What could mean either is a question."""

import re
from collections.abc import Mapping

from mubeta.common.errors import MubetaError
from mubeta.common.tables import NO, YES, as_number, column_key

EXCLUDED = "excluded"
_OUT = r"excl|(exclu|withdr[ae]w)[^\W_]*|drop(ped)?_?out"
_IN = r"include|included|inclusion|incluid[oa]|keep|usable"
# The other words of a heading that is still about the whole person, unlike `excluded_channels`.
_BESIDE = (
    r"y|n|yes|no|0|1|true|false|is|to|be|from|in|for|of|if|de|the|flag|reasons?|why|because|"
    r"motivo|analysis|study|participant|subject|consent|final|sample|eeg|data|early"
)
# One word may be "no" in some language. These cannot be.
_SURELY_A_REASON = re.compile(
    rf"\b({_OUT}|asleep|sleepy|drowsy|moved|movement|nois[ey]|art[ei]facts?|ill|sick|pilot|"
    r"incomplete|unfinished|revoked|no.show)\b"
)
_HEDGE = re.compile(
    r"^(no|not)\b(?!.(show|consent|enough))|\b(ok|okay|keep|fine|maybe|pending|decided)\b|\?|"
    r"\b(in|(?<=\w )ex)clu(?!sion)|not withdr|\b(good|given)$|^\w\W+\w$"
)
MENTION = re.compile(r"\b(excluded?|withdr(ew|awn|awal)|revoked|drop(ped)?.?out)\b")
_OF_PARTS = re.compile(r"trial|channel|electrode|epoch|component")
_CONSENT = r"(informed_|sharing_)?consent(ed|_given|_status|_signed|_to_share)?"


class UnclearCellError(MubetaError):
    """Its text goes on from "Line 3 of participants.tsv"."""

    def __init__(self, column: str, cell: str, question: str) -> None:
        super().__init__(f'has "{cell[:60]}" under "{column}". {question}')


def decides(column: str) -> bool:
    """Whether a column says who is left out, or why."""
    return _is_headed(column, _OUT) or _is_headed(column, _IN)


def reason_excluded(row: Mapping[str, str], usual: Mapping[str, str] = {}) -> str | None:
    """None for one who takes part. It is empty if the row only says yes.

    `usual` has what most rows say in a column, which is more likely to mean no than to be a reason.
    """
    answers = {
        column: _answer(column, cell, usual.get(column) == cell)
        for column, cell in row.items()
        if decides(column)
    }
    out = [column for column, (is_out, _) in answers.items() if is_out]
    staying = [column for column, (is_out, _) in answers.items() if is_out is False]
    # Someone may be excluded and not have withdrawn.
    if out and (against := [column for column in staying if not _is_one_cause(column)]):
        question = f'But "{against[0]}" says "{row[against[0]]}". Make the two agree.'
        raise UnclearCellError(out[0], row[out[0]], question)
    if out:
        reasons = (reason for is_out, reason in answers.values() if is_out is not False and reason)
        return "; ".join(dict.fromkeys(reasons))
    for column in (name for name in usual if _is_headed(name, _IN) and name not in row):
        if not staying:
            raise UnclearCellError(column, "", "The others have an answer. Write yes or no.")
    for column, cell in row.items():
        if _is_headed(column, _CONSENT) and column not in answers and MENTION.search(cell.lower()):
            raise UnclearCellError(column, cell, f'Write yes in a column "{EXCLUDED}".')
        if column in answers and column not in staying:
            question = (
                "Write yes or no."
                if _is_headed(column, _IN)
                else f'To exclude this participant, write "yes: {cell[:60]}". To keep them, '
                'write "no" or clear the cell.'
            )
            raise UnclearCellError(column, cell, f"That could mean either. {question}")
        if not staying and _hints_at_exclusion(column, cell, usual.get(column) == cell):
            raise UnclearCellError(
                column,
                cell,
                f'Is this participant to be left out? Write yes or no in a column "{EXCLUDED}".',
            )
    return None


def _answer(column: str, cell: str, is_usual: bool) -> tuple[bool | None, str]:
    """Whether it excludes, if that is clear, and the reason in it."""
    first, *rest = re.split(r"\s*[:,;(]\s*|\s+[-–—]\s+", cell, maxsplit=1)
    word, text, number = first.casefold().rstrip("."), cell.casefold(), as_number(cell)
    is_yes = word in YES | {"x"} if number is None else number == 1
    is_no = word in NO if number is None else number == 0
    if _is_headed(column, _IN):
        return not is_yes if is_yes or is_no else None, ""
    if is_yes or word in (EXCLUDED, "exclude"):
        return True, "" if number or not rest else rest[0].removesuffix(")")
    if (is_no and (number == 0 or not rest)) or text in ("none", "included"):
        return False, ""
    is_a_reason = _SURELY_A_REASON.search(text) or (" " in text and not is_usual)
    return True if is_a_reason and not _HEDGE.search(text) else None, cell


def _is_headed(column: str, words: str) -> bool:
    return bool(re.fullmatch(rf"(({_BESIDE})_)*({words})(_({_BESIDE}))*", _key(column)))


def _is_one_cause(column: str) -> bool:
    return bool(re.search("withdr|drop|reason|motivo", _key(column)))


def _hints_at_exclusion(column: str, cell: str, is_usual: bool) -> bool:
    key, text = _key(column), cell.casefold()
    if _is_headed(column, _CONSENT):  # a date is as good as a yes
        return text in NO or not (is_usual or text in YES or re.search(r"\d", text))
    if re.search(rf"(^|_)({_OUT})(_|$)", key) and not _OF_PARTS.search(key):
        return text not in NO | {"none"}
    return bool(MENTION.search(text)) and not _OF_PARTS.search(text)


def _key(column: str) -> str:
    return column_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column))
