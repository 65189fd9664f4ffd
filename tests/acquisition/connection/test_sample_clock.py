"""Stamps from a counter, in made-up time."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from mubeta.acquisition.connection.damaged_rows import RowSifter
from mubeta.acquisition.connection.sample_clock import Row, SampleClock
from mubeta.eeg.headsets.boards import BOARDS, CYTON
from mubeta.reading.recordings.timing.stamps import repair


def stamped(board, *, seconds=40, burst_s=0.004, error=0.0, lost=(), stall=(0, 0), seed=0):
    """Which samples got a stamp, when those were taken, their stamps, and the count of losses."""
    rng, counter = np.random.default_rng(seed), board.counter
    taken = 1000 + np.arange(round(seconds * board.sfreq)) / (board.sfreq * (1 + error))
    polls = 1000 + np.cumsum(burst_s + rng.exponential(0.001, round(seconds / burst_s)))
    polls = polls[(polls < 1000 + stall[0]) | (polls > 1000 + stall[1])]
    kept = np.setdiff1d(np.arange(len(taken)), lost)
    clock, pairs = SampleClock(board.sfreq, counter), []
    for poll, chunk in zip(
        polls, np.split(kept, np.searchsorted(taken[kept], polls)), strict=False
    ):
        numbers = chunk // counter.samples_per_packet * counter.step % counter.cycle
        pairs += clock.stamp([Row(int(n), poll, i) for n, i in zip(numbers, chunk, strict=True)])
    samples = np.array([row.microvolts for _, row in pairs])
    return samples, taken[samples], np.array([stamp for stamp, _ in pairs]), clock.n_lost


@pytest.mark.parametrize("error", [-0.015, -0.005, 0, 0.005])
@pytest.mark.parametrize("burst_s", [0.004, 0.5])
def test_neither_bursts_nor_a_clock_that_is_off_move_the_stamps(burst_s, error):
    samples, taken, stamps, n_lost = stamped(CYTON, burst_s=burst_s, error=error)
    assert np.abs(stamps - taken)[2500:].max() < 0.007
    assert (n_lost, np.diff(samples).max()) == (0, 1)
    timeline = repair(stamps, 250)
    assert (timeline.dropouts, timeline.positions[-1]) == ([], len(samples) - 1)


@settings(max_examples=20)
@given(st.sampled_from([0.004, 0.1, 0.5]), st.integers(1, 700), st.integers(0, 125))
def test_a_loss_of_any_length_leaves_its_gap(burst_s, length, phase):
    lost = range(2000 + phase, 2000 + phase + length)
    samples, taken, stamps, n_lost = stamped(CYTON, seconds=16, burst_s=burst_s, lost=lost)
    assert np.abs(stamps - taken).max() < 0.01
    assert length <= n_lost == np.ptp(samples) + 1 - len(samples) <= length + 250 * burst_s + 2


@pytest.mark.parametrize("length", [256, 257, 512])
def test_a_whole_turn_of_the_counter_shows_in_the_time(length):
    _, taken, stamps, n_lost = stamped(CYTON, seconds=16, lost=range(2000, 2000 + length))
    assert np.abs(stamps - taken).max() < 0.01
    assert n_lost == length


@pytest.mark.parametrize("stall_s", [0.6, 1.024, 2.5])
def test_a_backlog_is_no_loss(stall_s):
    _, taken, stamps, n_lost = stamped(CYTON, seconds=16, stall=(8, 8 + stall_s))
    assert n_lost == 0
    assert np.abs(stamps - taken).max() < 0.01


def test_nor_is_one_that_comes_at_the_serial_lines_own_speed():
    taken = 1000 + np.arange(6000) / 250
    arrivals = np.where(taken > 1010, np.maximum(taken, 1012 + (taken - 1010) / 1.4), taken)
    clock = SampleClock(250, CYTON.counter)
    pairs = [p for n, at in enumerate(arrivals) for p in clock.stamp([Row(n % 256, at, taken[n])])]
    assert clock.n_lost == 0
    assert max(abs(stamp - row.microvolts) for stamp, row in pairs) < 0.02


@pytest.mark.parametrize("name", ["ganglion", "unicorn", "muse"])
def test_lost_packets_of_several_samples(name):
    lost = [*range(1200, 1224), *range(2400, 2412)]
    _, taken, stamps, n_lost = stamped(BOARDS[name], seconds=16, burst_s=0.05, lost=lost)
    assert n_lost == 36
    assert np.abs(stamps - taken).max() < 0.01


@pytest.mark.parametrize("number", [100, 7], ids=["with its own number", "with any number"])
def test_a_row_of_garbage_is_dropped_and_its_neighbours_are_not(number):
    values = np.random.default_rng(0).normal(9000, 10, (200, 8))
    rows = [Row(n, 0.0, values[n]) for n in range(200) if n not in (101, 150)]
    rows[100] = Row(number, 0.0, np.append(values[100, :7], 123_456))
    kept = [row.number for row in RowSifter(CYTON.counter).sound(rows)]
    assert kept == [n for n in range(199) if n not in (100, 101, 150)]
