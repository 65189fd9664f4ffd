"""Two computers on a cable: network namespaces of the test's own, with no route out."""

import json
import os
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from support.commands import Process, run

_HOLD = ["sh", "-c", "echo ready && cat"]
_PEER = Path(__file__).with_name("peer.py")


class Computer:
    """Its programs start in `folder`, with LSL's own defaults and no privilege."""

    def __init__(self, pid, number, folder):
        self.pid, self.folder = pid, folder
        self.addresses = f"192.0.2.{number}", f"2001:db8::{number}"
        self.enter = ["nsenter", f"--target={pid}", "--user", "--net", "--preserve-credentials"]
        folder.mkdir()

    def ip(self, words):
        return subprocess.run([*self.enter, "ip", *words.split()], check=False).returncode == 0

    @property
    def _there(self):
        environment = {name: value for name, value in os.environ.items() if name != "LSLAPICFG"}
        prefix = [*self.enter, "setpriv", "--bounding-set=-all"]
        return {"prefix": prefix, "cwd": self.folder, "env": environment}

    def python(self, *arguments):
        return Process(*arguments, **self._there)

    def mubeta(self, *arguments):
        return self.python("-m", "mubeta", *arguments)

    def output(self, *arguments, status=0):
        return run("-m", "mubeta", *arguments, status=status, **self._there)

    def set_lsl(self, text):
        (self.folder / "lsl_api.cfg").write_text(text)

    def reads_from(self, computer):
        """The streams that answer at any of LSL's ports there, or that LSL finds by itself."""
        return set(self._peer("ask", *computer.addresses))

    def hears(self, name):
        """Whether a program with LSL's default settings gets a sample of that stream."""
        return self._peer("hear", name)

    def _peer(self, *arguments):
        said = run("-P", _PEER, *arguments, **self._there | {"cwd": self.folder.parent})
        return json.loads(said.partition("ANSWER")[2].splitlines()[0])


@contextmanager
def two_computers(folder):
    if not all(map(shutil.which, ("unshare", "nsenter", "setpriv", "ip"))):
        pytest.skip("a network of its own needs Linux's util-linux and iproute2")
    with ExitStack() as stack:

        def start(command, number, name):
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            holder = stack.enter_context(subprocess.Popen([*command, "--net", *_HOLD], **pipes))
            if not holder.stdout.readline():
                pytest.skip("this user may not make a network namespace")
            return Computer(holder.pid, number, folder / name)

        lab = start(["unshare", "--map-root-user"], 1, "lab")
        other = start([*lab.enter, "unshare"], 2, "other")
        if not lab.ip(f"link add name cable type veth peer name cable netns {other.pid}"):
            pytest.skip("this user may not join two network namespaces")
        for computer in (lab, other):
            old, new = computer.addresses
            assert computer.ip(f"address add {old}/24 dev cable")
            assert computer.ip(f"address add {new}/64 dev cable nodad")
            assert computer.ip("link set lo up")
            assert computer.ip("link set cable up")
        yield lab, other
