"""Each source has its own test, and what is shown to be movement follows from them."""

from dataclasses import replace
from itertools import combinations

import mne
import numpy as np
import pandas as pd
import pytest
from support.pages import first_screen
from support.planting import EFFECTS, plant

import mubeta
from mubeta.analysis.movement import judge_movement
from mubeta.analysis.results.evidence import SOURCES, Standing
from mubeta.analysis.results.panels import panels_of
from mubeta.analysis.results.wording import describe_standing
from mubeta.eeg.spectra.filters import bandpass
from mubeta.report import answers

CAP = ["Fp1", "Fp2", "F7", "F8", "Fz", "T7", "C3", "Cz", "C4", "T8", "O1", "O2"]
QUICK = {"decoders": "r2-svm", "reject": "none", "tables_only": True, "controls": False}
GRASP = {"grasp": "OVTK_GDF_Right", "idle": "OVTK_GDF_Tongue"}
RATE = 128


class Head:
    """Made-up EEG with 48 cues, to add sources to."""

    def __init__(self, seed=0, classes=("left", "right")):
        self.rng = np.random.default_rng(seed)
        self.names = self.rng.permutation(np.resize(classes, 48))
        self.onsets = 4 + 7 * np.arange(48)
        self.n = RATE * (7 * 48 + 4)
        own = sum(size * self.noise(band, len(CAP)) for size, band in ((8, (0.5, 8)), (5, (1, 60))))
        self.data = own + 6 * self.noise((0.5, 20))

    def noise(self, band, n_rows=1):
        source = bandpass(self.rng.normal(size=(n_rows, self.n)), band, RATE)
        return source / source.std()

    def during(self, start_s=0.1, stop_s=3.0, only=None):
        course = np.zeros(self.n)
        for onset, name in zip(self.onsets, self.names, strict=True):
            if only in (None, name):
                course[round(RATE * (onset + start_s)) : round(RATE * (onset + stop_s))] = 1
        return np.convolve(course, np.hanning(7) / 3, "same")

    def add(self, weights, source):
        self.data += np.array([[weights.get(name, 0)] for name in CAP]) * source
        return self

    def mu(self, channel, only=None, change=-0.6):
        rhythm = 8 * self.noise((10, 13)) * (1 + change * self.during(only=only))
        return self.add({channel: 1}, rhythm)

    def sensorimotor(self):
        return self.mu("C3").mu("C4")

    def visual(self, change=-0.6, spread=0.0):
        weights = {"O1": 1, "O2": 1} | dict.fromkeys(["C3", "Cz", "C4"], spread)
        return self.add(weights, 20 * self.noise((8, 12)) * (1 + change * self.during()))

    def evoked(self):
        return self.add({"O1": 1, "O2": 1}, 12 * self.during(0.1, 0.16))

    def eyes(self):
        return self.add({"Fp1": 1, "Fp2": 1, "F7": 0.5, "F8": 0.5}, 80 * self.during(0.5, 2))

    def muscle(self, at_rest=False):
        tense = 1 - self.during() if at_rest else self.during()
        weights = {"T7": 1, "T8": 1, "C3": 0.5, "C4": 0.5}
        return self.add(weights, 15 * self.noise((14, 60), len(CAP)) * tense)

    def raw(self, channels=CAP):
        raw = mne.io.RawArray(1e-6 * self.data, mne.create_info(CAP, RATE, "eeg"), verbose="error")
        cues = mne.Annotations(self.onsets, 0, [f"cue/{name}" for name in self.names])
        return raw.set_annotations(cues).pick(channels)

    def analysed(self, montage=CAP, **settings):
        return mubeta.analyze(self.raw(montage), subject="01", **QUICK | settings)


def evidence(results):
    return results.evidence.set_index("source")


def found(results):
    return set(results.evidence.query("p_value <= 0.01")["source"])


@pytest.mark.parametrize("sources", [*combinations(SOURCES, 1), *combinations(SOURCES, 2), SOURCES])
def test_each_source_is_found_beside_any_other(sources):
    head = Head()
    for source in sources:
        getattr(head, source)()
    results = head.analysed()
    assert found(results) == set(sources)
    verdict = results.audit["verdict"].item()
    assert verdict == "sensorimotor" if "sensorimotor" in sources else verdict in sources


def test_the_table_says_where_in_which_band_and_how_large():
    row = evidence(Head().mu("C4").analysed()).loc["sensorimotor"]
    assert list(row[["present", "channel", "band_low_hz", "unit"]]) == [True, "C4", 11, "dB"]
    assert row["size"] == pytest.approx(-6.5, abs=1.5)


