"""The commands' messages, as the window shows them."""

import ast
import re

import pytest
from support.commands import ROOT

from mubeta.app.wording import _INSTEAD, for_the_window, in_short


@pytest.fixture(scope="module")
def messages():
    """Every text in the commands' source, with a 0 for whatever is filled in."""
    paths = set(ROOT.glob("src/mubeta/**/*.py")) - set(ROOT.glob("src/mubeta/app/**/*.py"))
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]
    return "\n".join(
        "".join(
            str(getattr(part, "value", "")) if isinstance(part, ast.Constant) else "0"
            for part in (node.values if isinstance(node, ast.JoinedStr) else [node])
        )
        for node in nodes
        if isinstance(node, ast.JoinedStr | ast.Constant)
    )


def test_each_replaced_text_is_one_that_a_command_says(messages):
    assert not [pattern for pattern in _INSTEAD if not re.search(pattern, messages)]


def test_a_flag_gives_way_to_the_windows_part():
    assert for_the_window("--labels has 2 names, for it.") == "The list has 2 names, for it."


def test_a_verdict_is_told_by_its_faults():
    verdict = "Verdict on a.xdf: USABLE, WITH FAULTS\n  Gaps         none\n! Late flips   1 of 72"
    assert in_short(verdict).splitlines()[1:] == ["Late flips: 1 of 72"]
    assert "cannot be analysed" in in_short("Verdict on a.xdf: NOT USABLE\n! Cause        why")
