"""A board's impedances belong to one visit."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from support.cyton import microvolts
from support.rig import streams_of

import mubeta
from mubeta.acquisition.session.impedance_owner import Visit, claim_impedances
from mubeta.eeg.headsets.boards import CYTON
from mubeta.eeg.headsets.impedances import Impedances
from mubeta.eeg.headsets.layouts import board_layout
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.file_names import verdict_path

KILOOHMS = {"FC5": 5.0, "FC6": 15.0, "O1": None}
LABELS = list(KILOOHMS)


@pytest.fixture(autouse=True)
def _own_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def measured(hours_ago):
    when = datetime.now().astimezone() - timedelta(hours=hours_ago)
    return board_layout(CYTON, LABELS, "a", Impedances(KILOOHMS, when), simulated=False)


def test_they_are_the_first_visits_and_no_others(tmp_path):
    layout, first = measured(1), Visit(tmp_path / "data", "01", 1)
    assert claim_impedances(layout, None)
    assert claim_impedances(layout, first)
    others = [replace(first, subject="02"), replace(first, session=2), Visit(tmp_path, "01", 1)]
    assert not any(claim_impedances(layout, visit) for visit in (*others, None))
    # As in a resumed session, or the cursor task, however its folder is written.
    assert claim_impedances(layout, replace(first, data=tmp_path / "x/../data"))
    assert claim_impedances(measured(0), others[0])


def test_on_another_day_they_are_nobodys(tmp_path):
    assert not claim_impedances(measured(15), Visit(tmp_path, "01", 1))


@pytest.mark.slow
def test_they_are_kept_and_exported_with_the_visit_that_they_were_measured_for(lab, tmp_path):
    def record(subject, *flags):
        before = set(lab.files)
        said = lab.record("--subject", subject, *flags).finish()
        (path,) = set(lab.files) - before
        has_them = read_recording(path).acquisition.impedances is not None
        assert ("kΩ" in said) == has_them
        assert ("kΩ" in verdict_path(path).read_text("utf-8")) == has_them
        assert ("measure again" in said) != has_them
        return has_them

    lab.plan(trials=2)
    with lab.bridge(measured(1), microvolts(3)):
        assert mubeta.check().readings
        assert record("01")
        assert not mubeta.check().readings
        assert not record("02")
    with lab.bridge(measured(0), microvolts(3)):
        assert record("02", "--session=2")
    assert "FC5 5, FC6 15, O1 ? kΩ, measured on" in lab.verdicts[0]
    (channels,) = streams_of(lab.files[0])[CYTON.name]["info"]["desc"][0]["channels"]
    assert float(channels["channel"][1]["impedance"][0]) == 15
    mubeta.export(lab.data, tmp_path / "bids")
    exported = sorted((tmp_path / "bids").rglob("*_channels.tsv"))
    by_visit = {path.name[:13]: "impedance" in path.read_text("utf-8") for path in exported}
    assert by_visit == {"sub-01_ses-01": True, "sub-02_ses-01": False, "sub-02_ses-02": True}
