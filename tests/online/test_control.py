"""Self-paced commands on real LSL, and by UDP on this computer."""

import os
import signal
import socket
import threading
from contextlib import ExitStack, closing, suppress
from dataclasses import replace

import numpy as np
import pylsl
import pytest
from support.commands import ROOT, Process, cli, mubeta_process, until
from support.online import calm, signal as eeg_of, trials

import mubeta
from mubeta.acquisition.streams.outlets import clock
from mubeta.acquisition.streams.simulator import SimulatedHeadset
from mubeta.eeg.headsets.bridges import BRIDGES
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.faults import parse_faults
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.online.frame import Frame
from mubeta.online.live import publishing
from mubeta.online.live.control import Inbox

WITHIN_S = 5
AT_REST = ["Signal(0,0) 0.0000", "Signal(1,0) 0.0000", "ResultCode 0"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")


@pytest.fixture
def model(calibrated, lsl):
    return calibrated / "model.json"


class Game(socket.socket):
    """Another program, which listens for the datagrams."""

    def __init__(self):
        super().__init__(type=socket.SOCK_DGRAM)
        self.bind(("127.0.0.1", 0))
        self.setblocking(False)
        self.address, self._lines = f"127.0.0.1:{self.getsockname()[1]}", []

    @property
    def lines(self):
        with suppress(BlockingIOError):
            while True:
                self._lines.append(self.recv(100).decode().strip())
        return self._lines

    def is_steered(self):
        return any(line not in AT_REST for line in self.lines[-3:])

    def is_at_rest(self):
        return self.lines[-3:] == AT_REST


class Heard:
    """All that a stream has sent since this began to listen."""

    def __init__(self, name):
        (info,) = until(lambda: pylsl.resolve_byprop("name", name, timeout=1), name)
        self.inlet, self.values, self._stamps = pylsl.StreamInlet(info, recover=False), [], []
        self.inlet.open_stream(60)

    @property
    def stamps(self):
        values, stamps = self.inlet.pull_chunk()
        self.values += values
        self._stamps += stamps
        return np.array(self._stamps)

    def between(self, start, stop):
        pairs = zip(self.stamps, self.values, strict=True)
        return {stamp: value for stamp, value in pairs if start <= stamp <= stop}


class Participant:
    """A simulated headset's signal: at rest, until it is asked to try something.

    Every try is the same samples. With fresh noise, one in twenty would meet a false command.
    """

    channels, sfreq = EPOC, 128.0

    def __init__(self):
        self._rest = eeg_of(*calm(20)).astype(np.float32)
        self._coming, self._lock = self._rest, threading.Lock()

    def mark(self, *_):
        pass

    def take(self, n_samples):
        with self._lock:
            while self._coming.shape[1] < n_samples:
                self._coming = np.hstack([self._coming, self._rest])
            taken, self._coming = np.hsplit(self._coming, [n_samples])
        return taken.copy()

    def begins(self, command, after_s):
        """Returns when, by the stream's clock."""
        samples = eeg_of(*calm(14), *trials(command))[:, 128 * (14 - after_s) :]
        with self._lock:
            self._coming = samples.astype(np.float32)
            return clock() + after_s

    def headset(self):
        return SimulatedHeadset(self, BRIDGES["emotiv-lsl"], parse_faults([], EPOC), None)


class Listener:
    """Hears what `control` sends on LSL. It calls `meanwhile` whenever it waits."""

    def __init__(self, meanwhile=lambda: None):
        self._meanwhile = meanwhile
        self.frames, self.commands = Heard("mubeta-decoder"), Heard("mubeta-commands")
        self.waits_until(clock() + 0.5)

    def waits_until(self, time_s):
        def has_come():
            self._meanwhile()
            return self.frames.stamps.max(initial=0) > time_s

        until(has_come, "frames")

    def hears_a_try(self, person, command):
        """One try has to give that command in time, and no other. Returns the command's time.

        A try does not count if frames are missing: a starved decoder rightly sends nothing.
        """
        for _ in range(20):
            start = person.begins(command, after_s=6)
            first, last = start - 5, start + WITHIN_S
            self.waits_until(last + 0.25)
            if np.diff([first, *self.frames.between(first, last), last]).max() < 0.3:
                break
        else:
            pytest.fail("the frames had gaps in every try")
        sent = self.commands.between(start, last)
        assert {name for (name,) in sent.values()} == {command}
        return min(sent)


@pytest.fixture
def person():
    return Participant()


@posix_only
def test_a_command_reaches_lsl_and_udp_a_backlog_does_not_and_ctrl_c_ends_it(model, person):
    with (
        Game() as game,
        person.headset(),
        mubeta_process("control", "--model", model, "--udp", game.address) as run,
    ):
        run.expect("Decoding.")
        listener, eeg = Listener(lambda: game.lines), Heard("Epoc X")
        assert listener.frames.inlet.info().get_channel_labels() == ["p_idle", "p_left", "p_right"]
        listener.hears_a_try(person, "right")
        run.expect("  right\n")
        until(lambda: "ResultCode 2" in game.lines, "the datagram")
        name, push = game.lines[game.lines.index("ResultCode 2") - 2].split()
        assert name == "Signal(0,0)"
        assert float(push) > 0

        run.child.send_signal(signal.SIGSTOP)
        os.waitpid(run.child.pid, os.WUNTRACED)
        frozen = clock()
        person.begins("left", after_s=1)
        until(lambda: eeg.stamps.max(initial=0) > frozen + 5, "EEG")
        thawed = clock()
        run.child.send_signal(signal.SIGCONT)
        run.expect("Holding still: the signal is")
        listener.waits_until(thawed + 1.5)
        assert not listener.frames.between(frozen, thawed)
        assert not listener.commands.between(frozen, thawed)

        until(game.is_steered, "steering")
        run.signal_group(signal.SIGINT)
        assert "Abort" not in run.finish(status=0)
        until(game.is_at_rest, "a neutral datagram")


def frames_until(frames, condition):
    seen = []
    until(lambda: seen.append(next(frames)) or condition(seen), lambda: seen[-1])
    return seen


def test_python_gets_the_frames_of_lsl_and_is_told_while_the_signal_is_lost(model, person):
    with Game() as game, ExitStack() as headset:
        headset.enter_context(person.headset())
        with mubeta.control(model, udp=game.address) as frames:
            seen = []
            listener = Listener(lambda: seen.append(next(frames)))

            def frame_of_a_try():
                """None if this process was starved, as it is not given an old frame."""
                time_s = listener.hears_a_try(person, "left")
                return next((frame for frame in seen if frame.time_s == time_s), None)

            frame = until(frame_of_a_try, "the command's frame")
            assert frame.command == "left"
            on_lsl = listener.frames.between(frame.time_s, frame.time_s).popitem()[1]
            assert on_lsl == pytest.approx(list(frame.probabilities.values()))

            headset.close()
            frames_until(frames, lambda seen: game.lines and seen[-1].state == "lost")
            lost = frames_until(frames, lambda seen: game.lines and len(seen) > 8)
            assert {(frame.state, frame.command) for frame in lost} == {("lost", None)}
            assert set(game.lines[-6:]) == set(AT_REST)
            with person.headset():
                frames_until(frames, lambda seen: seen[-1].state == "ok")


@posix_only
def test_however_else_it_ends_its_last_datagrams_are_neutral(model):
    statuses = {signal.SIGTERM: 0, signal.SIGHUP: 0, signal.SIGKILL: -signal.SIGKILL}
    with mubeta.simulate(), ExitStack() as stack:
        games = [stack.enter_context(Game()) for _ in statuses]
        runs = [
            stack.enter_context(mubeta_process("control", "--model", model, "--udp", game.address))
            for game in games
        ]
        for (ending, status), game, run in zip(statuses.items(), games, runs, strict=True):
            until(game.is_steered, "steering")
            run.signal_group(ending)
            run.finish(status)
            until(game.is_at_rest, "a neutral datagram")


def test_the_wheelchair_turns(model, screen, person):
    script = ROOT / "experiments/wheelchair.py"
    assert len(script.read_text(encoding="utf-8").splitlines()) < 100
    with person.headset(), Process(script, model) as run:
        listener = Listener()
        # A game that is starved drops its commands, as they are old by then.
        until(
            lambda: listener.hears_a_try(person, "right") and run.printed("\nright\n"),
            "a turn to the right",
        )
        run.expect("\nright\n")
        until(lambda: screen.press("Escape") or run.printed("Visited"), "the end")
        run.finish()


def test_a_slow_program_gets_fresh_commands_and_no_old_one():
    inbox, now = Inbox(), clock()
    for age_s, command in ((3, "left"), (0.3, None), (-60, "right")):
        inbox.put(Frame(0, {}, command, FrameState.OK, now - age_s))
    assert inbox.get(0).command == "right"
    assert inbox.get(0) is None


@pytest.mark.parametrize("state", [FrameState.OK, FrameState.BLINK])
def test_a_command_is_still_there_at_the_end_of_its_chunk(model, monkeypatch, state):
    now = [0.0]
    monkeypatch.setattr(publishing, "clock", lambda: now[0])
    frame = Frame(0, {"idle": 0.1, "left": 0.1, "right": 0.8}, "right", FrameState.OK, 0)
    with Game() as game:
        with closing(publishing.AppConnector(game.address, mubeta.load_model(model))) as connector:
            connector.send(frame)
            for now[0] in (0, 0.4, 0.6):
                connector.send(replace(frame, command=None, state=state))
        until(lambda: len(game.lines) >= 15, "the datagrams")
        assert [line[-1] for line in game.lines if "ResultCode" in line][:4] == ["2", "2", "2", "0"]


@pytest.mark.parametrize("address", ["20321", "127.0.0.1", "127.0.0.1:0", "127.0.0.1:port"])
def test_a_wrong_address_is_refused(model, address):
    outcome = cli("control", "--model", model, "--udp", address)
    assert outcome.status == 2
    assert "HOST:PORT" in outcome.output
