"""A stand-in for emotiv-lsl is installed, started, restarted and stopped."""

import os
import shutil
import signal
import zipfile
from pathlib import Path

import numpy
import psutil
import pylsl
import pytest
from support.commands import cli, mubeta_process, until
from support.rig import is_gone

import mubeta
from mubeta.acquisition.connection.bridge_files import libraries_of
from mubeta.acquisition.connection.bridge_worker import explain_ending

STAND_IN = """
import importlib.util, os, pathlib, random, subprocess, sys, time
import pylsl

assert importlib.util.find_spec("mne") is None, "it has mubeta's libraries"
desk = pathlib.Path(os.environ["DESK"])
helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
with (desk / "started").open("a") as log:
    print(os.getpid(), helper.pid, file=log)
outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Stand-in", "EEG", 14, 128, source_id=str(helper.pid)))
if not (desk / "receiver").exists():
    raise Exception("Emotiv Epoc X not found")
while (desk / "receiver").exists():
    outlet.push_sample([random.gauss(4200, 9) for _ in range(14)])
    time.sleep(1 / 128)
raise OSError("read error")
"""


@pytest.fixture
def desk(lsl, tmp_path, monkeypatch):
    """The stand-in, and a package index of one wheel, which lends this environment's pylsl."""
    (lent := tmp_path / "lent").mkdir()
    for package in (pylsl, numpy):
        home = Path(package.__file__).parent
        for part in (home, home.with_suffix(".libs")):
            (lent / part.name).symlink_to(part)
    with zipfile.ZipFile(tmp_path / "pylsl-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("lent.pth", str(lent))
        wheel.writestr(
            "pylsl-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: pylsl\nVersion: 1"
        )
        wheel.writestr("pylsl-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr("pylsl-1.dist-info/RECORD", "")
    (folder := tmp_path / "Descargas de José/bridge-main").mkdir(parents=True)
    (folder / "main.py").write_text(STAND_IN)
    (folder / "Pipfile").write_text('[packages]\npylsl = "==0.1"')
    (tmp_path / "receiver").touch()
    variables = {"DESK": tmp_path, "XDG_CACHE_HOME": tmp_path / "cache", "PIP_NO_INDEX": 1}
    for name, value in (variables | {"PIP_FIND_LINKS": tmp_path}).items():
        monkeypatch.setenv(name, str(value))
    return folder


@pytest.fixture
def installed_desk(desk, tmp_path_factory, monkeypatch):
    """Making the bridge's environment takes seconds, so these tests share one."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "bridge-cache"))
    return desk


def none_is_left(tmp_path):
    pids = map(int, (tmp_path / "started").read_text().split())
    return all(not psutil.pid_exists(pid) or is_gone(psutil.Process(pid)) for pid in pids)


def test_it_is_started_restarted_and_stopped_and_explains_itself(desk, tmp_path):
    with mubeta_process("connect", "emotiv-lsl", "--folder", desk.parent) as process:
        process.expect("Installing the bridge's libraries, once: pylsl")
        process.expect('"Stand-in" is on LSL')
        (tmp_path / "receiver").unlink()
        process.expect("has lost the USB receiver")
        process.expect("finds no USB receiver")
        (tmp_path / "receiver").touch()
        process.expect('"Stand-in" is on LSL')
        process.signal_group(signal.SIGINT)
        process.finish()
        assert none_is_left(tmp_path)
    assert sorted(os.listdir(desk)) == ["Pipfile", "main.py"]  # noqa: PTH208

    archive = shutil.make_archive(tmp_path / "bridge", "zip", desk.parent)
    with mubeta_process("connect", "emotiv-lsl", "--folder", archive) as process:
        process.expect("is on LSL")
        assert "Installing" not in process.output
        process.child.kill()
        until(lambda: none_is_left(tmp_path), "the bridge's end")

    (tmp_path / "receiver").unlink()
    with (
        pytest.raises(mubeta.MubetaError, match=r"finds no USB receiver\. Plug"),
        mubeta.connect("emotiv-lsl", folder=desk),
    ):
        pass
    assert none_is_left(tmp_path)


def test_what_is_no_bridge_or_cannot_be_installed_is_refused(desk, tmp_path):
    def refusal(*flags):
        outcome = cli("connect", "emotiv-lsl", *flags)
        assert outcome.status == 2
        return outcome.output

    assert "your own copy" in refusal()
    assert "has no main.py" in refusal("--folder", tmp_path)
    assert "no readable ZIP file" in refusal("--folder", desk / "Pipfile")
    (desk / "requirements.txt").write_text("no-such-library")
    assert "could not be installed" in refusal("--folder", desk)


def test_only_libraries_of_the_index_are_installed_and_by_name(tmp_path):
    assert libraries_of(tmp_path) == ["hidapi", "pycryptodome", "pylsl"]
    lines = ["attrs>=21 # why", "-e .", "--index-url x", "git+https://x/y", "a @ file:///b", "../c"]
    text = "\r\n".join([*lines, "pywin32==3; sys_platform == 'win32'"])
    (tmp_path / "requirements.txt").write_text(text, encoding="utf-16")
    (tmp_path / "Pipfile").write_text('[packages]\nPyLSL = "*"\nown = {git = "https://x/y"}')
    assert libraries_of(tmp_path) == ["attrs", "pylsl", "pywin32; sys_platform == 'win32'"]


@pytest.mark.parametrize(
    ("said", "platform", "advice"),
    [
        ("OSError: open failed", "linux", "70-emotiv.rules"),
        ("OSError: open failed", "win32", "Close Emotiv's own programs"),
        ("ModuleNotFoundError: No module named 'attrs'", "linux", "imports attrs"),
        ("ModuleNotFoundError: No module named 'Crypto.Cipher'", "linux", "Add pycryptodome"),
        ("KeyError: 3", "linux", 'ended with "KeyError: 3"'),
    ],
)
def test_its_last_words_become_advice(said, platform, advice):
    assert advice in explain_ending(said, platform)


@pytest.mark.parametrize("flags", [[], ["--network"]], ids=str)
def test_another_computer_reads_the_bridge_only_with_network(installed_desk, computers, flags):
    lab, other = computers
    with lab.mubeta("connect", "emotiv-lsl", "--folder", installed_desk, *flags) as process:
        process.expect('"Stand-in" is on LSL')
        assert other.reads_from(lab) == ({"Stand-in"} if flags else set())
        assert lab.hears("Stand-in")


def test_a_bridge_with_lsl_settings_and_a_child_of_its_own_is_closed_too(installed_desk, computers):
    lab, other = computers
    (installed_desk / "main.py").write_text(
        "import subprocess as s, sys; s.run([sys.executable, 'own.py'])"
    )
    own = STAND_IN.replace("import pylsl", "import pylsl; pylsl.set_config_content('[log]')")
    (installed_desk / "own.py").write_text(own)
    with lab.mubeta("connect", "emotiv-lsl", "--folder", installed_desk) as process:
        process.expect('"Stand-in" is on LSL')
        assert other.reads_from(lab) == set()
