"""What `run.py` installs for each command, and on which systems."""

import importlib.util

import pytest
from support.commands import ROOT


@pytest.fixture
def run(monkeypatch):
    """`run.py`, with what it installs and starts noted instead of done."""
    spec = importlib.util.spec_from_file_location("run", ROOT / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.installed, module.started, module.broken = set(), [], set()

    def install(extras):
        module.installed |= extras - module.broken
        return not extras & module.broken

    module.install = install
    module.install_system_packages = lambda packages: None
    module.call = lambda command, cwd=None: module.started.append(list(map(str, command))) or 0
    monkeypatch.setattr(module.sys, "version_info", (3, 11, 0))
    monkeypatch.chdir(ROOT)
    be(monkeypatch, "Linux", "x86_64", "2.36")
    return module


def be(monkeypatch, system, machine, version):
    monkeypatch.setattr("platform.system", lambda: system)
    monkeypatch.setattr("platform.machine", lambda: machine)
    monkeypatch.setattr("platform.mac_ver", lambda: (version, "", machine))
    monkeypatch.setattr("platform.libc_ver", lambda: ("glibc", version))
    monkeypatch.setattr("sysconfig.get_platform", lambda: f"win-{machine.lower()}")


@pytest.mark.parametrize(
    ("command", "extras"),
    [
        ("analyze data --out results", ""),
        ("analyze record --out demo", ""),
        ("inspect a.xdf", ""),
        ("review data", ""),
        ("analyze data --scheduler=tcp://127.0.0.1:8786", "cluster"),
        ("demo --no-live", ""),
        ("record --help", ""),
        ("demo", "record"),
        ("record --subject 01", "record"),
        ("check", "record"),
        ("simulate", "record"),
        ("lint", "dev"),
        ("test", "app dev record"),
        ("app", "app record"),
        ("app --help", ""),
        *((f"analysis/{script.name}", "") for script in sorted(ROOT.glob("analysis/*.py"))),
        *((f"experiments/{s.name}", "record") for s in sorted(ROOT.glob("experiments/*.py"))),
    ],
)
def test_a_command_installs_what_it_needs(run, command, extras):
    assert run.main(command.split()) == 0
    assert run.installed == set(extras.split())


def test_a_script_with_unknown_imports_gets_everything(run, tmp_path):
    (script := tmp_path / "mine.py").write_text("import my_cues")
    run.main([str(script)])
    assert run.installed == {"record"}


@pytest.mark.parametrize(
    ("system", "needs"),
    [
        (("Darwin", "x86_64", "15.1"), "Apple silicon"),
        (("Darwin", "arm64", "13.6.1"), "macOS 14"),
        (("Linux", "x86_64", "2.34"), "glibc 2.35"),
        (("Linux", "aarch64", "2.39"), "x86-64"),
        (("Windows", "ARM64", "11"), "x86-64"),
    ],
)
def test_where_recording_cannot_be_installed(run, monkeypatch, capsys, system, needs):
    be(monkeypatch, *system)
    assert run.main(["record", "--subject=01"]) == 2
    assert run.started == []
    (sentence,) = capsys.readouterr().err.splitlines()
    assert needs in sentence
    assert run.main(["demo"]) == 0
    assert run.started[-1][-1] == "--no-live"
    assert run.installed == set()


@pytest.mark.parametrize(
    "system", [("Darwin", "arm64", "14.0"), ("Linux", "x86_64", "2.35"), ("Windows", "AMD64", "10")]
)
def test_the_oldest_systems_that_record(run, monkeypatch, system):
    be(monkeypatch, *system)
    assert run.main(["check"]) == 0
    assert run.installed == {"record"}


def test_the_demo_goes_on_if_installing_for_recording_fails(run):
    run.broken = {"record"}
    assert run.main(["demo"]) == 0
    assert run.started[-1][-1] == "--no-live"


def test_the_app_opens_where_recording_cannot_be_installed(run, monkeypatch):
    be(monkeypatch, "Darwin", "x86_64", "15.1")
    assert run.main(["app"]) == 0
    assert run.started[-1][-1] == "app"
    assert run.installed == {"app"}


def test_without_qt_only_the_app_is_refused(run):
    run.broken = {"app"}
    assert run.main(["app"]) == 2
    assert run.started == []
    assert run.main(["setup"]) == 0
