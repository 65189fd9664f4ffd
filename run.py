"""Set mubeta up in a folder of its own, and run it. Needs Python 3.11 and nothing else.

python run.py demo            a small simulated study, from the cues to the report
python run.py test [OPTIONS]  the tests; options go to pytest
python run.py lint            ruff, mypy and the rules for imports
python run.py setup           install, and do nothing more
python run.py SCRIPT.py ...   a script, such as analysis/r2_figure.py
python run.py COMMAND ...     any mubeta command, such as record or analyze
"""

import ctypes.util
import hashlib
import io
import os
import shutil
import subprocess
import sys
import venv
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).absolute().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PACKAGES = ENVIRONMENT / ("Lib" if os.name == "nt" else "lib/python3.11") / "site-packages"
CONSTRAINTS = "constraints.txt"

# Debian's and Ubuntu's names.
WINDOW_PACKAGES = [
    "libgl1",
    "libglx-mesa0",
    "libgl1-mesa-dri",
    "libglu1-mesa",
    "libfontconfig1",
    "fonts-dejavu-core",
]
VIRTUAL_DISPLAY_PACKAGES = ["xvfb", "xauth"]
TEST_PACKAGES = ["xdotool", "x11-xserver-utils", "libportaudio2"]


def main(arguments: list[str]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # redirected on Windows, it lacks many letters
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 0
    if sys.version_info[:2] != (3, 11):
        return rerun_with_python_311(arguments)
    command, rest = arguments[0], arguments[1:]
    if sys.platform == "linux":
        install_system_packages(system_packages_for(arguments))
    for_developers = command in ("test", "lint") or "benchmarks" in Path(command).parts
    on_cluster = any(argument.startswith("--scheduler") for argument in rest)
    install("record,dev" if for_developers else "record,cluster" if on_cluster else "record")
    if command == "setup":
        print(f"Installed in {ENVIRONMENT}.")
        return 0
    if command == "test":
        # More workers than cores: most of the time goes in waiting for trials in real time.
        workers = ["-n", "5", "--dist=loadgroup", "--no-loadscope-reorder"]
        return call([PYTHON, "-m", "pytest", *workers, *rest], cwd=ROOT)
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
        f"mubeta needs Python 3.11, and this is {sys.version.split()[0]}. Install 3.11 beside it "
        "(python.org/downloads), and run this command again.",
        file=sys.stderr,
    )
    return 2


def succeeds(command: Sequence[object]) -> bool:
    try:
        done = subprocess.run([str(part) for part in command], capture_output=True, check=False)
    except OSError:
        return False
    return done.returncode == 0


def install(extras: str) -> None:
    """Make the environment, unless it is there and nothing it was made from has changed."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", CONSTRAINTS))
    fingerprint = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"installed-{extras}.txt"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == fingerprint:
        return
    print(f"Installing mubeta in {ENVIRONMENT}. The first time takes a few minutes.", flush=True)
    pip = [PYTHON, "-m", "pip", "--disable-pip-version-check", "install", "--quiet"]
    if not succeeds([PYTHON, "-m", "pip", "--version"]):
        if sys.platform == "linux" and not succeeds([sys.executable, "-c", "import ensurepip"]):
            install_system_packages(["python3.11-venv"])
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    # Relative paths, as both installers stumble over spaces in a constraints file's path.
    wanted = ["--constraint", CONSTRAINTS, "--editable", f".[{extras}]"]
    uv = [PYTHON, "-m", "uv", "pip", "install", "--quiet", "--python", PYTHON]
    # uv is several times quicker, but only pip follows a lab's own pip settings.
    quick = succeeds([*pip, "uv"]) and call([*uv, *wanted], cwd=ROOT) == 0
    installed = quick or call([*pip, *wanted], cwd=ROOT) == 0
    # Python 3.11 reads this file in Windows's code page, which garbles a folder such as José.
    for link in PACKAGES.glob("*mubeta*.pth"):
        link.write_text(os.path.relpath(ROOT / "src", PACKAGES) + "\n", encoding="ascii")
    if not installed:
        print("Installing failed; see above. Check the connection, and try again.", file=sys.stderr)
        sys.exit(2)
    if quick:  # pip does this itself. Without it, each library's first import takes seconds.
        succeeds([PYTHON, "-m", "compileall", "-qq", "-j0", PACKAGES])
    for name in {"record", extras}:
        (ENVIRONMENT / f"installed-{name}.txt").write_text(fingerprint)


def system_packages_for(arguments: list[str]) -> list[str]:
    command = arguments[0]
    if command == "test" or "benchmarks" in Path(command).parts:
        # Ubuntu has Chromium as a snap alone. Without it, the browser's tests are skipped.
        browser = ["chromium"] if succeeds(["grep", "-qx", "ID=debian", "/etc/os-release"]) else []
        return WINDOW_PACKAGES + VIRTUAL_DISPLAY_PACKAGES + TEST_PACKAGES + browser
    if command not in ("demo", "setup", "record") or {"--no-live", "--help"} & set(arguments):
        return []
    return WINDOW_PACKAGES + ([] if os.environ.get("DISPLAY") else VIRTUAL_DISPLAY_PACKAGES)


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
