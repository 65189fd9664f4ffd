import pytest

from mubeta.eeg.headsets.bridges import BRIDGES
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.layouts import Layout, accompanies, likeliest_eeg


@pytest.mark.parametrize("bridge", BRIDGES)
def test_each_bridges_eeg_is_told_from_its_other_streams(bridge):
    eeg, *others = BRIDGES[bridge].layouts(EPOC, 128.0, "")
    assert likeliest_eeg([*others, eeg]) == [len(others)]
    assert len(eeg.eeg_columns) == 14
    assert all(accompanies(other, eeg) for other in others)
    assert Layout.from_xml(eeg.to_xml()) == eeg


def test_another_device_is_neither_eeg_nor_a_companion():
    eeg = Layout("obci_eeg1", "EEG", 16, 125, "float32", "a")
    gaze = Layout("Tobii", "Gaze", 6, 300, "float32", "b")
    assert likeliest_eeg([gaze]) == []
    assert not accompanies(gaze, eeg)
    assert not accompanies(Layout("obci_eeg2", "EEG", 16, 125, "float32", "a"), eeg)
    assert accompanies(Layout("obci_aux", "AUX", 3, 25, "float32", "c"), eeg)