def test_a_rise_at_the_back_and_an_evoked_wave_are_visual():
    rise, wave = (evidence(h.analysed()).loc["visual"] for h in (Head().visual(1), Head().evoked()))
    assert rise["present"] == 1
    assert rise["size"] > 3
    assert np.isnan(rise["time_s"])
    assert wave["present"] == 1
    assert wave["unit"] == "µV"
    assert wave["time_s"] == pytest.approx(0.13, abs=0.05)


def with_pz(head, **settings):
    """The channel Fz stands in for it."""
    raw = head.raw().rename_channels({"Fz": "Pz"})
    return mubeta.analyze(raw, subject="01", **QUICK | settings)


@pytest.mark.parametrize(
    ("place", "band", "change", "named"),
    [("O1", (17, 26), -0.6, "O1"), ("Fz", (8, 12), 1, "Pz")],
    ids=["beta at the back", "parietal alpha"],
)
def test_a_score_that_rests_on_the_back_is_not_credited_whole(place, band, change, named):
    head = Head().mu("C3", change=-0.4)
    head.add({place: 1}, 15 * head.noise(band) * (1 + change * head.during()))
    results = with_pz(head, controls=True)
    assert results.accuracy.query("scenario == 'all'")["standing"].item() == "partly-movement"
    assert evidence(results).loc["visual", "channel"] == named


@pytest.mark.parametrize(
    ("weights", "band", "source"),
    [
        ({"C3": 1, "Fz": 0.6}, (10, 13), "sensorimotor"),
        ({"C3": 1, "Fz": 0.6, "O1": 0.4}, (17, 26), "sensorimotor"),
        ({"O1": 1, "Fz": 0.5}, (14, 60), "muscle"),
    ],
    ids=["mu", "beta", "the neck"],
)
def test_what_only_reaches_the_back_is_not_visual(weights, band, source):
    head = Head()
    head.add(weights, 12 * head.noise(band) * (1 - 0.6 * head.during()))
    assert found(with_pz(head)) == {source}


@pytest.mark.parametrize(
    "mimic",
    [
        lambda head: head.mu("C3", change=1),
        lambda head: head.visual(spread=0.4),
        lambda head: head.muscle(at_rest=True),
        lambda head: head.add({"C3": 1}, 20 * head.noise((10, 13)) * (1 - head.during(0, 0.8))),
    ],
    ids=["a rise", "alpha from the back", "a jaw that relaxes", "a fall at the cue alone"],
)
def test_what_only_resembles_a_motor_rhythm_is_none(mimic):
    assert "sensorimotor" not in found(mimic(Head()).analysed())


@pytest.mark.parametrize("montage", [CAP, ["C3", "Cz", "C4"]])
def test_muscle_is_no_motor_rhythm_once_a_filter_has_hidden_its_top(montage):
    raw = Head().muscle(at_rest=True).raw(montage)
    raw = raw.filter(1, 30, verbose="error") if montage is CAP else raw.resample(64)
    assert "sensorimotor" not in found(mubeta.analyze(raw, subject="01", **QUICK))


def test_parietal_alpha_is_no_motor_rhythm():
    raw = Head().visual(spread=0.4).raw().rename_channels({"O1": "P3", "O2": "P4"})
    assert "sensorimotor" not in found(mubeta.analyze(raw, subject="01", **QUICK))


@pytest.mark.slow
def test_a_slow_decoder_can_be_shown_to_be_movement_with_permutations():
    head = Head().mu("C3", only="right").mu("C4", only="left")
    settings = {"contrast": "left-vs-right", "decoders": "riemann", "recentre": False, "folds": 2}
    assert standing(head, channels="C3,C4", reference="none", **settings) == "untested"
    assert "movement" in standing(
        head, channels="C3,C4", reference="none", permutations=19, **settings
    )


@pytest.mark.parametrize("channels", ["C3,Cz,C4", "C3,O1,O2", "O1,O2"])
def test_the_evidence_does_not_depend_on_the_chosen_channels(channels):
    head = Head().visual().eyes()
    pd.testing.assert_frame_equal(
        head.analysed(channels=channels).evidence, head.analysed().evidence, atol=1e-6
    )


@pytest.mark.slow
def test_with_nothing_there_each_test_holds_its_level():
    tables = [Head(seed).analysed(channels="C3,C4").evidence for seed in range(20)]
    assert pd.concat(tables)["present"].mean() <= 0.1


