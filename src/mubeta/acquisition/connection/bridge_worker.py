"""Keeping the user's copy of emotiv-lsl running. mubeta reads nothing from the receiver itself."""

import os
import re
import sys
import time
from pathlib import Path

from mubeta.acquisition.connection.bridge_files import (
    SCRIPT,
    find_bridge,
    libraries_of,
    python_with,
)
from mubeta.acquisition.connection.processes import Process
from mubeta.acquisition.connection.settings import Settings
from mubeta.acquisition.streams.discovery import LiveStream, is_sending, list_streams
from mubeta.common import events
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, NextStep, Option
from mubeta.common.pipe import Pipe
from mubeta.eeg.headsets.layouts import likeliest_eeg

_RETRY_S = 1.0
_N_FIRST_TRIES = 3
_LIBRARY_OF = {"Crypto": "pycryptodome", "hid": "hidapi", "attr": "attrs", "usb": "pyusb"}
_FIRST_SAMPLE_S = 15.0
_UDEV_RULE = 'SUBSYSTEMS=="usb", ATTRS{idVendor}=="1234", ATTRS{idProduct}=="ed02", TAG+="uaccess"'


class BridgeWorker:
    def __init__(self, settings: Settings, pipe: Pipe) -> None:
        self._settings, self._pipe = settings, pipe
        self._has_started = settings.is_restart

    def run(self) -> None:
        """Until the parent goes. Raises `MubetaError` only if the bridge has never started."""
        try:
            folder = find_bridge(Path(self._settings.folder))
            python = python_with(libraries_of(folder), self._run_to_its_end, self._tell)
        except OSError as error:
            raise MubetaError(
                f"The bridge cannot be set up: {error.strerror} ({error.filename}).",
                NextStep("Check that you may read its folder, and that the disk is not full."),
            ) from error
        told, n_tries = "", 0
        while not self._pipe.is_gone:
            said, has_streamed = self._run_once([str(python), SCRIPT], folder)
            advice, n_tries = explain_ending(said, sys.platform), n_tries + 1
            if not self._has_started and n_tries == _N_FIRST_TRIES:
                raise MubetaError(advice)
            if self._has_started and (has_streamed or advice != told) and not self._pipe.is_gone:
                told = advice
                self._pipe.send(events.Waiting(advice))
            time.sleep(0 if self._pipe.is_gone else _RETRY_S)

    def _run_once(self, command: list[str], folder: Path) -> tuple[str, bool]:
        """What the bridge said before it ended, and whether it had sent EEG."""
        others = {stream.uid for stream in list_streams()}
        environment = {} if self._settings.network else _closing_its_outlets()
        bridge, stream = Process(command, folder=folder, environment=environment), None
        silent_at: float | None = time.monotonic() + _FIRST_SAMPLE_S
        try:
            while bridge.is_running and not self._pipe.is_gone:
                if stream:
                    time.sleep(0.1)
                elif stream := _new_eeg(others):
                    self._has_started, layout = True, stream.layout
                    channels = list(layout.eeg_columns)
                    self._pipe.send(events.Streaming(layout.name, layout.source_id, channels))
                elif silent_at and time.monotonic() > silent_at:
                    self._has_started, silent_at = True, None
                    self._pipe.send(events.Waiting(_SILENT))
        finally:
            bridge.end()
        return bridge.last_line, stream is not None

    def _run_to_its_end(self, command: list[str]) -> tuple[int, str]:
        process = Process(command)
        while process.is_running and not self._pipe.is_gone:
            time.sleep(0.1)
        process.end()
        return process.popen.returncode, process.last_line

    def _tell(self, text: str) -> None:
        self._pipe.send(events.Said(text))


_SILENT = Message(
    "The bridge is running, but sends no EEG.",
    NextStep("Switch the headset on, and check that both of the receiver's lights are on."),
)


def _closing_its_outlets() -> dict[str, str]:
    """By the environment, so that it holds for any Python that the bridge starts in turn."""
    folders = [str(Path(__file__).with_name("bridge_startup")), os.environ.get("PYTHONPATH")]
    return {"PYTHONPATH": os.pathsep.join(filter(None, folders))}


def _new_eeg(others: set[str]) -> LiveStream | None:
    """The bridge opens its stream before it looks for the receiver, so samples have to show."""
    new = [stream for stream in list_streams() if stream.uid not in others]
    eeg = [new[index] for index in likeliest_eeg([stream.layout for stream in new])]
    return next(filter(is_sending, eeg), None)


def explain_ending(last: str, platform: str) -> Message:
    """Advice for what a bridge printed last."""
    if missing := re.search(r"No module named '([\w.]+)'", last):
        module = missing[1].partition(".")[0]
        return Message(
            f"The bridge imports {module}, and does not list its library.",
            NextStep(
                f"Add {_LIBRARY_OF.get(module, 'the name that its page gives for that library')} "
                "to a file requirements.txt in the bridge's folder."
            ),
        )
    if re.search(r"(?i)open failed|unable to open|permission|access (is )?denied", last):
        remedy = "Close Emotiv's own programs, which keep it to themselves."
        if platform == "linux":
            remedy = (
                f"Put the line {_UDEV_RULE} into /etc/udev/rules.d/70-emotiv.rules, and plug the "
                "receiver in again."
            )
        return Message("The bridge may not open the USB receiver.", NextStep(remedy))
    if re.search(r"(?i)(emotiv|epoc|device|receiver|dongle).*not found|no .*found", last):
        return Message(
            "The bridge finds no USB receiver.",
            NextStep("Plug the receiver in. emotiv-lsl reads the EPOC X, and no older EPOC."),
        )
    if re.search(r"(?i)read error|read failed", last):
        return Message(
            "The bridge has lost the USB receiver.", NextStep("Check that it is plugged in firmly.")
        )
    return Message(
        f'The bridge has ended with "{last}".' if last else "The bridge has ended without a word.",
        NextStep(
            "If that goes on, see the bridge's own page, or give another ", Option("folder"), "."
        ),
    )
