import copy
import dataclasses
import re

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from support.commands import ROOT
from support.recordings import FEW, streams, write_xdf

import mubeta
from mubeta.acquisition.simulation import simulate_participant
from mubeta.analysis.results.folder import write_tables
from mubeta.analysis.results.panels import Panel
from mubeta.eeg.headsets.places import head_order
from mubeta.protocol.load import override
from mubeta.report import style
from mubeta.report.methods.section import describe_study
from mubeta.report.pages import write_cohort_page
from mubeta.report.saving import as_files

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def optimistic(study, tmp_path_factory):
    """A report of one participant."""
    out = tmp_path_factory.mktemp("optimistic")
    settings = {"select_on": "all", "svm_gamma": 2.0, "decoders": "r2-svm", "controls": False}
    mubeta.analyze(study, out, subject="01", condition="imagery", channels=FEW, **settings)
    return out


def links_of(out):
    return {
        (page.parent / link).resolve()
        for page in out.rglob("*.html")
        for link in re.findall(r'href="([^"#:]+)"', page.read_text(encoding="utf-8"))
    }


def test_every_link_leads_to_a_file(report):
    links = links_of(report[0])
    names = ("r2-rest-vs-movement.pdf", "erd-course-imagery.png", "best-rest-vs-movement.png")
    assert {"report.html", "evidence.csv", *(f"cohort-{name}" for name in names)} <= {
        link.name for link in links
    }
    assert all(link.is_file() for link in links)


def test_each_figure_is_written_once_and_a_page_links_to_it(report, optimistic):
    for out in (report[0], optimistic):
        pictures = list(out.rglob("*.png"))
        assert len({path.read_bytes() for path in pictures}) == len(pictures)
        assert {path.with_suffix(".pdf") for path in pictures} == set(out.rglob("*.pdf"))
        assert {path.with_suffix(".pdf").resolve() for path in pictures} <= links_of(out)
        assert all(link.is_file() for link in links_of(out))


def test_a_figures_name_has_its_contrast_or_condition(report):
    kinds = ["scores", "heads", "r2", "spectra", "over-time", "accuracy"]
    names = {
        f"{kind}-{condition}"
        for kind in ("erd", "erd-course")
        for condition in ("execution", "imagery")
    }
    own = {f"{kind}-rest-vs-movement" for kind in (*kinds, "accuracy-heads", "weights")}
    assert {path.stem for path in report[0].glob("sub-01/*.png")} == names | own
    means = {f"{kind}-rest-vs-movement" for kind in (*kinds, "r2-unsigned", "best")}
    assert {path.stem for path in report[0].glob("*.png")} == {
        f"cohort-{name}" for name in (*names, *means, "design")
    }


def test_a_picture_has_200_dots_an_inch_and_its_pdf_embeds_its_font(report):
    path = report[0] / "sub-01/accuracy-rest-vs-movement.png"
    with Image.open(path) as picture:
        assert picture.width == 9 * 200
        assert picture.info["dpi"] == pytest.approx((200, 200), abs=0.01)
    assert b"/FontFile2" in path.with_suffix(".pdf").read_bytes()


def test_no_empty_table_is_written_or_left_from_the_last_run(report, tmp_path):
    write_tables(report[1], tmp_path)
    assert (tmp_path / "comparisons.csv").exists()
    alone = mubeta.Results(report[1].participants[:1])
    write_tables(alone, tmp_path)
    assert "p_paired" in alone.comparisons
    assert not (tmp_path / "comparisons.csv").exists()
    assert all(len(pd.read_csv(path)) for path in tmp_path.glob("*.csv"))
    assert all(map(len, pd.read_excel(tmp_path / "results.xlsx", sheet_name=None).values()))


def test_a_page_shows_its_participants_figures_and_the_settings_used(report, optimistic):
    out, results = report
    page = (out / "sub-02/report.html").read_text(encoding="utf-8")
    for accuracy in results.accuracy.query("subject == '02' and scenario == 'all'")["accuracy"]:
        assert f"{100 * accuracy:.1f}\N{NO-BREAK SPACE}%" in page
    assert "gamma = 2" in (optimistic / "sub-01/report.html").read_text(encoding="utf-8")
    assert "6 channels" in page


