import mne
import numpy as np
from support.recordings import protocol

from mubeta.reading.recordings.recording import Recording, make_raw
from mubeta.reading.trials.cues import DROPOUT, INTERRUPTED, find_cues


def faults(markers, classes=None, gap=None):
    raw = make_raw(np.zeros((1, 60 * 128)), ["C3"], 128.0)
    raw.set_annotations(mne.Annotations(list(markers), 0, list(markers.values())))
    if gap:
        raw.annotations.append(gap, 0.1, "BAD_gap")
    return [cue.fault for cue in find_cues(Recording(raw), protocol(), classes)]


TWO = {1: "rest", 4: "cue/left", 7: "relax", 10: "rest", 13: "cue/right", 16: "relax"}


def test_a_gap_costs_only_the_trial_whose_windows_it_touches():
    assert faults(TWO, gap=8) == ["", ""]
    assert faults(TWO, gap=10.5) == ["", DROPOUT]


def test_a_cue_that_no_relax_follows_was_interrupted():
    assert faults(TWO | {20: "rest", 23: "cue/left"}) == ["", "", INTERRUPTED]


def test_a_window_may_not_reach_into_another_phase():
    assert "phase before" in faults({2: "rest", 4: "cue/left", 7: "relax"})[0]
    assert "next phase" in faults({1: "rest", 4: "cue/left", 6: "relax"})[0]


def test_rest_is_never_the_previous_cues_movement():
    first, second, third = faults({5: "T1", 13: "T2", 17: "T1"}, {"T1": "left", "T2": "right"})
    assert (first, second) == ("", "")
    assert "previous cue" in third
