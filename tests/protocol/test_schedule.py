from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.recordings import protocol

from mubeta import MubetaError, schedule
from mubeta.protocol.markers import Header


def order(blocks):
    return [[trial.cue_class for trial in block.trials] for block in blocks]


@given(st.integers(1, 60), st.integers(0, 999))
def test_left_and_right_are_balanced_in_every_block(n_trials, seed):
    study = protocol(blocks={"trials": n_trials}).model_copy(update={"seed": seed})
    for classes in order(schedule(study, "01")):
        counts = Counter(classes)
        assert len(classes) == n_trials
        assert abs(counts["left"] - counts["right"]) == n_trials % 2


def test_the_order_depends_on_seed_participant_session_and_block_alone():
    study = protocol()
    first = order(schedule(study, "01"))
    assert first == order(schedule(study, "sub-01"))
    assert first != order(schedule(study, "02"))
    assert first != order(schedule(study, "01", session=2))
    assert first != order(schedule(study.model_copy(update={"seed": 1}), "01"))
    assert first[0] != first[1]


def test_a_trial_is_rest_cue_relax():
    trial = schedule(protocol(), "01")[0].trials[0]
    assert [(phase.marker, phase.duration_s) for phase in trial.phases] == [
        ("rest", 3),
        (f"cue/{trial.cue_class}", 3),
        ("relax", 3),
    ]


@pytest.mark.parametrize("subject", ["", "../01", "a b", "P_01", "José"])
def test_an_id_that_is_no_file_name_is_refused(subject):
    with pytest.raises(MubetaError, match="--subject"):
        schedule(protocol(), subject)


def test_the_header_carries_the_whole_protocol():
    header = schedule(protocol(trial={"cue_s": 4.5}), "07", 2)[1].header(simulated=True)
    fields = header.to_description()["mubeta"]
    assert Header.from_fields(fields) == header
    with pytest.raises(MubetaError, match="newer mubeta"):
        Header.from_fields(fields | {"format_version": "2"})
