import numpy as np
import pytest
from support.recordings import streams, write_edf

import mubeta
from mubeta.eeg.headsets.channels import EPOC


def test_padded_labels_become_standard_names(tmp_path):
    eeg, markers = streams(2)
    labels = [name.capitalize().ljust(4, ".") for name in EPOC]
    raw = mubeta.read(write_edf(tmp_path / "a.edf", eeg, markers, labels=labels))
    assert raw.ch_names == list(EPOC)
    np.testing.assert_allclose(raw.get_data(), eeg.values.T * 1e-6, atol=2e-8)
    assert list(raw.annotations.description) == [name for (name,) in markers.values]


def test_a_cut_file_says_how_much_is_left(tmp_path):
    path = write_edf(tmp_path / "a.edf", *streams(2))
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.warns(mubeta.MubetaWarning, match="holds 12 s of 22 s"):
        mubeta.read(path)
