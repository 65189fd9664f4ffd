import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from mubeta.reading.recordings.timing.stamps import repair


def arrive(taken, burst, jitter_s, rng, backdated_at=None):
    """Stamps for samples that reach the computer `burst` at a time, a little late."""
    index = np.arange(len(taken))
    last = np.minimum((index // burst + 1) * burst - 1, len(taken) - 1)
    stamps = taken[last] + rng.exponential(jitter_s, len(taken))[last]
    return stamps - (last - index) / backdated_at if backdated_at else stamps


def error_in_samples(timeline, taken, away_from=()):
    """How far a marker sent as each sample was taken lands from that sample."""
    probes = np.arange(50, len(taken) - 50, 7)
    for start, stop in away_from:
        probes = probes[(timeline.positions[probes] < start) | (timeline.positions[probes] > stop)]
    return np.abs(timeline.locate(taken[probes]) - timeline.positions[probes]).max()


@pytest.mark.slow
@settings(max_examples=150)
@given(
    sfreq=st.sampled_from([125, 128, 128.066, 250, 256]),
    declared=st.sampled_from([0, 128, 256, "right"]),
    burst=st.sampled_from([1, 4, 12, 32]),
    backdated=st.booleans(),
    jitter_s=st.floats(0.0001, 0.006),
    dropouts_s=st.lists(st.floats(0.1, 3), max_size=6),
    seed=st.integers(0, 1000),
)
def test_markers_stay_within_two_samples_and_each_dropout_is_found(
    sfreq, declared, burst, backdated, jitter_s, dropouts_s, seed
):
    rng, declared = np.random.default_rng(seed), round(sfreq) if declared == "right" else declared
    taken = np.arange(round(90 * sfreq)) / sfreq
    starts = 8 + 12 * np.arange(len(dropouts_s)) + rng.uniform(0, 4, len(dropouts_s))
    for start, length in zip(starts, dropouts_s, strict=True):
        taken = taken[(taken < start) | (taken >= start + length)]
    taken += 5000
    timeline = repair(arrive(taken, burst, jitter_s, rng, backdated and declared), declared)

    assert timeline.sfreq == pytest.approx(sfreq, rel=5e-4)
    assert [gap.lost_s for gap in timeline.dropouts] == pytest.approx(dropouts_s, abs=0.035)
    for gap, start in zip(timeline.dropouts, starts, strict=True):
        after = timeline.positions[np.searchsorted(taken, 5000 + start)]
        assert gap.start < after <= gap.stop
        assert (gap.stop - gap.start) / sfreq < gap.lost_s + 1
    assert error_in_samples(timeline, taken, [(g.start, g.stop) for g in timeline.dropouts]) <= 2


@pytest.mark.parametrize(("start", "stop"), [(40, 60), (20, 100)])
@pytest.mark.parametrize("share", [0.02, 0.1])
def test_a_growing_shortfall_is_marked_where_it_grows(start, stop, share):
    rng = np.random.default_rng(0)
    taken = np.arange(120 * 128) / 128
    taken = taken[~((taken > start) & (taken < stop) & (rng.random(len(taken)) < share))]
    timeline = repair(arrive(taken, 4, 0.002, rng), 128)
    assert timeline.sfreq == pytest.approx(128, rel=1e-3)
    marked = sum(gap.stop - gap.start for gap in timeline.dropouts) / 128
    assert 0.6 * (stop - start) < marked < stop - start + 2
    assert error_in_samples(timeline, taken, [(g.start, g.stop) for g in timeline.dropouts]) <= 2


def test_samples_that_are_late_and_catch_up_are_no_dropout():
    taken = np.arange(60 * 128) / 128
    timeline = repair(np.where((taken > 20) & (taken < 23), 23, taken), 128)
    assert not timeline.dropouts
    assert error_in_samples(timeline, taken) < 0.5


def test_a_long_break_is_cut_out_and_a_marker_in_it_sits_at_the_cut():
    taken = np.r_[np.arange(1280), 100_000 + np.arange(1280)] / 128
    timeline = repair(taken, 128)
    assert (timeline.breaks, timeline.positions[-1]) == ([1280], 2559)
    assert timeline.locate(np.array([300.0, taken[2000]])) == pytest.approx([1279.5, 2000], abs=0.5)


def test_after_a_clock_reset_markers_go_by_their_order_or_nowhere():
    seconds = np.arange(30 * 128) / 128
    timeline = repair(np.r_[seconds, seconds], 128)
    assert timeline.locate(np.array([10.0, 20, 5, 20])) / 128 == pytest.approx([10, 20, 35, 50])
    assert np.isnan(timeline.locate(np.array([10.0, 20]))).all()


@pytest.mark.parametrize("glitch", [np.nan, np.inf, 0.0, 1018.0, 1e9])
@pytest.mark.parametrize("at", [0, 2560, -1])
def test_one_wild_stamp_moves_nothing(glitch, at):
    stamps = (taken := 1000 + np.arange(40 * 128) / 128).copy()
    stamps[at] = glitch
    timeline = repair(stamps, 128)
    assert timeline.positions[-1] == len(taken) - 1
    assert error_in_samples(timeline, taken) < 1.5


@given(st.lists(st.floats(), max_size=60), st.sampled_from([0, 1, 128]))
def test_any_stamps_at_all_give_a_sound_axis_or_none(stamps, declared):
    with np.errstate(all="ignore"):
        timeline = repair(np.array(stamps), declared)
    assert timeline is None or (timeline.sfreq > 0 and (np.diff(timeline.positions) > 0).all())