@pytest.mark.parametrize("page", ["index.html", "sub-01/report.html"])
def test_the_warnings_are_on_every_page(optimistic, page):
    text = (optimistic / page).read_text(encoding="utf-8")
    for warning in ("Simulated data", "optimistic", "known to lie over the motor cortex"):
        assert warning in text


def test_the_r2_figure_draws_the_tables_values(report):
    _, results = report
    figure = mubeta.plot_r2(results, "01")
    drawn = figure.axes[0].collections[0].get_array().ravel()
    table = results.r2.query("subject == '01' and condition == 'execution'")
    rows = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert rows == ["F3", "F4", "FC5", "FC6", "O1", "O2"]
    assert list(drawn) == list(table.set_index("channel").loc[rows, "signed_r2"])
    assert "SIMULATED" in figure.get_suptitle()


def test_the_cohorts_figures_draw_the_means_of_the_tables(report):
    _, results = report
    rows = results.r2.query("condition == 'execution' and channel == 'F3'")
    for signed, column in ((True, "signed_r2"), (False, "r2")):
        drawn = mubeta.plot_r2(results, signed=signed).axes[0].collections[0].get_array()[0]
        np.testing.assert_allclose(drawn, rows.groupby("frequency_hz")[column].mean())
    each = [
        mubeta.plot_erd_course(results, name).axes[0].lines[0].get_ydata() for name in ("01", "02")
    ]
    mean = mubeta.plot_erd_course(results).axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(mean, np.mean(each, axis=0))
    assert mean[-8:-2].mean() < -15


@pytest.fixture(scope="module")
def without_a_folder(study):
    return mubeta.analyze(study, channels=FEW, condition="execution", decoders="r2-svm")


@pytest.mark.parametrize("subject", [None, "01"])
@pytest.mark.parametrize(
    "kind",
    [
        "r2",
        "scores",
        "scalp",
        "spectra",
        "accuracy",
        "best_scenarios",
        "accuracy_over_time",
        "accuracy_on_scalp",
    ],
)
def test_a_figure_needs_no_report_and_says_its_contrast(without_a_folder, kind, subject, tmp_path):
    figure = getattr(mubeta, f"plot_{kind}")(without_a_folder, subject)
    assert figure.get_suptitle() == "SIMULATED DATA: Rest against movement"
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(tmp_path / "figure.svg")
    fonts = re.findall(r"'(\w+ Sans)'", (tmp_path / "figure.svg").read_text(encoding="utf-8"))
    assert set(fonts) == {"DejaVu Sans"}  # one that other programs can know


@pytest.mark.parametrize(
    ("kind", "arguments", "cause"),
    [
        ("weights", {}, "of one participant"),
        ("search", {"subject": "01"}, "neither tfdf nor f-score"),
        ("electrodes", {"subject": "01"}, "f-score chose no electrodes"),
        ("baseline", {"subject": "01"}, "no baseline"),
        ("learning", {}, "no block of the cursor task"),
        ("r2", {"contrast": "left-vs-right"}, "They have: rest-vs-movement"),
        ("erd", {"condition": "sleep"}, "They have: execution"),
    ],
)
def test_a_figure_that_there_is_not_says_why(without_a_folder, kind, arguments, cause):
    with pytest.raises(mubeta.MubetaError, match=cause):
        getattr(mubeta, f"plot_{kind}")(without_a_folder, **arguments)


def test_rows_go_from_front_to_back_and_from_left_to_right():
    names = ["Pz", "EXG1", "T8", "C3-P3", "F7", "Fp2", "T7", "Cz", "FT7", "O1", "Fz", "P7"]
    ordered = [names[index] for index in head_order(names)]
    assert ordered == [
        "Fp2",
        "F7",
        "Fz",
        "FT7",
        "T7",
        "C3-P3",
        "Cz",
        "T8",
        "P7",
        "Pz",
        "O1",
        "EXG1",
    ]


