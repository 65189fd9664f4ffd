"""A session from the welcome to the last block."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from mubeta.errors import MubetaError
from mubeta.formats.names import session_folder
from mubeta.protocol.schedule import Block
from mubeta.session.block_file import BlockFile
from mubeta.stimulus.window import Key, Window
from mubeta.streams.discovery import find_eeg
from mubeta.streams.outlets import clock

# Signal before the first trial, for the filter to settle in.
LEAD_IN_S = 2.0
_POLL_S = 0.005


class _StoppedError(Exception):
    pass


def run_session(
    blocks: list[Block],
    *,
    data: Path,
    stream: str | None,
    unattended: bool,
    windowed: bool,
    tell: Callable[[str], None],
) -> list[Path]:
    """Record each block to a file of its own, and return the files."""
    first = blocks[0]
    folder = session_folder(data, first.subject, first.session)
    if any(folder.glob("*.xdf")):
        raise MubetaError(
            f"{folder} already holds recordings, and they are never overwritten. Check the "
            f"participant's ID, or start another session with --session {first.session + 1}."
        )
    eeg = find_eeg(stream)
    tell(f'Recording "{eeg.layout.name}"{" (SIMULATED)" * eeg.layout.simulated}.')
    texts, paths = first.protocol.instructions, []
    with Window(windowed=windowed) as window:
        try:
            if not unattended:
                _ask(window, "Welcome", texts.get("welcome", ""))
            for block in blocks:
                title = f"Block {block.number} of {len(blocks)}"
                if not unattended:
                    _ask(window, title, texts.get(block.condition, block.condition))
                window.say(body="Get ready")
                with BlockFile(block, eeg, data) as file:
                    paths.append(file.path)
                    _present(block, window, file, tell)
                tell(f"Saved {file.path}")
        except _StoppedError:
            tell("Stopped. What was recorded is saved.")
    return paths


def _ask(window: Window, heading: str, body: str) -> None:
    window.keys()
    window.say(heading, body, "Press the space bar when you are ready.")
    while Key.CONTINUE not in _keys(window):
        time.sleep(_POLL_S)


def _present(block: Block, window: Window, file: BlockFile, tell: Callable[[str], None]) -> None:
    # Each deadline follows from the one before, not from the flip, so lateness never adds up.
    deadline = clock() + LEAD_IN_S
    for number, trial in enumerate(block.trials, start=1):
        for phase in trial.phases:
            window.prepare(phase.shape)
            _wait_until(deadline, window)
            window.flip(partial(file.mark, phase.marker))
            deadline += phase.duration_s
        tell(f"Block {block.number} ({block.condition}), trial {number} of {len(block.trials)}")
    _wait_until(deadline, window)
    window.say(body="Saving")


def _wait_until(deadline: float, window: Window) -> None:
    while deadline - clock() > 3 * _POLL_S:
        _keys(window)
        time.sleep(_POLL_S)
    while clock() < deadline:
        pass


def _keys(window: Window) -> set[Key]:
    if Key.STOP in (keys := window.keys()):
        raise _StoppedError
    return keys