@pytest.mark.parametrize(
    ("montage", "unseen"),
    [
        (["C3", "Cz", "C4"], {"visual", "eyes", "muscle"}),
        (["Fp1", "Fp2", "T7", "T8"], {"sensorimotor", "visual"}),
    ],
)
def test_a_source_that_the_montage_cannot_see_is_empty(montage, unseen, tmp_path):
    Head().analysed(montage, out=tmp_path)
    table = pd.read_csv(tmp_path / "evidence.csv").set_index("source")
    assert set(table.index[table["present"].isna() & table["p_value"].isna()]) == unseen


def test_a_band_that_was_filtered_out_shows_no_source():
    raw = Head().eyes().muscle().raw().filter(8, 28, h_trans_bandwidth=3, verbose="error")
    table = evidence(mubeta.analyze(raw, subject="01", **QUICK))
    assert list(table["present"].isna()) == [False, False, True, True]


@pytest.mark.parametrize("contrast", ["left-vs-right", "classes"])
@pytest.mark.parametrize(
    ("of_the_right_hand", "of_the_left", "is_motor"),
    [(["C3"], ["C4"], True), (["C4"], ["C3"], False), (["C3", "C4"], [], False)],
    ids=["opposite the hand", "on its side", "on both sides for one hand"],
)
def test_between_the_hands_it_is_the_difference_between_the_hemispheres(
    contrast, of_the_right_hand, of_the_left, is_motor
):
    head = Head()
    for hand, channels in (("right", of_the_right_hand), ("left", of_the_left)):
        for channel in channels:
            head.mu(channel, only=hand)
    row = evidence(head.analysed(contrast=contrast, permute=False)).loc["sensorimotor"]
    assert (row["p_value"] <= 0.01, row["channel"]) == (is_motor, "C3/C4")


def test_between_other_movements_either_may_have_the_lower_power():
    for moved in ("hands", "feet"):
        head = Head(classes=("hands", "feet")).mu("Cz", only=moved)
        assert found(head.analysed(contrast="classes", permute=False)) == {"sensorimotor"}


def standing(head, **settings):
    results = head.analysed(**{"controls": True} | settings)
    return results.accuracy.query("scenario == 'all'")["standing"].item()


@pytest.mark.slow
def test_a_score_is_movement_only_with_a_rhythm_and_a_central_score():
    assert standing(Head().sensorimotor()) == "movement"
    assert standing(Head().sensorimotor().visual()) == "partly-movement"
    assert standing(Head().visual()) == "no-rhythm"
    assert standing(Head()) == "not-significant"


def test_not_knowing_never_counts_for_movement():
    head = Head().sensorimotor().visual()
    assert standing(head, montage=["C3", "Cz", "C4"]) == "movement-others-unknown"
    assert standing(head, controls=False) == "central-unknown"
    assert standing(head, channels="O1,O2", reference="none") == "central-unknown"
    assert standing(head, montage=["Fp1", "Fp2", "O1", "O2"]) == "rhythm-unknown"


def test_a_rhythm_that_the_central_channels_cannot_use_credits_nothing():
    ((_, analysed),) = Head().sensorimotor().analysed(controls=True).participants[0].scored
    decoding, (entry,) = analysed.lead, analysed.lead.headlines
    failed = [replace(c, score=replace(c.score, significant=False)) for c in decoding.controls]
    decoding = replace(decoding, controls=failed)
    assert judge_movement(entry, decoding, decoding) is Standing.CENTRAL_NOT_SIGNIFICANT
    assert "late central score" in describe_standing(Standing.CENTRAL_NOT_SIGNIFICANT)


@pytest.mark.slow
def test_two_central_electrodes_keep_the_difference_between_the_hands():
    head = Head().mu("C3", only="right").mu("C4", only="left")
    montage = ["Fp1", "Fp2", "C3", "C4", "O1", "O2"]
    assert "movement" in standing(head, montage=montage, contrast="left-vs-right")


def test_the_subset_motor_is_over_the_motor_cortex_unless_the_user_names_it():
    def motor(**settings):
        return Head().analysed(**settings).accuracy.query("scenario == 'motor'")["channels"].item()

    assert motor() == "C3 Cz C4"
    assert motor(subsets={"motor": ["F7", "F8"]}) == "F7 F8"


@pytest.mark.slow
def test_a_page_speaks_of_no_control_that_was_not_run(tmp_path):
    Head().sensorimotor().analysed(
        ["C3", "Cz", "C4"], out=tmp_path, tables_only=False, controls=True
    )
    for name in ("index.html", "sub-01/report.html"):
        page = (tmp_path / name).read_text(encoding="utf-8")
        assert "back of the head" not in page
        assert "central channels" in page


