from pathlib import Path

import pytest

from mubeta.reading.recordings.file_names import (
    Identity,
    identify,
    physionet_classes,
    recording_path,
)


@pytest.mark.parametrize(
    ("name", "identity"),
    [
        ("sub-01_ses-02_task-Imagery_run-03_eeg.xdf", Identity("01", "02", "imagery", 3)),
        ("sub-P-01_task-execution_eeg.edf", Identity("P-01", None, "execution")),
        ("sub-ana/ses-1/eeg/monday.edf", Identity("ana", "1")),
        ("S004R07.edf", Identity("S004", None, "execution", 7)),
        ("s004r12.edf", Identity("S004", None, "imagery", 12)),
        ("S004R01.edf", Identity("S004", None, None, 1)),
        ("recording.xdf", Identity()),
    ],
)
def test_what_a_name_says(name, identity):
    assert identify(Path("/", name)) == identity


def test_physionets_markers_depend_on_the_run():
    assert physionet_classes(Path("S001R04.edf")) == {"T1": "left", "T2": "right"}
    assert physionet_classes(Path("S001R06.edf")) == {"T1": "fists", "T2": "feet"}


def test_recordings_are_named_as_labrecorder_names_them():
    assert recording_path(Path("data"), "01", 1, "execution", 1).as_posix() == (
        "data/sub-01/ses-01/eeg/sub-01_ses-01_task-execution_run-01_eeg.xdf"
    )
