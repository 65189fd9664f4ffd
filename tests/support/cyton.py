"""A Cyton and its dongle on a pseudo-terminal, as OpenBCI's pages describe them.

The pages are "Cyton Data Format" and "Cyton Board SDK". Only the board is emulated: whatever opens
the port is the real driver.
"""

import os
import re
import select
import threading
import time
import tty
from contextlib import suppress
from functools import cache

import numpy as np
import pylsl

from mubeta.eeg.headsets.boards import CYTON, CYTON_DAISY

MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)
DEFAULT = "060110"
LETTERS = "12345678QWERTYUI"
OFF = b"Failure: Communications timeout - Device failed to poll Host$$$"
_COMMAND = re.compile(r"x(.)(\d{6})X|z(.)(\d\d)Z|[^xz]", re.DOTALL)


@cache
def eeg_counts(n_channels, sfreq, seconds=600):
    """A falling spectrum and alpha, from sources that neighbours share. No two rows are alike."""
    rng, n = np.random.default_rng(0), round(sfreq * seconds)
    hz = np.fft.rfftfreq(n, 1 / sfreq)
    shape = 1 / np.maximum(hz, 1) ** 0.8 + 0.4 * np.exp(-(((hz - 10) / 1.2) ** 2))
    sources = np.fft.irfft(np.fft.rfft(rng.normal(size=(n_channels + 1, n))) * shape, n)
    microvolts = 12 * (sources[1:] + sources[:-1]) / sources.std()
    offsets = 9000 * np.cos(np.arange(n_channels))[:, None]
    return np.round((microvolts + offsets) / MICROVOLTS_PER_COUNT).astype(int).T


def microvolts(n_channels, sfreq=250):
    """Two minutes of those, shape (n_samples, n_channels)."""
    return eeg_counts(n_channels, sfreq, 120) * MICROVOLTS_PER_COUNT


