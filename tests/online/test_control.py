"""Self-paced commands on real LSL, and by UDP on this computer."""

import os
import signal
import socket
from contextlib import closing, suppress
from itertools import cycle

import pylsl
import pytest
from support.commands import ROOT, Process, cli, headset_process, mubeta_process, until
from support.online import SEED

import mubeta
from mubeta.acquisition.streams.outlets import Outlet, clock
from mubeta.eeg.headsets.layouts import Layout
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.online.frame import Frame
from mubeta.online.live.control import Inbox


@pytest.fixture
def model(calibrated, lsl):
    return calibrated / "model.json"


@pytest.fixture
def intend(lsl):
    """Tells the simulated participant what to do."""
    with closing(Outlet(Layout("intentions", "Markers", 1, 0.0, "string", "intentions"))) as outlet:

        def send(marker):
            until(lambda: outlet.has_consumers, "the simulated participant")
            outlet.push([marker])

        yield send


def trying(intend, marker):
    """Call the result while waiting. One try can miss, and a long one is soon taken for rest."""
    phases, due = cycle([(marker, 4), ("pause", 6)]), 0.0

    def go_on():
        nonlocal due
        if clock() > due:
            phase, seconds = next(phases)
            intend(phase)
            due = clock() + seconds

    return go_on


def inlet(name):
    found = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=60)[0], recover=False)
    found.open_stream(10)
    return found


def frames_until(frames, condition):
    seen = []
    until(lambda: seen.append(next(frames)) or condition(seen), lambda: seen[-1], 90)
    return seen


def is_calm(seen):
    return len(seen) > 50 and not any(frame.is_held for frame in seen[-4:])


def test_commands_reach_python_lsl_and_udp_and_stop_with_the_signal(model, intend):
    with socket.socket(type=socket.SOCK_DGRAM) as game, headset_process("--seed", SEED) as headset:
        game.bind(("127.0.0.1", 0))
        game.setblocking(False)
        lines = []

        def has_command(seen):
            with suppress(BlockingIOError):
                while True:
                    lines.append(game.recv(100).decode())
            return seen[-1].command == "right"

        with mubeta.control(model, udp=f"127.0.0.1:{game.getsockname()[1]}") as frames:
            probabilities, commands = inlet("mubeta-decoder"), inlet("mubeta-commands")
            assert probabilities.info().get_channel_labels() == ["p_idle", "p_left", "p_right"]
            frames_until(frames, is_calm)
            go_on = trying(intend, "cue/right")
            frame = frames_until(frames, lambda seen: go_on() or has_command(seen))[-1]
            assert (["right"], frame.time_s) in zip(*commands.pull_chunk(1), strict=True)
            values, stamps = probabilities.pull_chunk()
            assert values[stamps.index(frame.time_s)][2] == pytest.approx(
                frame.probabilities["right"]
            )
            until(lambda: has_command([frame]) and "ResultCode 2\n" in lines, "the datagram")
            name, value = lines[lines.index("ResultCode 2\n") - 2].split()
            assert (name, float(value) > 0) == ("Signal(0,0)", True)

            headset.child.kill()
            frames_until(frames, lambda seen: seen[-1].state == "lost")
            lost = frames_until(frames, lambda seen: has_command(seen) or len(seen) > 8)
            assert {(frame.state, frame.command) for frame in lost} == {("lost", None)}
            assert {float(line.split()[1]) for line in lines[-6:]} == {0}
            with headset_process("--seed", SEED):
                frames_until(frames, lambda seen: seen[-1].state == "ok")


@pytest.mark.skipif(os.name != "posix", reason="it freezes a process with a signal")
def test_a_backlog_is_never_acted_on(model, intend):
    with headset_process("--seed", SEED), mubeta_process("control", "--model", model) as run:
        run.expect("Decoding.")
        eeg, commands, frames = map(inlet, ("Epoc X", "mubeta-commands", "mubeta-decoder"))
        run.child.send_signal(signal.SIGSTOP)
        frozen = clock()
        for marker, seconds in (("cue/left", 4), ("pause", 7)):
            intend(marker)
            until(lambda: max(eeg.pull_chunk()[1], default=0) > frozen + seconds, "EEG")  # noqa: B023
        thawed = clock()
        run.child.send_signal(signal.SIGCONT)
        run.expect("Holding still: the signal is")
        stamps = []
        until(lambda: stamps.extend(frames.pull_chunk()[1]) or max([0, *stamps]) > thawed + 1.5, "")
        assert not [at for at in stamps + commands.pull_chunk()[1] if frozen + 0.2 < at < thawed]
        assert run.child.poll() is None, run.output


def test_a_slow_program_gets_fresh_commands_and_no_old_one():
    inbox, now = Inbox(), clock()
    for age_s, command in ((3, "left"), (0.3, None), (-60, "right")):
        inbox.put(Frame(0, {}, command, FrameState.OK, now - age_s))
    assert (inbox.get(0).command, inbox.get(0)) == ("right", None)


@pytest.mark.parametrize("address", ["20321", "127.0.0.1", "127.0.0.1:0", "127.0.0.1:port"])
def test_a_wrong_address_is_refused(model, address):
    outcome = cli("control", "--model", model, "--udp", address)
    assert (outcome.status, "HOST:PORT" in outcome.output) == (2, True)


def test_the_wheelchair_turns(model, screen, intend):
    script = ROOT / "experiments/wheelchair.py"
    assert len(script.read_text(encoding="utf-8").splitlines()) < 100
    with headset_process("--seed", SEED), Process(script, model) as run:
        frames, stamps = inlet("mubeta-decoder"), []
        until(lambda: stamps.extend(frames.pull_chunk()[1]) or len(stamps) > 120, "frames")
        go_on = trying(intend, "cue/right")
        until(lambda: go_on() or run.printed("\nright\n"), "a turn to the right")
        run.expect("\nright\n")
        until(lambda: screen.press("Escape") or run.printed("Visited"), "the end")
        run.finish()
