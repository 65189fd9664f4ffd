"""The cursor task through the real window, LSL and LabRecorder, and its faults without them."""

import hashlib
import itertools
from contextlib import suppress
from unittest import mock

import numpy as np
import pytest
import pyxdf
from support.commands import cli, mubeta_process
from support.online import SEED, STUDY

import mubeta
from mubeta.acquisition.session import presenter
from mubeta.acquisition.session.stage import StopRequestedError
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.online.directions import Steering
from mubeta.online.frame import Frame
from mubeta.online.live import cursor_presenter
from mubeta.online.live.cursor import Cursor
from mubeta.online.live.texts import CURSOR_TEXTS

QUICK = """
[blocks]
practice_trials = 1
[feedback]
blocks = {blocks}
pause_s = 1.0
target_s = 1.0
feedback_s = 4.0
result_s = 0.5
travel_s = 1.0
settle_s = 5
"""
TABLES = {"decoders": "r2-svm", "controls": False, "tables_only": True}


@pytest.fixture
def feedback(rig):
    def start(*options, blocks=1):
        rig.protocol.write_text(QUICK.format(blocks=blocks))
        which = [] if "--resume" in options else ["--protocol", rig.protocol]
        return mubeta_process("feedback", "--subject=01", "--data", rig.data, *which, *options)

    return start


def streams_of(path):
    loaded = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)[0]
    return {stream["info"]["name"][0]: stream for stream in loaded}


def header_of(streams):
    return streams["mubeta"]["info"]["desc"][0]["mubeta"][0]


def kinds_of_markers(streams):
    return [name.partition("/")[0] for (name,) in streams["mubeta"]["time_series"]]


def assert_saved_frames_follow_from_the_eeg(streams, replayed, tolerance):
    """But for what a busy computer does: it leaves gaps, and measures a clock's offset wrongly.

    Frames of a backlog are not saved.
    """
    saved, eeg = streams["mubeta-decoder"], streams["Epoc X"]["time_stamps"]
    stamps = saved["time_stamps"]
    gaps = eeg[:-1][(np.diff(eeg) > 0.25) & (eeg[1:] > stamps[0])]
    has_its_samples_stamp = np.isin(stamps, eeg)
    assert has_its_samples_stamp.sum() > 50
    is_compared = has_its_samples_stamp & (stamps <= gaps.min(initial=np.inf))
    is_compared &= has_its_samples_stamp[0]  # a replay starts where the first frame says
    samples = np.searchsorted(eeg, stamps)
    rows = (samples[is_compared] - samples[0]) // 8
    probabilities = replayed.frames.filter(like="p_").to_numpy()[rows]
    np.testing.assert_allclose(saved["time_series"][is_compared], probabilities, atol=tolerance)


def test_the_participant_steers_through_a_fault_a_pause_and_a_resume_and_sham_replays_it(
    rig, feedback, calibrated
):
    """One journey, as each start of a session takes as long as six trials."""
    model = calibrated / "model.json"
    with mubeta.simulate(seed=SEED, faults=["restart=2:3"]):
        with feedback("--model", model, "--trials=6") as run:
            rig.press_until("space", run, "Practice trial 1")
            rig.press_until("space", run, "the EEG has stopped")
            rig.press_until("space", run, "trial 2 of 6")
            rig.screen.press("p")
            run.expect("Paused. The space bar")
            rig.press_until("space", run, "trial 3 of 6")
            rig.screen.press("Escape")
            assert "--resume" in run.finish()
        with feedback("--model", model, "--resume", "--unattended") as run:
            said = run.finish()
    assert "from a sample's arrival to the screen" in said
    assert "The session is complete" in said
    real = rig.files[-1]
    with (
        mubeta.simulate(effect=0),
        feedback("--model", model, "--unattended", "--trials=2", "--sham", real) as run,
    ):
        assert "SHAM" in run.finish()

    streams = streams_of(real)
    assert kinds_of_markers(streams)[-5:] == ["rest", "cue", "feedback", "result", "relax"]
    assert header_of(streams)["model_sha256"] == [hashlib.sha256(model.read_bytes()).hexdigest()]
    assert next(real.parent.glob("model-*.json")).read_bytes() == model.read_bytes()
    x, y, _ = streams["mubeta-cursor"]["time_series"].T
    assert (x.min(), x.max()) == (-1, 1)
    assert not y.any()
    assert_saved_frames_follow_from_the_eeg(streams, mubeta.decode(model, real), 1e-4)

    results = mubeta.analyze(rig.data, **TABLES)
    targets = results.targets.query("condition == 'feedback'")
    assert list(targets["trial"]) == [1, 2, 3, 4, 5, 6]
    assert targets["file"].nunique() >= 3  # a starved bridge adds a fault of its own
    own, shown = results.feedback.to_dict("records")
    assert (own["condition"], own["n_trials"]) == ("feedback", 6)
    assert own["hits"] >= 5
    assert (shown["condition"], shown["sham"]) == ("sham", real.name)
    assert shown["hits"] >= 1
    assert header_of(streams_of(rig.files[-1]))["sham"] == [real.name]