def test_a_rehearsal_stays_out_of_real_participants_means(report, tmp_path):
    rehearsal, real = copy.deepcopy(report[1].participants)
    real.conditions = [dataclasses.replace(result, simulated=False) for result in real.conditions]
    results = mubeta.Results([rehearsal, real])
    pd.testing.assert_frame_equal(results.cohort, mubeta.Results([real]).cohort)
    assert set(results.accuracy["subject"]) == {"01", "02"}
    write_cohort_page(results, out=tmp_path)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "Simulated data" not in page
    assert "01: simulated, and so left out" in page


def test_methods_that_differ_say_whose_they_are(report):
    first, second = copy.deepcopy(report[1].participants)
    second.conditions[1] = dataclasses.replace(second.conditions[1], sfreq=256.0)
    page = describe_study(mubeta.Results([first, second]), None)
    assert (
        "For execution of participants 01 and 02; imagery of participant 01: The EEG, at 128"
        in page
    )
    assert "For imagery of participant 02: The EEG, at 256 Hz" in page


def test_a_blank_that_is_of_some_says_whose_it_is(report):
    first, second = copy.deepcopy(report[1].participants)
    second.conditions = [dataclasses.replace(c, was_in_memory=True) for c in second.conditions]
    page = describe_study(mubeta.Results([first, second]), None)
    assert "that was done to it, for participant 02.]</mark>" in page


def test_the_captions_speak_of_means_only_where_there_are_some(report, optimistic):
    for out, has_means in ((report[0], True), (optimistic, False)):
        page = (out / "index.html").read_text(encoding="utf-8")
        captions = " ".join(re.findall(r"<figcaption>(.*?)</figcaption>", page))
        assert bool(re.search(r"\b[Mm]ean|participants", captions)) == has_means


def test_a_figure_of_scores_counts_the_trials_that_were_tested(tmp_path):
    for session in (1, 2):
        write_xdf(tmp_path / f"sub-01_ses-0{session}_eeg.xdf", *streams(12, seed=session))
    settings = {"test_sessions": 2, "decoders": "r2-svm", "reject": "none"}
    results = mubeta.analyze(tmp_path, channels=FEW, **settings)
    for plot in (mubeta.plot_scores, mubeta.plot_accuracy_over_time):
        assert plot(results).axes[0].get_title().endswith("(12 trials)")


def test_a_letter_that_the_font_lacks_comes_from_an_installed_one(monkeypatch):
    """STIX comes with matplotlib, and has one Japanese letter. A missing letter would warn."""
    monkeypatch.setattr(style, "_OTHER_FONTS", ("No such font", "STIXGeneral"))
    for title, is_needed in (("Łódź の", True), ("Łódź", False)):
        with style.styled():
            figure = style.new_figure(1, simulated=False, title=title)
            figure.add_subplot()
        assert (b"STIXGeneral" in as_files(figure)["pdf"]) == is_needed


def test_the_methods_of_one_person_read_as_sentences(report):
    page = describe_study(mubeta.Results(report[1].participants[:1]), None)
    assert "for each participant" not in page
    assert "groups of channels and on bands outside the rhythms." in page


def test_a_replay_with_no_command_has_no_such_table_and_no_link_to_one(tmp_path):
    study = ROOT / "tests/stored/release-1.2"
    (model,), files = study.rglob("*_model.json"), study.rglob("*execution_run-02*.xdf")
    assert mubeta.decode(model, files, tmp_path, adapt=True).commands.empty
    assert {path.stem for path in tmp_path.glob("*.csv")} == {"frames", "scores", "trials"}
    assert all(link.is_file() for link in links_of(tmp_path))


def test_the_papers_figures_say_which_condition_they_overstate(tmp_path, monkeypatch):
    blocks = {"conditions": ["execution", "imagery"], "trials": 24}
    protocol = override(mubeta.load_protocol("hand-clench-idle"), blocks=blocks)
    files = simulate_participant(protocol, "01", tmp_path / "data")
    quick = {"decoders": "r2-svm", "controls": False, "permute": False, "tables_only": True}
    results = mubeta.analyze(files, channels=FEW, **quick)
    monkeypatch.setattr(Panel, "is_overstated", property(lambda p: p.condition == "imagery"))
    write_cohort_page(results, out=tmp_path)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert page.count("that paper only: in imagery, these scores") == 1
    assert "execution: rest against movement" in page
    assert "imagery: rest against movement" not in page
