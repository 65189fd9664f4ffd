import numpy as np
import pytest

from mubeta.eeg.headsets.channels import EPOC, _spellings, eeg_columns, standard_name
from mubeta.eeg.headsets.places import positions
from mubeta.eeg.headsets.units import microvolts_per_unit


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("Fc5.", "FC5"),
        ("C3..", "C3"),
        ("EEG.AF3", "AF3"),
        ("EEG C3-Ref", "C3"),
        (" fpz ", "Fpz"),
        ("T3", "T7"),
        ("C3-C4", "C3-C4"),
        ("Ch 1", "Ch 1"),
    ],
)
def test_labels_match_whatever_their_decoration(label, name):
    assert standard_name(label) == name


def test_emotivpros_counters_are_not_eeg_although_typed_so():
    labels = ["Timestamp", "Counter", "Interpolate", *EPOC, "HardwareMarker", "Markers"]
    assert eeg_columns(labels, ["EEG"] * 19) == {name: 3 + i for i, name in enumerate(EPOC)}


def test_quality_columns_are_not_eeg():
    assert eeg_columns([f"q{name}" for name in EPOC]) == {}


def test_unlabelled_channels_get_numbers_and_no_guess():
    assert list(eeg_columns([""] * 14)) == [f"Ch{n}" for n in range(1, 15)]


@pytest.mark.parametrize(
    ("unit", "size", "expected"),
    [
        ("microvolts", 10, (1, None)),
        ("V", 1e-5, (1e6, None)),
        ("mV", 1e-2, (1e3, None)),
        ("", 10, (1, "microvolts")),
        ("unknown", 1e-5, (1e6, "volts")),
        ("microvolts", 1e-5, (1e6, "volts")),
    ],
)
def test_the_unit_is_read_or_said_to_be_assumed(unit, size, expected):
    data = np.random.default_rng(0).normal(0, size, (2, 100))
    assert microvolts_per_unit(unit, data) == expected


def test_the_names_that_are_read_without_mne_are_its_montages():
    others = {"A1", "A2", "M1", "M2"}
    assert set(_spellings().values()) == set(positions()) | others