class Cyton:
    """Inside `with`, `port` is there. `taken[n]` is when the row `counts[n]` was sampled.

    `lose` and `cut` say of a packet's running number whether it is lost, or loses its end.
    """

    def __init__(self, folder, *, daisy=False, burst_s=0.0, clock_error=0.0, is_on=True):
        self.port = folder / "dongle"
        self.board = CYTON_DAISY if daisy else CYTON
        self.labels = ",".join(self.board.montage)
        self.counts = eeg_counts(len(self.board.montage), self.board.sfreq)
        self.taken, self.is_on, self.heard = {}, is_on, ""
        self.lose = self.cut = lambda packet: False
        self.refuse = lambda command: False
        self.kiloohms = [5.0 * (pin + 1) for pin in range(16)]
        self.burst_s, self._packets_per_s = burst_s, 250 * (1 + clock_error)
        self._reset()
        self._start, self._thread = pylsl.local_clock(), None

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug_in(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port.symlink_to(os.ttyname(self._slave))
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def unplug(self):
        """The board has its own battery, and goes on streaming."""
        if self._thread:
            self._unplugged.set()
            self._thread.join()
            self._thread = None
            self.port.unlink()
            os.close(self._master)
            os.close(self._slave)

    @property
    def has_recording_settings(self):
        return set(self._settings) == {DEFAULT} and set(self._lead_off) == {"00"}

    def rows_of(self, microvolts):
        """The row of `counts` that each sample is, to a count. KeyError for one that is none."""
        counts = np.round(np.asarray(microvolts, float) / MICROVOLTS_PER_COUNT).astype(int)
        known = {self.counts[row, : counts.shape[1]].tobytes(): row for row in list(self.taken)}
        return np.array([known[sample.tobytes()] for sample in counts])

    def _reset(self):
        self._settings, self._lead_off, self.is_streaming = [DEFAULT] * 16, ["00"] * 16, False

    def _due(self):
        return int((pylsl.local_clock() - self._start) * self._packets_per_s)

    def _run(self):
        typed, waiting, flush_at, self._next = "", b"", 0.0, self._due()
        while not self._unplugged.is_set():
            if select.select([self._master], [], [], 0.002)[0]:
                more = os.read(self._master, 256).decode("latin-1")
                self.heard, typed = self.heard + more, typed + more
            while command := _COMMAND.match(typed):
                typed, was_streaming = typed[command.end() :], self.is_streaming
                reply = self._obey(command) if self.is_on else OFF
                if not (was_streaming and self.is_on):
                    waiting += reply
            due = self._due()
            if self.is_streaming and self.is_on:
                waiting += b"".join(map(self._packet, range(self._next, due)))
            self._next = max(self._next, due)
            if waiting and (not self.is_streaming or time.monotonic() >= flush_at):
                flush_at = time.monotonic() + self.burst_s
                with suppress(BlockingIOError):  # nobody reads, and the buffer is full
                    while waiting:
                        waiting = waiting[os.write(self._master, waiting) :]
                waiting = waiting[-8192:]

    def _obey(self, command):
        text, has_daisy = command[0], self.board is CYTON_DAISY
        if self.refuse(text):
            return b"Failure: too few chars$$$"
        if text[0] in "xz":
            pin = LETTERS.index(command[1] or command[3])
            if text[0] == "x":
                self._settings[pin] = command[2]
                return b"Success: Channel set for %d$$$" % (pin + 1)
            self._lead_off[pin] = command[4]
            return b"Success: Lead off set for %d$$$" % (pin + 1)
        if text in "bs":
            self.is_streaming = text == "b"
            # A Daisy's pair starts with an even packet, and the counter starts anew.
            self._first = self._next = self._due() // 2 * 2 + 2
        if text in "vd":
            self._reset()
        daisy = b"On Daisy ADS1299 Device ID: 0x3E\n" * has_daisy
        return {
            "v": b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n"
            + daisy
            + b"LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n$$$",
            "d": b"updating channel settings to default$$$",
            "C": b"16$$$" if has_daisy else b"no daisy to attach!8$$$",
        }.get(text, b"")

    def _packet(self, packet):
        has_daisy = self.board is CYTON_DAISY
        row = packet // 2 if has_daisy else packet
        self.taken[row] = self._start + (packet + 1) / self._packets_per_s
        pins = range(8, 16) if has_daisy and packet % 2 == 0 else range(8)
        values = [self._value(row, pin, packet) for pin in pins]
        data = b"".join(int(value).to_bytes(3, signed=True) for value in values)
        whole = bytes([0xA0, (packet - self._first) % 256]) + data + bytes(6) + b"\xc0"
        return b"" if self.lose(packet) else whole[: 5 + packet % 27] if self.cut(packet) else whole

    def _value(self, row, pin, packet):
        gain = (1, 2, 4, 6, 8, 12, 24)[int(self._settings[pin][1])]
        counts = int(self.counts[row, pin])
        if self._lead_off[pin] != "00":
            microvolts = 6e-3 * (1000 * self.kiloohms[pin] + 2200)
            counts += microvolts * np.sin(2 * np.pi * 31.25 * packet / 250) / MICROVOLTS_PER_COUNT
        return max(-(2**23), min(round(counts * gain / 24), 2**23 - 1))


def list_as_dongles(folder, *ports, usb_id=(0x0403, 0x6015)):
    """Variables with which other processes find these ports on USB, while they are there."""
    folder.mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text(
        "import os, types\nfrom serial.tools import list_ports\n"
        "list_ports.comports = lambda: [\n"
        f"    types.SimpleNamespace(device=path, vid={usb_id[0]}, pid={usb_id[1]},"
        " serial_number=f'DM0{n}')\n"
        f"    for n, path in enumerate({list(map(str, ports))}) if os.path.exists(path)\n]\n"
    )
    return {"PYTHONPATH": os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")])}
