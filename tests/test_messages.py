"""One message, in the words of the terminal, of Python and of the files."""

import ast
import base64
import json
import os
import pickle
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import typer
from support.commands import ROOT, cli
from support.recordings import FEW

import mubeta
from mubeta.cli import app
from mubeta.common.messages import (
    Command,
    Message,
    NextStep,
    Option,
    for_terminal,
    from_json,
    to_json,
)
from mubeta.common.pipe import read_events

MESSAGE = Message(
    'No cue is called "{x} --unit".',
    NextStep("Give ", Option("events", {"left": ["T 1"]}), ", or see ", Command("inspect"), "."),
)
BELOW_THE_TERMINAL = [
    path
    for path in ROOT.glob("src/mubeta/**/*.py")
    if not {"cli", "app"} & set(path.relative_to(ROOT).parts)
]


def test_python_and_the_terminal_each_name_their_own_and_users_text_stays():
    cause = 'No cue is called "{x} --unit". '
    assert cause + "Give `events={'left': ['T 1']}`, or see `mubeta.inspect()`." == MESSAGE
    assert for_terminal(MESSAGE).replace('"left=T 1"', "'left=T 1'") == (
        cause + "Give --event 'left=T 1', or see `mubeta inspect`."
    )


def test_the_parts_survive_a_worker_and_a_file():
    error = pickle.loads(pickle.dumps(mubeta.MubetaError("a.csv: ", MESSAGE)))
    piped = from_json(json.loads(json.dumps(to_json(error.message))))
    assert for_terminal(piped) == f"a.csv: {for_terminal(MESSAGE)}"


def test_a_labs_script_can_raise_the_error_with_anything():
    assert str(mubeta.MubetaError(OSError("full"))) == "full"
    assert str(mubeta.MubetaError()) == ""


def test_no_sentence_below_the_terminal_spells_out_a_flag_or_a_command():
    found = []
    for path in BELOW_THE_TERMINAL:
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        found += [
            node.value
            for node in nodes
            if isinstance(node, ast.Constant)
            and node not in docstrings
            and re.search(r" --[a-z]|--[a-z-]+ |`mubeta \w", str(node.value))
        ]
    # Only the terminal has this command.
    assert found == [" holds no settings. Start from a copy: mubeta protocols --copy "]


def test_each_option_and_command_that_a_message_names_exists():
    commands = typer.main.get_command(app).commands
    flags = {word for c in commands.values() for flag in c.params for word in flag.opts}
    source = "\n".join(path.read_text(encoding="utf-8") for path in BELOW_THE_TERMINAL)
    options = set(re.findall(r'\bOption\("(\w+)"', source))
    assert len(options) > 20
    assert {for_terminal(Message(Option(name))) for name in options} <= flags
    assert set(re.findall(r'\bCommand\("(\w+)"', source)) <= set(commands) & set(mubeta.__all__)


def test_an_error_names_the_flag_in_the_terminal_and_the_argument_in_python(tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).normal(0, 20, (600, 2)), columns=["C3", "C4"])
    table.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(mubeta.MubetaError, match="Give the rate with `sfreq=`"):
        mubeta.analyze(tmp_path / "a.csv")
    assert "rate with --sfreq" in cli("analyze", tmp_path / "a.csv", "--out", tmp_path / "o").output


def test_a_wrong_value_is_named_as_it_was_given(study, tmp_path):
    with pytest.raises(mubeta.MubetaError, match='`task_window_s=` is "3,1"'):
        mubeta.analyze(study, task_window_s="3,1")
    said = cli("analyze", study, "--out", tmp_path, "--task-window", "3,1").output
    assert '--task-window is "3,1"' in said


@pytest.mark.slow
def test_files_name_flags_and_results_name_arguments_also_from_the_cache(study, tmp_path):
    settings = {"channels": FEW, "contrast": "left-vs-right", "permute": False, "controls": False}
    recording = next(study.rglob("sub-01*imagery*.xdf"))
    for reused in ((), ("01",)):
        results = mubeta.analyze(recording, tmp_path, decoders="r2-svm", **settings)
        assert results.reused == reused
        assert "Add `permutations=200`." in " ".join(results.problems["message"])
        assert "Add --permutations 200." in for_terminal(results.warnings()[0])
        for name in ("problems.csv", "index.html", "sub-01/report.html"):
            assert "Add --permutations 200." in (tmp_path / name).read_text(encoding="utf-8")


def test_an_event_keeps_its_messages_parts_and_other_output_is_passed_over():
    code = "print('stray', end=' and more'); from mubeta.cli.console import pipe, warn; "
    code += "from mubeta.common.messages import *; warn(Message(Option('sfreq'))); pipe.close()"
    environment = os.environ | {"MUBETA_APP_PIPE": "1"}
    done = subprocess.run(
        [sys.executable, "-u", "-c", code], env=environment, input=b"", capture_output=True
    )
    lines = done.stdout.splitlines(keepends=True)
    (event,) = read_events([*lines, lines[-1][:-9]])  # the last as from a child that was killed
    assert event.level == "warning"
    assert for_terminal(event.text) == "--sfreq"


@pytest.mark.parametrize("pickled", [b"cmubeta.common.events\nOfALaterRelease\n.", b"\x80\x04K"])
def test_an_event_that_is_not_understood_is_a_warning_and_the_next_is_heard(pickled):
    sent = (pickled, pickle.dumps("next"))
    lost, heard = read_events(b"mubeta event " + base64.b64encode(each) + b"\r\n" for each in sent)
    assert lost.level == "warning"
    assert heard == "next"