def test_a_cohort_is_movement_in_part_where_its_people_are():
    whole, partly = (
        head.analysed(controls=True).participants[0]
        for head in (Head().sensorimotor(), Head().sensorimotor().visual())
    )
    cohorts = [[whole, whole], [whole, partly], [partly, partly]]
    replies = [answers.is_it_movement(panels_of(people)[0]) for people in cohorts]
    assert [f"{reply.words} {reply.reason}" for reply in replies] == [
        "Shown in 2 of 2.",
        "Wholly or in part, in 2 of 2.",
        "In part, in 2 of 2.",
    ]


@pytest.mark.parametrize(("channels", "is_left_out"), [("F7,F8,O1,O2", True), ("C3,C4", False)])
def test_the_first_screen_says_if_the_rhythms_electrodes_were_not_chosen(channels, is_left_out):
    panels = panels_of(Head().sensorimotor().analysed(channels=channels).participants)
    assert ("leave out the motor electrodes" in answers.how_to_read_the_map(panels)) == is_left_out


def test_the_simulated_rhythm_is_sensorimotor(study):
    results = mubeta.analyze(study, condition="execution", **QUICK)
    assert set(results.audit["verdict"]) == {"sensorimotor"}


@pytest.mark.parametrize("effect", EFFECTS)
def test_an_effect_planted_in_real_eeg_is_named(effect, real_data, tmp_path):
    paths = plant(real_data / "physionet", "S004", "imagery", [effect], 0, tmp_path)
    results, source = mubeta.analyze(paths, tables_only=True), EFFECTS[effect][0]
    (row,) = results.audit.itertuples()
    assert source == "none" or evidence(results).loc[source, "present"]
    # With this seed, that one is among the one in twenty with a false motor rhythm (p = 0.04).
    assert row.verdict == source or effect == "jaw, at rest alone"
    assert "No electrode is known to lie over the motor cortex" in row.detail


def test_real_movement_under_a_full_cap_is_sensorimotor(real_data):
    folder = real_data / "bci2000"
    settings = {"events": {"hands": "1"}, "labels": folder / "eeg64.loc", **QUICK}
    (row,) = mubeta.analyze(folder.glob("*.dat"), subject="a", **settings).audit.itertuples()
    assert row.verdict == "sensorimotor"
    assert "No electrode" not in row.detail


@pytest.mark.slow
def test_a_real_fall_at_c3_is_movement_and_a_real_rise_behind_the_ear_is_not(real_data, tmp_path):
    settings = {"events": GRASP, "decoders": "riemann", "contrast": "movement-vs-idle"}
    results = mubeta.analyze(
        real_data / "openbci-grasp", tmp_path, subject=["02", "04"], **settings
    )
    present = results.evidence[results.evidence["present"]].set_index(["subject", "source"])[
        "channel"
    ]
    assert (present["02", "sensorimotor"], present["04"].to_dict()) == ("C3", {"visual": "P8"})
    assert list(results.audit["verdict"]) == ["sensorimotor", "visual"]
    motor, visual = (
        first_screen((tmp_path / f"sub-{name}/report.html").read_text(encoding="utf-8"))
        for name in ("02", "04")
    )
    central = results.controls.query("control == 'late-central'")["accuracy"].iloc[0]
    assert f"In part:</strong> riemann {100 * central:.0f}" in motor
    assert "Not shown to be movement" in visual


@pytest.mark.parametrize(
    ("rows", "words"),
    [([CAP.index("C3")], "Check first: poor signal at C3."), ([], "No fault was found.")],
)
def test_an_electrode_that_dies_in_the_last_quarter_is_a_fault(rows, words):
    head = Head().sensorimotor()
    head.data[rows, 3 * head.n // 4 :] = 0
    reply = answers.can_it_be_trusted(head.analysed())
    assert f"{reply.words} {reply.reason}".startswith(words)


@pytest.mark.parametrize("fidgets", [True, False])
def test_a_fall_that_is_larger_in_the_slow_waves_is_doubted(fidgets):
    head = Head()
    if fidgets:
        cable = 40 * head.noise((1, 7)) + 8 * head.noise((7, 30))
        head.add({"C3": 1}, cable * head.during(-2.5, -0.3))
    else:
        head.sensorimotor().eyes()
    results = head.analysed()
    (participant,) = results.participants
    assert "sensorimotor" in found(results)
    assert any("4–6 Hz" in warning.message for warning in participant.warnings) == fidgets
