"""The manual's commands, examples and links."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from scipy.io import savemat
from support import students
from support.commands import ROOT, cli
from support.recordings import streams, write_xdf

import mubeta
from mubeta.cli import app

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}
TEXT = "\n".join(TEXTS.values())
LINES = re.findall(r"(?m)^ {4}(?:mubeta|python run\.py) (.+)$", TEXT)
COMMANDS = sorted({tuple(shlex.split(line, comments=True)) for line in LINES})
# These need a screen, a network or minutes, and have tests of their own.
LIVE = {
    "app",
    "baseline",
    "connect",
    "demo",
    "simulate",
    "check",
    "record",
    "feedback",
    "control",
    "fetch",
    "--scheduler",
}


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    data = tmp_path_factory.mktemp("manual")
    for session in (1, 2):
        name = f"sub-01/sub-01_ses-0{session}_task-imagery_eeg.xdf"
        write_xdf(data / name, *streams(12, seed=session))
    return data


@pytest.fixture
def lab(recordings, tmp_path, monkeypatch):
    shutil.copytree(recordings, tmp_path / "data")
    shutil.copy(next(recordings.rglob("*.xdf")), tmp_path / "recording.xdf")
    shutil.copytree(ROOT / "analysis", tmp_path / "analysis")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("mubeta.cli.commands.analysis.has_display", lambda: False)


def lay_out_files_for(flags):
    """The files that a command expects beside the usual ones."""
    if "--trial-files" in flags:
        for number, (trial, label) in enumerate(
            zip(students.trials(), students.LABELS, strict=True)
        ):
            (path := Path(f"ana/{number}_{'LR'[label - 1]}.csv")).parent.mkdir(exist_ok=True)
            seconds = students.UNIX + 5 * number + np.arange(trial.shape[1]) / 128
            pd.DataFrame(trial.T, columns=students.NAMES).assign(timestamp=seconds).to_csv(
                path, index=False
            )
    if "--variable" in flags:
        savemat("a.mat", {"x_train": students.trials(), "y_train": students.LABELS})
    if "--marker-file" in flags:
        shutil.rmtree("data")
        Path("data").mkdir()
        samples = pd.DataFrame(students.eeg(90 * 128).T, columns=students.NAMES)
        samples.assign(timestamp=students.UNIX + samples.index / 128).to_csv(
            "data/ana.csv", index=False
        )
        rows = [f"{students.UNIX + s},start_{1 + s % 2}" for s in range(4, 84, 7)]
        Path("data/ana_events.csv").write_text("\n".join(["timestamp,event", *rows]))
    if "--group-by" in flags:
        Path("data/participants.tsv").write_text("participant_id\tgroup\nsub-01\tmusicians\n")


@pytest.mark.slow
@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_a_command_runs(words, lab):
    name, *flags = words
    if name.endswith(".py") or name in ("test", "lint"):
        assert (ROOT / name).is_file() or f'command == "{name}"' in (ROOT / "run.py").read_text()
    elif name == "decode":
        shutil.copy(next(ROOT.glob("tests/stored/release-1.2/**/*_model.json")), flags[0])
        assert cli(*words).status == 0
    elif LIVE & set(words):
        assert typer.main.get_command(app).commands[name].make_context(name, flags).params
    else:
        # Pages and controls take most of the time, and once is enough for them.
        quick = ["--tables-only", "--no-controls"] * (name == "analyze" and len(flags) > 3)
        lay_out_files_for(flags)
        outcome = cli(*words, *quick)
        assert outcome.status == 0, outcome.output


@pytest.mark.slow
@pytest.mark.parametrize("code", re.findall(r"(?s)```python\n(.+?)```", TEXT), ids=lambda c: len(c))
def test_a_python_example_runs(code, lab):
    compiled = compile(code, "the manual", "exec")
    if not re.search(r"dask_jobqueue|mubeta\.control", code):  # they need SLURM, or a headset
        exec(compiled, names := {})
        assert names["mubeta"] is mubeta


@pytest.mark.parametrize("toml", re.findall(r"(?s)```toml\n(.+?)```", TEXT), ids=lambda c: len(c))
def test_a_protocol_example_loads(toml, tmp_path):
    (tmp_path / "a.toml").write_text(toml, encoding="utf-8")
    assert mubeta.load_protocol(tmp_path / "a.toml") != mubeta.Protocol()


def test_every_flag_that_the_manual_names_exists():
    commands = typer.main.get_command(app).commands.values()
    flags = {
        word for c in commands for flag in c.params for word in flag.opts + flag.secondary_opts
    }
    assert set(re.findall(r"`(--[a-z-]+)", TEXT)) <= flags | {
        "--help",
        "--quick",
        "--no-skips",
        "--extra",
    }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for picture in re.findall(r'<img src="(.+?)"', TEXTS[page]):
        assert (page.parent / picture).is_file()
    for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = (page.parent / file).resolve() if file else page
        assert target.exists()
        if heading:
            headings = re.findall(r"(?m)^#+ (.+)", target.read_text(encoding="utf-8"))
            assert heading in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def test_the_settings_page_is_the_models():
    made = runpy.run_path(str(ROOT / "docs/make_settings.py"))["page"]()
    assert TEXTS[ROOT / "docs/settings.md"] == made, "python run.py docs/make_settings.py"


def test_the_api_page_has_every_public_name():
    assert not [name for name in mubeta.__all__ if f"`{name}" not in TEXTS[ROOT / "docs/api.md"]]


def test_the_citation_has_this_version():
    assert f"version: {mubeta.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
