import numpy as np
import pytest
from scipy import signal

from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.synthetic import SFREQ, SimulatedEEG


def band(data, channel, low, high):
    frequencies, power = signal.welch(
        data[EPOC.index(channel)], SFREQ, nperseg=128, average="median"
    )
    return power[(frequencies >= low) & (frequencies <= high)].mean()


def under(marker, condition="execution", effect=1.0):
    eeg = SimulatedEEG(effect=effect)
    eeg.mark(marker, condition)
    return eeg.take(120 * 128)


def test_it_looks_like_an_epoc():
    data = under("rest")
    assert np.all(np.abs(data.mean(axis=1) - 4200) < 150)
    assert band(data, "P7", 2, 4) > 4 * band(data, "P7", 32, 40)
    assert band(data, "O1", 9, 10) > 2 * band(data, "O1", 5, 6)


@pytest.mark.parametrize(("low", "high"), [(10, 12), (18, 24)])
@pytest.mark.parametrize(
    ("hand", "opposite", "same"), [("left", "FC6", "FC5"), ("right", "FC5", "FC6")]
)
def test_mu_and_beta_drop_opposite_the_hand_and_less_for_imagery(hand, opposite, same, low, high):
    def left_over(channel, condition):
        cued = under(f"cue/{hand}", condition)
        return band(cued, channel, low, high) / band(under("rest"), channel, low, high)

    assert left_over(opposite, "execution") < left_over(opposite, "imagery") < 0.7
    assert left_over(opposite, "execution") < 0.6 * left_over(same, "execution")


def test_with_no_effect_a_cue_changes_nothing():
    assert np.array_equal(under("cue/left", effect=0), under("cue/right", effect=0))


def test_it_blinks_while_relaxing():
    eeg = SimulatedEEG()
    eeg.mark("relax")
    swing = np.ptp(eeg.take(256), axis=1)
    assert swing[EPOC.index("AF3")] > 150 > swing[EPOC.index("O1")]
