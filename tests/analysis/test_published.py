"""The other three studies, on their own data and on mubeta's."""

import pytest
from support.commands import ROOT, cli, run
from support.recordings import streams, write_xdf

import mubeta
from mubeta.acquisition.simulation import simulate_participant
from mubeta.protocol.load import override


def test_the_graz_figures(real_data):
    table = mubeta.analyze(
        real_data / "bci-iv-2b",
        contrast="left-vs-right",
        test_sessions="4,5",
        reference="none",
        reject="none",
        decoders="tfdf,f-score,band-power,riemann",
        power="morlet",
        controls=False,
    ).accuracy.set_index(["decoder", "subject"])
    means = table.groupby("decoder").mean(numeric_only=True)
    assert means.loc[["tfdf", "f-score"], "peak_kappa"].min() >= 0.55
    assert means.loc["band-power", "accuracy"] >= 0.755
    assert means["accuracy"].idxmax() == "riemann"
    bands = table.loc["tfdf"].loc[["03", "04", "06", "07"], "selected"].str.split(" ").str[0]
    assert list(bands) == ["9–13", "8–12", "10–14", "11–15"]


def test_real_fists_and_feet_are_told_from_single_hands(real_data):
    results = mubeta.analyze(
        real_data / "physionet",
        subject="S001",
        condition="imagery",
        contrast="classes",
        channels="C3,Cz,C4",
        reference="small-laplacian",
        decoders="f-score,csp",
        controls=False,
    )
    assert (results.accuracy["p_binomial"] < 0.05).all()
    assert results.accuracy["standing"].eq("untested").tolist() == [True, False]
    assert results.accuracy["significant"].tolist() == [False, True]
    assert set(results.confusion["class"]) == {"left", "right", "fists", "feet"}
    assert "Some blocks lack a class" in " ".join(results.problems["message"])


@pytest.mark.slow
def test_four_simulated_classes_reach_the_report_although_one_decoder_cannot_run(tmp_path):
    study = override(
        mubeta.load_protocol("four-class"), blocks={"conditions": ["execution"], "trials": 60}
    )
    simulate_participant(study, "01", tmp_path / "data", effect=2)
    flags = ["--contrast=classes", "--decoder=f-score", "--decoder=tfdf", "--multiclass=pairwise"]
    outcome = cli("analyze", tmp_path / "data", "--out", tmp_path, *flags)
    assert outcome.status == 1
    assert "tfdf cannot run" in outcome.output
    assert "untested in 1 participant" in outcome.output
    page = (tmp_path / "sub-01/report.html").read_text(encoding="utf-8")
    for heading in ("rhythms change", "decoders chose", "electrodes to keep", "are confused"):
        assert f"{heading}</h2>" in page


def test_missing_neighbours_are_named(study):
    with pytest.raises(mubeta.MubetaError, match="FC5 lacks F5, C5, FT7, FC3"):
        mubeta.analyze(study / "sub-01", reference="small-laplacian")


@pytest.mark.parametrize("script", ["yang_2012", "yang_chapter", "brodu_2011"])
@pytest.mark.slow
def test_a_studys_script_prints_its_table_beside_the_published_one(script, tmp_path):
    for session in (1, 4):
        name = f"sub-01_ses-0{session}_task-imagery_eeg.xdf"
        write_xdf(tmp_path / name, *streams(seed=session))
    output = run(ROOT / f"analysis/{script}.py", tmp_path, "--test-sessions=4")
    assert "published" in output
    assert "SIMULATED" in output
