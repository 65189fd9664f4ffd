"""Verdicts that earlier releases wrote are read back by their marks."""

import re

import pytest
from support.commands import ROOT

from mubeta.common.findings import GOOD, NOT_USABLE, WITH_FAULTS, is_marked_fine, outcome_in

STORED = sorted((ROOT / "tests/stored").rglob("*_verdict.txt"))


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parts[-6]}-{path.name[19:-12]}")
def test_the_mark_says_what_the_sentence_does(path):
    text = path.read_text(encoding="utf-8")
    is_whole = re.search(r"Trials +(\d+) whole, of \1 ", text)
    assert is_marked_fine("trials", text) == bool(is_whole)
    outcome = WITH_FAULTS if "\n! " in text else GOOD
    assert outcome_in(text.splitlines()[0]) == (NOT_USABLE if "\n! Cause" in text else outcome)
