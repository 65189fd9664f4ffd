"""The cursor's physics, and what `analyze` makes of hits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.commands import cli
from support.online import SEED

import mubeta
from mubeta.analysis.results.feedback import wolpaw_bits
from mubeta.eeg.headsets.bridges import BRIDGES
from mubeta.eeg.headsets.layouts import marker_layout
from mubeta.eeg.headsets.synthetic import SimulatedEEG
from mubeta.online.directions import Steering
from mubeta.online.live.cursor import Cursor
from mubeta.protocol.markers import FeedbackSource, Header
from mubeta.reading.formats.xdf.writer import StreamData, encode_xdf


@pytest.mark.slow
@pytest.mark.parametrize(
    ("effect", "n_trials", "least", "most"), [(1, 40, 0.9, 1), (0, 120, 0.35, 0.65)]
)
def test_the_simulated_participant_hits_only_with_an_effect(
    calibrated, effect, n_trials, least, most
):
    model, eeg = (
        mubeta.load_model(calibrated / "model.json"),
        SimulatedEEG(effect=effect, seed=SEED),
    )
    decoder, steering, reached = model.decoder(), Steering(model.classes, {}), []
    decoder.push(eeg.take(1280))
    for target in np.random.default_rng(0).permutation(["left", "right"] * (n_trials // 2)):
        for marker, n_samples in (("relax", 128), ("rest", 256), (f"cue/{target}", 192)):
            eeg.mark(marker)
            decoder.push(eeg.take(n_samples))
        cursor = Cursor(["left", "right"], model.fitted.cursor_gain, 2.0)
        for _ in range(5):
            frames = decoder.push(eeg.take(128))
            for probabilities in frames.probabilities[frames.states == "ok"]:
                if not cursor.side:
                    cursor.move(steering(probabilities), 1 / 16)
            if cursor.side:
                break
        reached.append((cursor.position[0] > 0) == (target == "right"))
    assert least <= np.mean(reached) <= most


@pytest.mark.parametrize(
    ("hit_rate", "n_targets", "bits"), [(1, 4, 2), (0.9, 2, 0.531), (0.6, 4, 0.395), (0.1, 2, 0)]
)
def test_wolpaws_bits(hit_rate, n_targets, bits):
    assert wolpaw_bits(hit_rate, n_targets) == pytest.approx(bits, abs=1e-3)


def write_block(path, results, sham="", **place):
    """Each trial takes 6.5 s, of which the cursor moves for 2."""
    source = FeedbackSource("<b>.json", "0" * 64, sham)
    header = Header(mubeta.load_protocol(), "01", 1, source.condition, 1, 1, True, feedback=source)
    marked = [
        (2 + 6.5 * n + at, name)
        for n, result in enumerate(results)
        for at, name in [(0, "rest"), (2, "cue/left"), (3.5, "feedback")]
        + ([(5.5, f"result/{result}"), (5.5, "relax")] if result else [(4, "pause")])
    ]
    eeg = SimulatedEEG(seed=len(path.name)).take(round(128 * (marked[-1][0] + 3))).T
    layout = BRIDGES["emotiv-lsl"].layouts(SimulatedEEG.channels, 128, "simulated")[0]
    stamps, names = np.array([at for at, _ in marked]), [[name] for _, name in marked]
    streams = [
        StreamData(layout, np.arange(len(eeg)) / 128, eeg),
        StreamData(marker_layout(replace(header, **place)), stamps, names),
    ]
    path.write_bytes(encode_xdf(streams))


@pytest.mark.slow
def test_analyze_counts_each_trial_once_and_keeps_sham_apart(tmp_path):
    write_block(tmp_path / "a.xdf", ["hit", "hit", None, "hit", "miss"])
    write_block(tmp_path / "bb.xdf", ["hit", "timeout"], first_trial=4)
    write_block(tmp_path / "ccc.xdf", ["miss", "hit"], session=2)
    write_block(tmp_path / "dddd.xdf", ["hit"] * 6, sham="a.xdf")
    outcome = cli("analyze", tmp_path, "--out", tmp_path / "out")
    assert outcome.status == 0, outcome.output
    first, second, sham = pd.read_csv(tmp_path / "out/feedback.csv").to_dict("records")
    counts = ("n_trials", "hits", "misses", "timeouts", "time_to_target_s")
    assert [first[name] for name in counts] == [5, 4, 0, 1, 2]
    assert (first["chance"], first["p_binomial"]) == (0.5, 1 / 16)
    assert first["bits_per_min"] == pytest.approx(0.2781 * 60 / 6.5, abs=1e-3)
    assert (second["session"], second["bits_per_min"]) == (2, 0)
    assert sham["condition"] == "sham"
    assert np.isnan(sham["p_binomial"])
    page = (tmp_path / "out/sub-01/report.html").read_text(encoding="utf-8")
    assert "Of the 6 that reached a side, 5 hit: not shown to be above chance" in page
    assert "&lt;b&gt;.json" in page
    assert (tmp_path / "out/sub-01/learning.png").exists()
    assert "sub-01/learning.png" in (tmp_path / "out/index.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_cursors_trials_are_not_pooled_with_plain_ones(calibrated, tmp_path):
    write_block(tmp_path / "a.xdf", ["hit"] * 4, condition="execution")
    paths = [calibrated / "data", tmp_path]
    results = mubeta.analyze(paths, protocol="hand-clench-idle", decoders="r2-svm", controls=False)
    assert (len(results.trials), len(results.targets)) == (45, 4)
    assert "Not pooled" in " ".join(results.warnings())
    assert [source.n_trials for source in mubeta.calibrate(paths).sources] == [45]
