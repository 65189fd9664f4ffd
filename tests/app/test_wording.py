"""The commands' messages, as the window shows them."""

import ast
from pathlib import Path

import pytest
from support.commands import ROOT

from mubeta.acquisition.session.reports import Verdict
from mubeta.app import wording
from mubeta.cli.operator import describe_faults
from mubeta.common.findings import finding
from mubeta.common.messages import Command, Message, NextStep, Option

NO_RATE = Message("It has no rate.", NextStep("Give it with ", Option("sfreq"), "."))


def test_a_field_is_named_with_its_page_unless_the_message_is_shown_there():
    assert wording.OTHER_RIG.of(NO_RATE) == "It has no rate. Give it with “Rate (Hz)”."
    assert wording.RESULTS.of(NO_RATE).endswith("“Rate (Hz)” under Another rig.")


def test_a_step_that_the_window_has_no_field_for_is_left_to_the_terminal():
    assert wording.CALIBRATION.of(NO_RATE) == (
        "It has no rate. In a terminal only: Give it with --sfreq."
    )
    both = Message(NextStep("Use ", Command("inspect"), " and ", Option("channels"), "."))
    assert wording.OTHER_RIG.of(both) == "In a terminal only: Use `mubeta inspect` and --channels."


def test_only_a_choice_that_a_list_offers_is_named():
    def use(contrast):
        return wording.RESULTS.of(Message(NextStep("Use ", Option("contrast", contrast), ".")))

    assert use("classes") == "Use “Each cue against the others”."
    assert use("rest-vs-movement") == "In a terminal only: Use --contrast rest-vs-movement."


@pytest.mark.parametrize("name", ["LIVE", "CONNECTING", "RESULTS", "OTHER_RIG", "CALIBRATION"])
def test_each_field_that_is_named_is_on_its_page(name):
    for page, label in getattr(wording, name).fields.values():
        modules = [page.lower().replace("another ", "other_")]
        modules += {"Session": ["who"], "Headset": ["connection"]}.get(page, [])
        sources = [(ROOT / f"src/mubeta/app/pages/{module}.py").read_bytes() for module in modules]
        nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
        labels = [node.value for node in nodes if isinstance(node, ast.Constant)]
        if page == "Another rig":
            labels += [flag.label for flag in wording.READING_FIELDS.values()]
        assert label in labels, page


def test_the_app_matches_no_text_by_pattern():
    for path in ROOT.glob("src/mubeta/app/**/*.py"):
        imports = [n for n in ast.walk(ast.parse(path.read_bytes())) if isinstance(n, ast.Import)]
        assert "re" not in [alias.name for node in imports for alias in node.names], path


def test_a_verdict_is_told_by_its_faults():
    lines = [finding("gaps", "none"), finding("late-flips", "1 of 72", is_fine=False)]
    usable = describe_faults(Verdict(Path("a.xdf"), lines, usable=True))
    assert usable.splitlines()[1:] == ["Late flips: 1 of 72"]
    assert "cannot be analysed" in describe_faults(Verdict(Path("a.xdf"), lines))
