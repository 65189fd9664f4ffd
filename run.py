"""Set mubeta up in a folder of its own, and run it. Needs Python 3.11 and nothing else.

python run.py app             a whole study in a window
python run.py demo            a small simulated study, from the cues to the report
python run.py test [OPTIONS]  the tests; options go to pytest
python run.py test --quick    the tests that need no real time
python run.py lint            ruff, mypy and the rules for imports
python run.py setup           install for analysis and recording, and do nothing more
python run.py SCRIPT.py ...   a script, such as analysis/r2_figure.py
python run.py COMMAND ...     any mubeta command, such as record or analyze

Each command installs only what it needs.
"""

import ast
import ctypes.util
import hashlib
import io
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).absolute().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PACKAGES = ENVIRONMENT / ("Lib" if os.name == "nt" else "lib/python3.11") / "site-packages"
CONSTRAINTS = "constraints.txt"

# The oldest systems for which every pinned package of the extra `record` is ready-built.
RECORDING_MACOS = (14,)
RECORDING_GLIBC = (2, 35)
LIVE_COMMANDS = ("connect", "baseline", "record", "check", "simulate", "feedback", "control")
ANALYSIS_LIBRARIES = {"mubeta", "mne", "mne_bids", "numpy", "scipy", "pandas", "matplotlib"}
ANALYSIS_LIBRARIES |= {"sklearn", "pyriemann", "pyxdf", "joblib", "openpyxl", "pydantic"}

# Debian's and Ubuntu's names.
WINDOW_PACKAGES = [
    "libgl1",
    "libglx-mesa0",
    "libgl1-mesa-dri",
    "libglu1-mesa",
    "libfontconfig1",
    "libxss1",
    "fonts-dejavu-core",
]
VIRTUAL_DISPLAY_PACKAGES = ["xvfb", "xauth"]
QT_PACKAGES = ["libdbus-1-3", "libegl1", "libglib2.0-0", "libxkbcommon-x11-0"] + [
    f"libxcb-{name}"
    for name in ("cursor0", "icccm4", "image0", "keysyms1", "randr0", "render-util0", "shape0")
]
TEST_PACKAGES = ["xdotool", "x11-xserver-utils", "libportaudio2", "iproute2"]


