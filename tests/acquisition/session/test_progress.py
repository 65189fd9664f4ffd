"""What resuming makes of the files on disk."""

from dataclasses import replace

import numpy as np
import pytest
from support.recordings import streams, write_xdf

from mubeta import MubetaError
from mubeta.acquisition.session.planning import plan
from mubeta.acquisition.simulation import simulate_participant
from mubeta.protocol.load import load_protocol, override
from mubeta.reading.recordings.file_names import recording_path


def resume(data, **changes):
    options = {"protocol": None, "blocks": None, "trials": None, "language": None} | changes
    return plan("01", 1, data, resume=True, **options)


def save(data, *, eeg_s=((0, 99),), markers_s=99):
    """Six trials of 9 s, the first at 2 s, of which only these stretches reached the disk."""
    eeg, markers = streams(6)
    seconds = eeg.stamps - eeg.stamps[0]
    kept = np.any([(seconds >= a) & (seconds < b) for a, b in eeg_s], axis=0)
    n_markers = np.sum(markers.stamps - eeg.stamps[0] < markers_s)
    return write_xdf(
        recording_path(data, "01", 1, "execution", 1),
        replace(eeg, stamps=eeg.stamps[kept], values=eeg.values[kept]),
        replace(markers, stamps=markers.stamps[:n_markers], values=markers.values[:n_markers]),
    )


@pytest.mark.parametrize(
    ("on_disk", "finished"),
    [
        ({}, 6),
        ({"markers_s": 25}, 2),
        ({"eeg_s": [(0, 25)]}, 2),
        ({"eeg_s": [(0, 27)]}, 3),
        ({"eeg_s": [(0, 25), (27, 33)], "markers_s": 27}, 2),
        ({"eeg_s": [(0, 50), (50.2, 99)]}, 6),
    ],
)
def test_a_trial_is_finished_once_its_cue_and_its_eeg_are_on_disk(tmp_path, on_disk, finished):
    save(tmp_path, **on_disk)
    blocks, done = resume(tmp_path)
    assert done == {1: finished, 2: 0, 3: 0, 4: 0}
    assert len(blocks[0].trials) == 6


def test_an_empty_file_from_a_crash_is_passed_over(tmp_path):
    path = save(tmp_path, markers_s=25)
    path.with_name(path.name.replace("run-01", "run-02")).touch()
    assert resume(tmp_path)[1][1] == 2


def test_another_schedule_cannot_continue_a_session(tmp_path):
    save(tmp_path)
    assert resume(tmp_path, trials=6, language="es")[1][1] == 6
    with pytest.raises(MubetaError, match="another schedule"):
        resume(tmp_path, trials=8)


def test_a_misspelt_participant_has_nothing_to_resume(tmp_path):
    with pytest.raises(MubetaError, match="nothing to resume"):
        resume(tmp_path)


def test_fewer_blocks_are_the_first_of_this_participants_order(tmp_path):
    options = {"protocol": None, "trials": None, "language": None, "resume": False}
    blocks, _ = plan("02", 1, tmp_path, blocks=3, **options)
    assert [block.condition for block in blocks] == ["imagery", "execution", "imagery"]


def new_session(data, subject="02", session=1):
    told = []
    blocks, _ = plan(
        subject, session, data, protocol=None, language=None, resume=False, tell=told.append
    )
    return blocks[0].protocol, " ".join(told)


def record_one_block(data, subject, name, **changes):
    short = override(load_protocol(name), blocks={"conditions": ["imagery"], "trials": 3})
    return simulate_participant(override(short, **changes), subject, data)


def test_a_new_study_has_idle_trials_and_a_foreign_files_settings_stay(tmp_path):
    chosen, told = new_session(tmp_path)
    assert (chosen.name, list(chosen.cues), told) == (
        "hand-clench-idle",
        ["left", "right", "idle"],
        "",
    )
    assert load_protocol().name == "hand-clench"


@pytest.mark.parametrize("name", ["hand-clench", "graz"])
def test_a_study_goes_on_with_the_protocol_that_it_began_with(tmp_path, name):
    record_one_block(tmp_path, "01", name, language="es")
    for whose in (("02", 1), ("01", 2)):
        chosen, told = new_session(tmp_path, *whose)
        assert (chosen.name, chosen.blocks.trials) == (name, load_protocol(name).blocks.trials)
        assert f"The protocol is {name}" in told
    blocks, _ = plan("01", 1, tmp_path, protocol=None, language=None, resume=True)
    assert (blocks[0].protocol.name, len(blocks[0].trials)) == (name, 3)


@pytest.mark.parametrize(
    ("name", "changes"), [("hand-clench-idle", {}), ("hand-clench", {"trial": {"rest_s": 4}})]
)
def test_with_several_protocols_or_an_edited_one_the_operator_is_asked(tmp_path, name, changes):
    record_one_block(tmp_path, "01", "hand-clench")
    record_one_block(tmp_path, "03", name, **changes)
    with pytest.raises(MubetaError, match="cannot tell which"):
        new_session(tmp_path)
