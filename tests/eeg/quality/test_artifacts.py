import numpy as np
import pytest

from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.quality.artifacts import (
    find_artifacts,
    find_bad_channels,
    has_blink,
    measure_trials,
)

BLINK = 250 * np.hanning(40)


def clean(n_trials=30):
    return np.random.default_rng(0).normal(4200, 10, (n_trials, 2, 14, 384))


@pytest.mark.parametrize("window", [0, 1])
def test_each_kind_is_found_in_either_window_with_its_place(window):
    windows = clean()
    windows[3, window, EPOC.index("AF4"), 100:140] += BLINK
    windows[7, window, EPOC.index("T7"), 64:192] += np.random.default_rng(1).normal(0, 60, 128)
    windows[9, window, EPOC.index("O1"), 100:140] += 3 * BLINK
    artifacts = find_artifacts(measure_trials(windows, 128.0), EPOC, z=3.0)
    found = {trial: (a.cause, a.detail.split()[-1]) for trial, a in enumerate(artifacts) if a}
    assert found == {3: ("eye", "AF4"), 7: ("muscle", "T7"), 9: ("swing", "O1")}


def test_someone_who_always_blinks_keeps_their_trials():
    windows = clean()
    windows[:, 0, 0, 100:140] += BLINK * np.linspace(0.8, 1.2, 30)[:, None]
    measures = measure_trials(windows, 128.0)
    assert not any(find_artifacts(measures, EPOC, z=3.0))
    assert has_blink(measures, EPOC).all()


def test_bad_channels_are_found_and_blinking_or_task_related_ones_are_not():
    windows = clean() - 4200
    windows[:, :, EPOC.index("P7")] *= 8
    windows[::3, 0, EPOC.index("O2"), 100:140] += 3 * BLINK
    windows[:, 1, EPOC.index("T7")] *= 8
    for name in ("AF3", "AF4"):
        windows[1::3, 0, EPOC.index(name), 100:140] += 3 * BLINK
    assert set(find_bad_channels(measure_trials(windows, 128.0), EPOC, z=3.0)) == {"P7", "O2"}
