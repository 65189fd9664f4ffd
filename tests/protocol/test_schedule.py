from collections import Counter

import pytest
from hypothesis import given, strategies as st
from support.recordings import protocol

from mubeta import MubetaError, load_protocol, schedule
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
    with pytest.raises(MubetaError, match="subject="):
        schedule(protocol(), subject)


def test_the_header_carries_the_whole_protocol():
    header = schedule(protocol(trial={"cue_s": 4.5}), "07", 2)[1].header(simulated=True)
    fields = header.to_description()["mubeta"]
    assert Header.from_fields(fields) == header
    with pytest.raises(MubetaError, match="newer mubeta"):
        Header.from_fields(fields | {"format_version": "2"})


@pytest.mark.parametrize(
    ("written", "orders"),
    [
        ("abab", ["abab", "baba", "abab"]),
        ("abba", ["abba", "baab", "abba"]),
        ("abc", ["abc", "bca", "cab"]),
        ("aab", ["aab", "baa", "aab"]),
    ],
)
def test_conditions_take_turns_to_come_first(written, orders):
    def conditions(subject, **blocks):
        study = protocol(blocks={"conditions": list(written), **blocks})
        return "".join(block.condition for block in schedule(study, subject))

    assert [conditions(subject) for subject in ("01", "P2", "S003")] == orders
    assert conditions("02", counterbalance=False) == written


def test_a_jittered_phase_varies_within_its_bounds_and_the_windows_take_the_shortest():
    study = protocol(trial={"rest_s": [2.0, 3.5]})
    lengths = [trial.phases[0].duration_s for trial in schedule(study, "01")[0].trials]
    assert 2 <= min(lengths) < 2.2
    assert 3.3 < max(lengths) <= 3.5
    assert study.windows_s == ((-2, 0), (0, 2))


def test_the_graz_trial_has_a_tone_and_a_short_arrow():
    phases = schedule(load_protocol("graz"), "01")[0].trials[0].phases
    assert [(p.shape.split("-")[0], p.duration_s) for p in phases[:4]] == [
        ("cross", 2),
        ("cross", 1),
        ("arrow", 1.25),
        ("cross", 2.75),
    ]


@pytest.mark.parametrize("word", ["{name}", "{stem}"])
def test_a_stored_pattern_for_marker_files_keeps_its_meaning(word):
    then = protocol(analysis={"marker_file": f"{word}_log.csv"})
    fields = schedule(then, "07")[0].header(simulated=True).to_description()["mubeta"]
    assert Header.from_fields(fields).protocol.analysis.marker_file == "*_log.csv"
