"""Self-paced commands on real LSL, and by UDP on this computer."""

import os
import signal
import socket
from contextlib import ExitStack, closing, suppress
from dataclasses import replace

import numpy as np
import pylsl
import pytest
from support.commands import ROOT, Process, cli, mubeta_process, until
from support.online import SEED

import mubeta
from mubeta.acquisition.streams.outlets import Outlet, clock
from mubeta.eeg.headsets.layouts import Layout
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


class User:
    """Tells the simulated participant what to do, and hears what `control` makes of it."""

    def __init__(self, outlet, meanwhile):
        self._outlet, self._meanwhile = outlet, meanwhile
        self.frames, self.commands = Heard("mubeta-decoder"), Heard("mubeta-commands")
        until(lambda: outlet.has_consumers, "the simulated participant")

    def intends(self, marker):
        self._outlet.push([marker])

    def does(self, marker, seconds):
        """Returns when it began, once the frames have come that far by the stream's clock."""
        start = clock()
        self.intends(marker)

        def has_passed():
            self._meanwhile()
            return self.frames.stamps.max(initial=0) > start + seconds

        until(has_passed, "frames")
        return start

    def tries(self, command):
        """One try has to give that command in time, and no other. Returns the command's time.

        A try does not count if frames are missing: a starved decoder rightly sends nothing.
        """
        for _ in range(20):
            rest = self.does("pause", 6)  # with any marker, it stops blinking for ten seconds
            start = self.does(f"cue/{command}", 3)
            self.does("pause", start + WITHIN_S + 0.25 - clock())
            stamps = [rest + 1, *self.frames.between(rest + 1, start + WITHIN_S), start + WITHIN_S]
            if np.diff(stamps).max() < 0.4:
                break
        else:
            pytest.fail("the frames had gaps in every try")
        sent = self.commands.between(start, start + WITHIN_S)
        assert {name for (name,) in sent.values()} == {command}
        return min(sent)


@pytest.fixture
def user(lsl):
    """Call it once `control` is running."""
    with closing(Outlet(Layout("intentions", "Markers", 1, 0.0, "string", "intentions"))) as outlet:
        yield lambda meanwhile=lambda: None: User(outlet, meanwhile)


@posix_only
def test_a_command_reaches_lsl_and_udp_a_backlog_does_not_and_ctrl_c_ends_it(model, user):
    with (
        Game() as game,
        mubeta.simulate(seed=SEED),
        mubeta_process("control", "--model", model, "--udp", game.address) as run,
    ):
        run.expect("Decoding.")
        person, eeg = user(lambda: game.lines), Heard("Epoc X")
        assert person.frames.inlet.info().get_channel_labels() == ["p_idle", "p_left", "p_right"]
        person.tries("right")
        run.expect("  right\n")
        until(lambda: "ResultCode 2" in game.lines, "the datagram")
        name, push = game.lines[game.lines.index("ResultCode 2") - 2].split()
        assert name == "Signal(0,0)"
        assert float(push) > 0

        run.child.send_signal(signal.SIGSTOP)
        os.waitpid(run.child.pid, os.WUNTRACED)
        frozen = clock()
        person.intends("cue/left")
        until(lambda: eeg.stamps.max(initial=0) > frozen + 4, "EEG")
        person.intends("pause")
        until(lambda: eeg.stamps.max(initial=0) > frozen + 5, "EEG")
        thawed = clock()
        run.child.send_signal(signal.SIGCONT)
        run.expect("Holding still: the signal is")
        person.does("pause", 1.5)
        assert not person.frames.between(frozen, thawed)
        assert not person.commands.between(frozen, thawed)

        until(game.is_steered, "steering")
        run.signal_group(signal.SIGINT)
        assert "Abort" not in run.finish(status=0)
        until(game.is_at_rest, "a neutral datagram")


def frames_until(frames, condition):
    seen = []
    until(lambda: seen.append(next(frames)) or condition(seen), lambda: seen[-1])
    return seen


def test_python_gets_the_frames_of_lsl_and_is_told_while_the_signal_is_lost(model, user):
    with Game() as game, ExitStack() as headset:
        headset.enter_context(mubeta.simulate(seed=SEED))
        with mubeta.control(model, udp=game.address) as frames:
            seen = frames_until(frames, lambda seen: not seen[-1].is_held)
            person = user(lambda: seen.append(next(frames)))
            time_s = person.tries("left")
            (frame,) = (frame for frame in seen if frame.command and frame.time_s == time_s)
            assert frame.command == "left"
            on_lsl = person.frames.between(time_s, time_s).popitem()[1]
            assert on_lsl == pytest.approx(list(frame.probabilities.values()))

            headset.close()
            frames_until(frames, lambda seen: game.lines and seen[-1].state == "lost")
            lost = frames_until(frames, lambda seen: game.lines and len(seen) > 8)
            assert {(frame.state, frame.command) for frame in lost} == {("lost", None)}
            assert set(game.lines[-6:]) == set(AT_REST)
            with mubeta.simulate(seed=SEED):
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


def test_the_wheelchair_turns(model, screen, user):
    script = ROOT / "experiments/wheelchair.py"
    assert len(script.read_text(encoding="utf-8").splitlines()) < 100
    with mubeta.simulate(seed=SEED), Process(script, model) as run:
        person = user()
        person.does("pause", 4)  # the decoder settles
        # A game that is starved drops its commands, as they are old by then.
        until(lambda: person.tries("right") and run.printed("\nright\n"), "a turn to the right")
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
