import numpy as np
import pytest

from mubeta.acquisition.streams.freshness import Freshness

ARRIVALS = 1000 + np.arange(0, 60, 0.02)


def judged(stamps, arrivals=ARRIVALS):
    freshness = Freshness()
    return np.array(
        [freshness.is_fresh(*pair, 0.02) for pair in zip(stamps, arrivals, strict=True)]
    )


@pytest.mark.parametrize(
    "stamps",
    [ARRIVALS - 0.03, (ARRIVALS - 1000) * 0.999, ARRIVALS + 1.8e9],
    ids=["LSL", "own", "Unix"],
)
def test_a_steady_stream_is_fresh_on_any_clock(stamps):
    assert judged(stamps).all()


def test_a_stream_that_is_behind_from_the_start_is_stale():
    assert not judged(ARRIVALS - 2).any()


def test_a_stream_that_falls_behind_is_stale_until_it_has_caught_up():
    lag_s = np.interp(ARRIVALS, [1010, 1020, 1040, 1050], [0, 3, 3, 0])
    fresh = judged(ARRIVALS - lag_s)
    assert not fresh[lag_s > 0.6].any()
    assert fresh[lag_s == 0].all()


def test_a_backlog_that_is_stamped_on_arrival_is_stale():
    arrivals = np.where((ARRIVALS > 1010) & (ARRIVALS < 1013), 1013, ARRIVALS)
    fresh = judged(arrivals, arrivals)
    assert not fresh[arrivals == 1013].any()
    assert fresh[arrivals > 1014.1].all()


@pytest.mark.parametrize(
    "losses",
    [
        [(1010, 0.8)],
        [(1010, 0.3), (1015, 0.3), (1020, 5)],
        [(1010 + 2 * n, 0.05) for n in range(20)],
    ],
)
def test_a_bridge_that_stamps_by_counting_is_fresh_again_after_a_loss(losses):
    arrivals = ARRIVALS
    for at, seconds in losses:
        arrivals = arrivals[(arrivals < at) | (arrivals > at + seconds)]
    assert judged(ARRIVALS[: len(arrivals)], arrivals)[arrivals > at + seconds + 3].all()


def test_a_silence_excuses_no_lag_that_goes_on_growing():
    arrivals = ARRIVALS[(ARRIVALS < 1010) | (ARRIVALS > 1011)]
    stamps = np.where(arrivals < 1010, arrivals, 1010 + 0.8 * (arrivals - 1011))
    assert not judged(stamps, arrivals)[arrivals > 1011].any()