def test_from_nothing_the_participant_comes_to_steer_and_the_files_say_how(rig, feedback):
    options = ["--adapt", "--unattended"]
    with mubeta.simulate(seed=SEED, effect=1.4):
        with feedback(*options, "--trials=10", blocks=2) as run:
            run.expect("Learning, with a still ball")
            run.expect("is saved as sub-01_ses-01_task-feedback_run-01_model.json")
            run.expect("Block 2 (feedback), trial 9 of 10")
            rig.screen.press("Escape")
            said = run.finish()
        assert "Motor rhythm: the ratio of power" in said
        last = rig.files[-1].with_name(rig.files[-1].name.replace("eeg.xdf", "model.json"))
        n_learnt = sum(source.n_trials for source in mubeta.load_model(last).sources)
        last.unlink()  # as after a crash
        with feedback(*options, "--resume") as run:
            assert "still ball" not in run.finish()
    assert sum(source.n_trials for source in mubeta.load_model(last).sources) == n_learnt

    results = mubeta.analyze(rig.data, **TABLES)
    outcomes = results.targets["result"]
    n_still = (outcomes == "unscored").sum()
    assert len(outcomes) == 20
    assert 10 <= n_still <= 14
    assert set(outcomes[:n_still]) == {"unscored"}
    assert results.feedback["n_trials"].sum() == 20 - n_still
    assert (outcomes[n_still:] == "hit").mean() >= 0.75
    assert results.feedback.eval("adapt and distinctness > distinctness_by_chance").all()

    for path in rig.files:
        streams = streams_of(path)
        (digest,) = header_of(streams)["model_sha256"]
        replayed = mubeta.decode(path.with_name(f"model-{digest[:8]}.json"), path, adapt=True)
        assert_saved_frames_follow_from_the_eeg(streams, replayed, 2e-3)
        changes = streams["mubeta-learning"]["time_stamps"]
        during = np.searchsorted(streams["mubeta"]["time_stamps"], changes) - 1
        assert not {"cue", "feedback"} & {kinds_of_markers(streams)[index] for index in during}
    final = mubeta.load_model(max(rig.data.rglob("*_model.json")))
    assert 0.25 < final.fitted.threshold < 1
    assert final.origins[0].verdict == "sensorimotor"


def present(monkeypatch, state, from_marker):
    """One trial with no window and no LSL. The decoder is in that state from that marker on.

    Returns the markers and the warnings. The operator stops the session at any pause.
    """
    ticks, marked, stage = itertools.count(), [], mock.MagicMock()
    for module in (presenter, cursor_presenter):
        monkeypatch.setattr(module, "clock", lambda: next(ticks) / 20)
    stage.window.flip = lambda on_flip: on_flip()
    stage.window.why_unseen.return_value = ""
    stage.stop_if_alone.side_effect = StopRequestedError
    decoder = mock.MagicMock(return_value=mock.MagicMock(is_overdue=False))

    def mark(marker):
        marked.append(marker.partition("/")[0])
        now = state if from_marker in marked else FrameState.OK
        (deliver,) = decoder.call_args.args
        deliver(Frame(0, {"left": 0.5, "right": 0.5}, None, now, 0, dead=("O1",)))

    loop = cursor_presenter.Loop(
        STUDY.feedback,
        CURSOR_TEXTS["en"],
        Steering(["left", "right"], {}),
        decoder,
        lambda _: Cursor(["left", "right"], 1.0, 1.0),
        frames_out=mock.Mock(),
        cursor_out=mock.Mock(),
        learning=None,
    )
    shown = cursor_presenter.CursorPresenter(stage, mock.Mock(mark=mark), loop)
    with suppress(StopRequestedError):
        shown.present([mock.Mock(cue_class="left")])
    return marked, " ".join(call.args[0] for call in stage.operator.warn.call_args_list)


@pytest.mark.parametrize(
    ("state", "from_marker", "markers", "warning"),
    [
        (FrameState.DEAD, "rest", "rest pause", "a dead electrode, O1"),
        (FrameState.OFF_HEAD, "rest", "rest pause", "no sign of a head"),
        (FrameState.DEAD, "feedback", "rest cue feedback pause", "a dead electrode, O1"),
        (FrameState.STALE, "feedback", "rest cue feedback pause", "the signal is stale"),
    ],
)
def test_a_fault_of_the_rig_pauses_and_is_no_miss(
    monkeypatch, state, from_marker, markers, warning
):
    marked, warned = present(monkeypatch, state, from_marker)
    assert marked == markers.split()
    assert warning in warned


def test_a_blink_is_the_participants_own_and_the_trial_counts(monkeypatch):
    marked, warned = present(monkeypatch, FrameState.BLINK, "feedback")
    assert marked == ["rest", "cue", "feedback", "result", "relax"]
    assert not warned


def test_what_does_not_fit_is_refused_before_anything_is_recorded(lsl, calibrated, tmp_path):
    options = ["--subject=01", "--model", calibrated / "model.json", "--data", tmp_path / "data"]
    plain = cli("feedback", *options, "--sham", next(calibrated.rglob("*.xdf")))
    assert plain.status == 2
    assert "no recording of the cursor task" in plain.output
    with mubeta.simulate(bridge="openvibe"):
        unnamed = cli("feedback", *options)
    assert unnamed.status == 2
    assert "It lacks AF3" in unnamed.output
    assert not (tmp_path / "data").exists()
