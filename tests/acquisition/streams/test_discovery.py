import pytest

import mubeta
from mubeta.acquisition.streams.discovery import find_eeg
from mubeta.eeg.headsets.channels import EPOC


def test_the_simulated_headset_is_laid_out_as_the_bridge_and_says_what_it_is(lsl):
    with mubeta.simulate():
        layout = find_eeg().layout
    assert (layout.name, layout.type, layout.channel_format) == ("Epoc X", "EEG", "float32")
    assert layout.channel_field("label") == list(EPOC)
    assert set(layout.channel_field("unit")) == {"microvolts"}
    assert layout.simulated


def test_two_headsets_are_listed_and_one_can_be_named(lab):
    with mubeta.simulate("Epoc X"), mubeta.simulate("José's"):
        with pytest.raises(mubeta.MubetaError, match=r"(?s)Epoc X.*José's.*`stream="):
            find_eeg()
        assert find_eeg("José's").layout.name == "José's"


def test_no_headset_says_what_to_do(lab):
    with pytest.raises(mubeta.MubetaError, match=r"(?s)No EEG stream.*mubeta\.simulate"):
        find_eeg()
