import copy
import dataclasses
import re

import pytest
from support.recordings import FEW

import mubeta
from mubeta.report.pages import write_cohort_page

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def report(study, tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    return out, mubeta.analyze(study, out, channels=FEW, select_on="all", svm_gamma=2.0)


def test_every_link_leads_to_a_file(report):
    out, _ = report
    links = {
        (page.parent / link).resolve()
        for page in out.rglob("*.html")
        for link in re.findall(r'href="([^"#:]+)"', page.read_text(encoding="utf-8"))
    }
    assert {"cohort-r2.pdf", "cohort-accuracy.png", "cohort-best.png", "report.html"} <= {
        link.name for link in links
    }
    assert all(link.is_file() for link in links)


def test_a_page_shows_its_participants_figures_and_the_settings_used(report):
    out, results = report
    page = (out / "sub-02/report.html").read_text(encoding="utf-8")
    for accuracy in results.accuracy.query("subject == '02' and scenario == 'all'")["accuracy"]:
        assert f"{100 * accuracy:.1f}\N{NO-BREAK SPACE}%" in page
    assert "gamma = 2" in page
    assert "6 channels" in page


@pytest.mark.parametrize("page", ["index.html", "sub-01/report.html"])
def test_the_warnings_are_on_every_page(report, page):
    text = (report[0] / page).read_text(encoding="utf-8")
    for warning in ("Simulated data", "optimistic", "known to lie over the motor cortex"):
        assert warning in text


def test_the_r2_figure_draws_the_tables_values(report):
    _, results = report
    figure = mubeta.plot_r2(results, "01")
    drawn = figure.axes[0].collections[0].get_array().ravel()
    table = results.r2.query("subject == '01' and condition == 'execution'")
    assert list(drawn) == list(table["signed_r2"])
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == FEW
    assert "SIMULATED" in figure.get_suptitle()


def test_methods_that_differ_say_whose_they_are(report, tmp_path):
    first, second = copy.deepcopy(report[1].participants)
    second.conditions[1] = dataclasses.replace(second.conditions[1], sfreq=256.0)
    write_cohort_page(mubeta.Results([first, second]), out=tmp_path)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "holds for 3 of 4 analyses" in page
    assert re.search(rf"02 {second.conditions[1].condition}:</strong> [^<]+ 256 Hz", page)
