"""methods.md says what the files say, and no more."""

import re
import shutil
from dataclasses import replace
from datetime import datetime

import pytest
from support.commands import ROOT
from support.recordings import FEW, streams, write_edf, write_xdf

import mubeta
from mubeta.eeg.headsets.boards import BOARDS
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.impedances import Impedances
from mubeta.eeg.headsets.layouts import board_layout

QUICK = {"channels": FEW, "controls": False, "decoders": ["r2-svm"], "tables_only": True}


def methods_of(data, out, **settings):
    mubeta.analyze(data, out=out, **QUICK | settings)
    return (out / "methods.md").read_text(encoding="utf-8")


def test_each_participants_own_protocol_is_described(tmp_path):
    for subject, changes in {"01": {}, "02": {"trial": {"cue_s": 4.0}, "language": "es"}}.items():
        write_xdf(tmp_path / f"data/{subject}.xdf", *streams(subject=subject, **changes))
    text = methods_of(tmp_path / "data", tmp_path / "out", reject="none")
    for subject, seconds in (("01", 3), ("02", 4)):
        trial = f"participant {subject}: Each trial began with a cross for 3 s of rest. A cue then "
        assert f"{trial}marked the task for {seconds} s." in text
    assert "> (cross) No se mueva e intente no parpadear." in text
    assert "at the start for participant 01, in English" in text
    assert "Nothing was rejected automatically" in text
    assert "no cue was really shown" in text
    assert "Peirce" not in text


def test_the_board_and_its_impedances_are_in_the_text_and_the_export(tmp_path):
    eeg, markers = streams()
    kiloohms = dict(zip(EPOC, [None, *range(5, 18)], strict=True))
    impedances = Impedances(kiloohms, datetime.fromisoformat("2026-03-01T10:00"))
    layout = board_layout(BOARDS["cyton"], EPOC, "a", impedances, simulated=False)
    path = write_xdf(tmp_path / "a.xdf", replace(eeg, layout=layout), markers)
    path.write_bytes(path.read_bytes().replace(b"<simulated>true<", b"<simulated>none<"))
    text = methods_of(path, tmp_path / "out")
    assert "EEG was recorded with the OpenBCI Cyton." in text
    assert "median of 11 kΩ (range 5 to 17); 1 of the 14 readings failed." in text
    (copy,) = mubeta.export(path, tmp_path / "bids").written.values()
    rows = next(copy.parent.glob("*channels.tsv")).read_text(encoding="utf-8").splitlines()
    assert [row.split("\t")[-1] for row in rows[:3]] == ["impedance", "n/a", "5.0"]


def test_another_rigs_file_gets_blanks_and_nothing_of_the_default_protocol(tmp_path):
    names = {"cue/left": "left", "cue/right": "right"}
    text = methods_of(write_edf(tmp_path / "a.edf", *streams(), names=names), tmp_path / "out")
    assert "with a median of 9.0 s from one cue to the next" in text
    for blank in ("the headset or amplifier", "the reference electrode", "the ethics approval"):
        assert f"Fill in: {blank}" in text
    assert not re.search(r"cross for|arrow|PsychoPy|Emotiv|blocks of", text)


def test_each_citation_has_its_reference_and_each_reference_is_cited(study, tmp_path):
    text = methods_of(study, tmp_path, decoders=["r2-svm", "riemann"], condition="imagery")
    body, references = text.split("## References")
    cited = set(re.findall(r"([A-Z]\w+)(?: et al\.| and [A-Z][\w ]+?)? \(?(\d{4})[);]", body))
    assert cited == set(re.findall(r"(?m)^(\w+), .*? \((\d{4})\)\.", references))
    assert len(cited) > 8


def test_a_text_that_was_edited_is_kept(study, tmp_path):
    text = methods_of(study, tmp_path, subject="01", condition="imagery")
    assert methods_of(study, tmp_path, subject="01", condition="imagery") == text
    assert not list(tmp_path.glob("methods-edited*"))
    (tmp_path / "methods.md").write_text(edited := text.replace("Fill in", "Ours"), "utf-8")
    with pytest.warns(UserWarning, match="had been edited"):
        assert methods_of(study, tmp_path, subject="01", condition="imagery") == text
    assert (tmp_path / "methods-edited-1.md").read_text("utf-8") == edited


@pytest.mark.slow
def test_users_text_stays_text(study, tmp_path):
    data = shutil.copytree(study, tmp_path / "data")
    hostile = "<img src=x> [a](http://b) $x$ *c*"
    for subject in ("01", "02"):
        mubeta.participant(subject, {"group": hostile, "name": "Aaa Bbb"}, data=data)
    settings = {"group_by": "group", "condition": "imagery", "tables_only": False}
    text = methods_of(data, tmp_path / "out", **settings)
    assert r"\<img src=x\> \[a\](http\://b) \$x\$ \*c\*" in text
    page = (tmp_path / "out/index.html").read_text("utf-8")
    assert "&lt;img src=x&gt;" in page
    assert "<img src=x" not in page
    assert "Aaa Bbb" not in page + text
    assert {"cohort-design.pdf", "cohort-groups.png"} <= {p.name for p in tmp_path.glob("out/*")}


def test_the_cursor_task_of_1_1_is_described(tmp_path):
    data = shutil.copytree(ROOT / "tests/stored/release-1.1", tmp_path / "study")
    mubeta.analyze(list(data.rglob("*feedback*.xdf")), out=tmp_path / "out", tables_only=True)
    text = (tmp_path / "out/methods.md").read_text("utf-8")
    assert "Its weights stayed fixed during the task." in text
    assert "whitened" not in text
    assert "Wolpaw, J. R." in text


def test_the_grasp_data_describes_its_sample(real_data, tmp_path):
    events = {"grasp": "OVTK_GDF_Right"}
    runs = sorted(real_data.glob("openbci-grasp/*/eeg/*run-1_eeg.edf"))
    text = methods_of(runs, tmp_path, events=events, channels=["C3", "Cz", "C4", "Pz"])
    assert "Age: 27.0 ± 3.5 years (mean ± SD; 22 to 30). Gender: male (4), female (1)." in text
    assert "Reference electrode: Left Ear lobe." in text
