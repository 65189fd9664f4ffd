"""The demo's recordings: a live block from the simulated headset, and simulated participants."""

import itertools
import os
import subprocess
import sys
import uuid
from contextlib import ExitStack
from pathlib import Path

from mubeta.api.recording import simulate
from mubeta.errors import MubetaError
from mubeta.protocol.load import load_protocol
from mubeta.recordings.file_names import session_folder
from mubeta.stimulus.display import has_display, virtual_display
from mubeta.tools.simulation import simulate_participant

LIVE_SUBJECT = "simlive1"
LIVE_TRIALS = 10
# A strong, a usual and a weak rhythm, as in any group of people.
EFFECTS = {"sim01": 1.0, "sim02": 0.7, "sim03": 0.4}


def simulate_cohort(data: Path) -> list[Path]:
    """The full-length participants' files."""
    protocol = load_protocol()
    return [
        path
        for subject, effect in EFFECTS.items()
        for path in simulate_participant(protocol, subject, data, effect=effect)
    ]


def record_live(data: Path) -> list[Path]:
    """Run `mubeta record` as a lab would, against the simulated headset."""
    session = next(
        n for n in itertools.count(1) if not session_folder(data, LIVE_SUBJECT, n).exists()
    )
    # A name of its own, in case a real headset or another demo is streaming.
    name = f"Epoc X (demo {uuid.uuid4().hex[:4]})"
    with ExitStack() as stack:
        stack.enter_context(simulate(name))
        screen = {} if has_display() else {"DISPLAY": stack.enter_context(virtual_display())}
        # In a process of its own: Xlib ends a program whose virtual display goes away.
        command = [sys.executable, "-m", "mubeta", "record", "--unattended", "--windowed"]
        command += ["--subject", LIVE_SUBJECT, "--session", str(session), "--data", str(data)]
        command += ["--stream", name, "--blocks", "1", "--trials", str(LIVE_TRIALS)]
        with subprocess.Popen(command, env=os.environ | screen) as recording:
            try:
                status = recording.wait()
            except KeyboardInterrupt:
                recording.wait()  # it got the Ctrl-C too, and is saving
                raise
    if status:
        raise MubetaError("The live recording failed; see above. To skip it, add --no-live.")
    return sorted(session_folder(data, LIVE_SUBJECT, session).glob("*.xdf"))
