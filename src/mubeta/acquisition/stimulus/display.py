"""Whether there is a screen, and a virtual one for Linux machines that have none."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from mubeta.common.children import start_child
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep, Option


def has_display() -> bool:
    return sys.platform in ("win32", "darwin") or bool(os.environ.get("DISPLAY"))


def require_display() -> None:
    if not has_display():
        raise MubetaError(
            "There is no display to show the cues on. Run this on the participant's computer, or "
            "for a dry run on a server, under xvfb-run."
        )


@contextmanager
def virtual_display(options: Sequence[str] = ("-screen", "0", "1280x720x24")) -> Iterator[str]:
    """Run Xvfb, and yield its name for `DISPLAY`."""
    if not shutil.which("Xvfb"):
        raise MubetaError(
            "There is no display, and no Xvfb to stand in for one.",
            NextStep(
                "Install it (sudo apt-get install xvfb libgl1 libglx-mesa0 libgl1-mesa-dri "
                "libglu1-mesa libfontconfig1 fonts-dejavu-core), or leave out the window with ",
                Option("no_live"),
                ".",
            ),
        )
    # Xvfb picks a free number, and prints it when it is ready.
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", *options]
    with start_child(command, stderr=subprocess.DEVNULL, own_session=True) as server:
        try:
            assert server.stdout is not None
            number = server.stdout.readline().decode().strip()
            if not number:
                raise MubetaError("Xvfb did not start. Run `Xvfb :99` by hand to see why.")
            yield f":{number}"
        finally:
            server.terminate()
