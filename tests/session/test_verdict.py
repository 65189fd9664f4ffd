from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support.recordings import protocol, streams, write_xdf

from mubeta import schedule
from mubeta.recordings.file_names import verdict_path
from mubeta.session.verdict import judge


def verdict(
    tmp_path, spoil=lambda eeg, markers: (eeg, markers), lateness=(0.001,) * 12, drift_s=0.0
):
    eeg, markers = streams(4)
    file = SimpleNamespace(
        path=write_xdf(tmp_path / "a_eeg.xdf", *spoil(eeg, markers)),
        block=schedule(protocol(blocks={"trials": 4}), "01")[0],
        first_trial=1,
        unrecorded_drift_s=drift_s,
        sent=[(at, name) for at, (name,) in zip(markers.stamps, markers.values, strict=True)],
    )
    return judge(file, lateness, markers.stamps[-1] + 3)


def only(stream, kept):
    values = (
        [stream.values[i] for i in kept] if isinstance(stream.values, list) else stream.values[kept]
    )
    return replace(stream, stamps=stream.stamps[kept], values=values)


def faults(result):
    return {label: text for label, text, fine in result.lines if not fine}


def test_a_whole_block_is_good(tmp_path):
    result = verdict(tmp_path)
    assert (result.good, result.n_finished, verdict_path(result.path).name) == (
        True,
        4,
        "a_verdict.txt",
    )
    assert "5,120 received of 5,120 expected" in str(result)


def test_a_gap_is_counted_in_samples_and_trials(tmp_path):
    found = faults(verdict(tmp_path, lambda e, m: (only(e, np.r_[:640, 704:5120]), m)))
    assert set(found) == {"Trials", "Samples", "Gaps"}
    assert found["Samples"].startswith("5,056 received of 5,120")


def test_eeg_that_ends_early_falls_short_of_what_was_presented(tmp_path):
    found = faults(verdict(tmp_path, lambda e, m: (only(e, np.r_[:2000]), m)))
    assert found["Samples"].startswith("2,000 received of 4,864")


def test_missing_markers_and_late_flips_are_told(tmp_path):
    found = faults(verdict(tmp_path, lambda e, m: (e, only(m, np.r_[:9])), [0.001, 0.08]))
    assert found["Markers"].startswith("9 of 12 saved")
    assert found["Late flips"] == "1 of 2; the latest was 80 ms late"


@pytest.mark.parametrize(
    "spoil",
    [
        lambda e, m: (
            replace(e, values=np.random.default_rng(0).uniform(0, 8402, e.values.shape)),
            m,
        ),
        lambda e, m: (only(e, np.r_[:0]), m),
    ],
)
def test_noise_or_no_eeg_is_not_usable(tmp_path, spoil):
    assert "NOT USABLE" in str(verdict(tmp_path, spoil))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda e, m: (replace(e, stamps=e.stamps - 900), m), "do not overlap"),
        (
            lambda e, m: (only(e, np.flatnonzero(np.arange(5120) % 576 > 63)), m),
            "dropped out (4 trials)",
        ),
        (lambda e, m: (e, only(m, np.r_[:0])), "none of their markers reached the file"),
        (lambda e, m: (only(e, np.r_[:0]), m), "no EEG samples"),
        (lambda e, m: (replace(e, values=0 * e.values), m), "No channel holds EEG"),
    ],
)
def test_not_usable_gives_its_cause_first(tmp_path, spoil, cause):
    heading, first, *_ = str(verdict(tmp_path, spoil)).splitlines()
    assert (heading.endswith("NOT USABLE"), first.split()[1], cause in first) == (
        True,
        "Cause",
        True,
    )


def test_stamps_that_drifted_with_no_record_of_it_are_a_fault(tmp_path):
    assert "200 ms" in faults(verdict(tmp_path, drift_s=-0.2))["Clock"]