def main(arguments: list[str]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # redirected on Windows, it lacks many letters
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 0
    if sys.version_info[:2] != (3, 11):
        return rerun_with_python_311(arguments)
    command, rest = arguments[0], arguments[1:]
    extras = extras_for(arguments)
    if not install(extras - {"record", "app"}):
        print("Installing failed; see above. Check the connection, and try again.", file=sys.stderr)
        return 2
    if "record" in extras and (refusal := install_recording()):
        print(refusal, file=sys.stderr)
        if command in LIVE_COMMANDS or "--no-skips" in rest:
            return 2
        if command == "demo":
            arguments = [*arguments, "--no-live"]
    elif "record" in extras and sys.platform == "linux":
        install_system_packages(system_packages_for(arguments))
    if "app" in extras and not install({"app"}):
        print("Qt could not be installed (see above). The other commands work.", file=sys.stderr)
        if command == "app" or "--no-skips" in rest:
            return 2
    if command == "setup":
        print(f"Installed in {ENVIRONMENT}.")
        return 0
    if command == "test":
        # More workers than cores in the full run, as many tests wait for trials in real time.
        workers = ["-n", "auto" if "--quick" in rest else "6"]
        grouping = ["--dist=loadgroup", "--no-loadscope-reorder"]
        return call([PYTHON, "-m", "pytest", *workers, *grouping, *rest], cwd=ROOT)
    if command == "lint":
        linters = ["ruff check .", "ruff format --check .", "mypy", "lint-imports"]
        return max(
            call([PYTHON.with_name(tool), *options], cwd=ROOT)
            for tool, *options in map(str.split, linters)
        )
    return call([PYTHON, *([] if command.endswith(".py") else ["-m", "mubeta"]), *arguments])


def call(command: Sequence[object], cwd: "Path | None" = None) -> int:
    with subprocess.Popen([str(part) for part in command], cwd=cwd) as child:
        while True:
            try:
                return child.wait()
            except KeyboardInterrupt:
                pass  # the child got it too, and may be saving a recording


def rerun_with_python_311(arguments: list[str]) -> int:
    """PsychoPy's packages are all ready-built for this version alone."""
    for python in (["py", "-3.11"], ["python3.11"]):
        if shutil.which(python[0]) and succeeds([*python, "--version"]):
            return call([*python, __file__, *arguments])
    print(
        f"mubeta needs Python 3.11, and this is {sys.version.split()[0]}. Install 3.11.9 beside "
        "it, and run this command again. That is the last 3.11 with an installer:\n"
        "    https://www.python.org/downloads/release/python-3119/",
        file=sys.stderr,
    )
    return 2


def succeeds(command: Sequence[object]) -> bool:
    try:
        done = subprocess.run([str(part) for part in command], capture_output=True, check=False)
    except OSError:
        return False
    return done.returncode == 0


def extras_for(arguments: list[str]) -> set[str]:
    """What a command needs beyond the analysis, by the extras' names in pyproject.toml."""
    command, flags = arguments[0], {word.partition("=")[0] for word in arguments[1:]}
    extras = {"cluster"} if "--scheduler" in flags else set()
    if command in ("test", "lint") or "benchmarks" in Path(command).parts:
        extras.add("dev")
    if command.endswith(".py"):
        is_live = not only_analyses(Path(command))
    else:
        is_live = command in (*LIVE_COMMANDS, "app", "demo", "setup", "test")
    is_windowed = command in ("app", "setup", "test") or "benchmarks" in Path(command).parts
    if is_windowed and not flags & {"--help", "-h"}:
        extras.add("app")
    return extras | {"record"} if is_live and not flags & {"--no-live", "--help", "-h"} else extras


def only_analyses(script: Path) -> bool:
    """Whether a script surely needs no window and no LSL. In doubt, it gets them."""
    try:
        source = script.read_text(encoding="utf-8", errors="replace")
        nodes = list(ast.walk(ast.parse(source.lstrip("\ufeff"))))
    except (OSError, SyntaxError, ValueError):
        return True  # it cannot run, and Python will say why
    modules = [a.name for node in nodes if isinstance(node, ast.Import) for a in node.names]
    modules += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    known = ANALYSIS_LIBRARIES | sys.stdlib_module_names
    calls_live = re.search(rf"\b({'|'.join(LIVE_COMMANDS)}|record_block|demo)\b", source)
    return not calls_live and all(name.partition(".")[0] in known for name in modules)


def install_recording() -> "str | None":
    """None once PsychoPy, LSL and LabRecorder are there, and else a sentence that says why not."""
    if needed := missing_for_recording():
        return f"This computer can analyse but not record, because recording needs {needed}."
    if not install({"record"}):
        return "The packages for recording could not be installed (see above), but analysis works."
    return None


def missing_for_recording() -> "str | None":
    def version(text: str) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", text)))

    system, machine = platform.system(), platform.machine()
    if system == "Windows":
        # Python's own build counts: the x86-64 one also runs on ARM.
        return None if sysconfig.get_platform() == "win-amd64" else "the x86-64 build of Python"
    if system == "Darwin":
        if machine != "arm64":
            return "a Mac with Apple silicon, and a Python that is built for it"
        is_old = version(platform.mac_ver()[0]) < RECORDING_MACOS
        return f"macOS {RECORDING_MACOS[0]} or later" if is_old else None
    if machine != "x86_64":
        return "an x86-64 processor"
    if version(platform.libc_ver()[1]) < RECORDING_GLIBC:
        return "glibc {}.{} or later, as in Ubuntu 22.04 and Debian 12".format(*RECORDING_GLIBC)
    return None


def install(extras: set[str]) -> bool:
    """Add what is missing or outdated to the environment. False if that fails."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", CONSTRAINTS))
    fingerprint = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamps = {name: ENVIRONMENT / f"installed-{name}.txt" for name in ("analysis", *sorted(extras))}
    missing = [
        name
        for name, stamp in stamps.items()
        if not (PYTHON.exists() and stamp.exists() and stamp.read_text() == fingerprint)
    ]
    if not missing:
        return True
    parts = " and ".join(missing)
    print(f"Installing in {ENVIRONMENT}: {parts}. That can take a few minutes.", flush=True)
    pip = [PYTHON, "-m", "pip", "--disable-pip-version-check", "install", "--quiet"]
    if not succeeds([PYTHON, "-m", "pip", "--version"]):
        if sys.platform == "linux" and not succeeds([sys.executable, "-c", "import ensurepip"]):
            install_system_packages(["python3.11-venv"])
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    # Relative paths, as both installers stumble over spaces in a constraints file's path.
    project = f".[{','.join(sorted(extras))}]" if extras else "."
    wanted = ["--constraint", CONSTRAINTS, "--editable", project]
    uv = [PYTHON, "-m", "uv", "pip", "install", "--quiet", "--python", PYTHON]
    # uv is several times quicker, but only pip follows a lab's own pip settings.
    quick = succeeds([*pip, "uv"]) and call([*uv, *wanted], cwd=ROOT) == 0
    installed = quick or call([*pip, *wanted], cwd=ROOT) == 0
    # Python 3.11 reads this file in Windows's code page, which garbles a folder such as José.
    for link in PACKAGES.glob("*mubeta*.pth"):
        link.write_text(os.path.relpath(ROOT / "src", PACKAGES) + "\n", encoding="ascii")
    if quick:  # pip does this itself. Without it, each library's first import takes seconds.
        succeeds([PYTHON, "-m", "compileall", "-qq", "-j0", PACKAGES])
    for stamp in stamps.values() if installed else ():
        stamp.write_text(fingerprint)
    return installed


def system_packages_for(arguments: list[str]) -> list[str]:
    command = arguments[0]
    if "--quick" in arguments:
        return []
    if command == "test" or "benchmarks" in Path(command).parts:
        # Ubuntu has Chromium as a snap alone. Without it, the browser's tests are skipped.
        browser = ["chromium"] if succeeds(["grep", "-qx", "ID=debian", "/etc/os-release"]) else []
        return WINDOW_PACKAGES + QT_PACKAGES + VIRTUAL_DISPLAY_PACKAGES + TEST_PACKAGES + browser
    if command == "app":
        return WINDOW_PACKAGES + QT_PACKAGES
    if command not in ("demo", "setup", "baseline", "record", "feedback"):
        return []
    return (
        WINDOW_PACKAGES
        + (QT_PACKAGES if command == "setup" else [])
        + ([] if os.environ.get("DISPLAY") else VIRTUAL_DISPLAY_PACKAGES)
    )


def install_system_packages(packages: list[str]) -> None:
    """Install what is missing if that needs no password; otherwise print the command and stop."""
    if not shutil.which("apt-get"):
        if "libglu1-mesa" in packages and not ctypes.util.find_library("GLU"):
            print("Install your distribution's equivalents of:", *packages, file=sys.stderr)
        return
    missing = [package for package in packages if not is_installed(package)]
    if not missing:
        return
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    if is_root or succeeds(["sudo", "-n", "true"]):
        print("Installing system packages:", *missing, flush=True)
        apt = [*([] if is_root else ["sudo"]), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get"]
        call([*apt, "update", "-qq"])
        if call([*apt, "install", "-y", "-qq", "--no-install-recommends", *missing]) == 0:
            return
    print(
        "Some system packages are missing. Install them, and run this command again:\n\n"
        f"    sudo apt-get update && sudo apt-get install -y {' '.join(missing)}\n",
        file=sys.stderr,
    )
    sys.exit(2)


def is_installed(package: str) -> bool:
    query = ["dpkg-query", "--show", "--showformat=${Status}", package]
    return b"ok installed" in subprocess.run(query, capture_output=True, check=False).stdout


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
