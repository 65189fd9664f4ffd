"""A board's impedances belong to one visit."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from mubeta.acquisition.session.impedance_owner import Visit, claim_impedances
from mubeta.eeg.headsets.boards import CYTON
from mubeta.eeg.headsets.impedances import Impedances
from mubeta.eeg.headsets.layouts import board_layout


@pytest.fixture(autouse=True)
def _own_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def measured(hours_ago):
    when = datetime.now().astimezone() - timedelta(hours=hours_ago)
    return board_layout(CYTON, ["C3"], "a", Impedances({"C3": 5.0}, when), simulated=False)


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
