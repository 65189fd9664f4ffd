import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import files
from support.commands import cli
from support.recordings import FEW, streams, write_edf, write_xdf
from support.studies import contents, real_block

import mubeta
from mubeta.eeg.headsets.channels import EPOC
from mubeta.reading.formats.bids import RIG_KEYS


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """An XDF with its own timing, an odd rate, a drop-out and a flat channel; EDF; GDF."""
    source, root = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("sets") / "bids"
    eeg, markers = streams(trial={"rest_s": 2.0, "cue_s": 2.0})
    eeg.values[:, EPOC.index("T7")] = 0
    kept = np.r_[:2300, 2350 : len(eeg.stamps)]
    stamps = 1000 + (eeg.stamps[kept] - 1000) * 128 / 128.066
    write_xdf(source / "monday.xdf", replace(eeg, stamps=stamps, values=eeg.values[kept]), markers)
    for run in (4, 8, 6):
        names = {"rest": "T0", "cue/left": "T1", "cue/right": "T2"}
        write_edf(source / f"S009R{run:02d}.edf", *streams(seed=run), names=names)
    files.gdf(source, files.Block()).rename(source / "B0101T.gdf")
    assert cli("export", source, "--bids", root).status == 0
    return source, root


@pytest.mark.slow
def test_the_data_set_analyses_as_its_source(exported):
    source, copy = (mubeta.analyze(folder, channels=[*FEW, "T7"]) for folder in exported)
    assert copy.complete
    pd.testing.assert_frame_equal(copy.accuracy, source.accuracy)
    maps, p_values = zip(
        *((r.r2.drop(columns="p_corrected"), r.r2["p_corrected"]) for r in (copy, source)),
        strict=True,
    )
    pd.testing.assert_frame_equal(*maps, atol=1e-4)
    # The copy is rounded to 32 bits, which can tip one of the 1,000 relabellings.
    pd.testing.assert_series_equal(*p_values, atol=1.01e-3)
    columns = ["subject", "condition", "class", "reason", "simulated"]
    pd.testing.assert_frame_equal(copy.trials[columns], source.trials[columns])
    assert source.trials["reason"].str.startswith("gap").any()


def validated(root):
    """Its participants, by the official validator, which must find no error."""
    if not (validator := Path(sys.executable).with_name("bids-validator-deno")).exists():
        pytest.skip("the validator is installed on Linux only")
    done = subprocess.run([validator, root, "--json"], capture_output=True, check=False)
    report = json.loads(done.stdout)
    assert [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"] == []
    return sorted(report["summary"]["subjects"])


def sidecar(copy):
    return json.loads(copy.with_suffix(".json").read_bytes())


def table(path):
    return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)


@pytest.mark.slow
def test_the_official_validator_finds_no_error(exported):
    assert len(validated(exported[1])) == 3


def test_nothing_is_overwritten(exported):
    source, root = exported
    before = contents(root)
    again = cli("export", source, "--bids", root)
    assert again.status == 0
    assert "Skipped 5 recordings" in again.output
    assert cli("export", source, "--bids", source).status == 2
    assert cli("export", root, "--bids", root).status == 2
    assert before == contents(root)


def test_what_nobody_said_is_not_claimed(exported):
    (copy,) = exported[1].glob("sub-B01/**/*.vhdr")
    assert {sidecar(copy)[key] for key in RIG_KEYS.values()} == {"n/a"}
    channels = table(next(copy.parent.glob("*channels.tsv")))
    assert set(channels[["low_cutoff", "high_cutoff", "status"]].stack()) == {"n/a"}


def test_the_rig_comes_from_the_protocol_and_survives_another_export(tmp_path):
    rig = {"maker": "Emotiv", "model": "EPOC X", "reference": "P3", "ground": "P4", "mains_hz": 60}
    paths = [real_block(tmp_path / "data", rig=rig)]
    for name in ("first", "second"):
        (copy,) = mubeta.export(paths[-1], tmp_path / name).written.values()
        assert {fact: sidecar(copy)[key] for fact, key in RIG_KEYS.items()} == rig
        paths.append(copy)


@pytest.mark.slow
def test_a_data_set_is_added_to_and_keeps_its_edits(tmp_path):
    data, root = tmp_path / "data", tmp_path / "bids"
    second = real_block(data, run=2)
    mubeta.participant("01", {"age": "23,5", "sex": "Mujer", "Nombre": "Aaa Bbb"}, data=data)
    first_export = mubeta.export(data, root)
    assert not any(b"Aaa" in content for content in contents(root).values())
    mubeta.participant("01", {"site": "north"}, data=root)
    description = json.loads((root / "dataset_description.json").read_bytes()) | {"Name": "Ours"}
    (root / "dataset_description.json").write_text(json.dumps(description))

    # It comes first by its name, and would take the other's run number.
    first, other = real_block(data, run=1), real_block(data, "02", run=3)
    mubeta.participant("02", {"age": "about 30", "handedness": "zurda"}, data=data)
    again = mubeta.export(data, root, keep_columns=["nombre", "age"])
    assert (again.skipped, set(again.written)) == (first_export.written, {first, other})
    assert again.written[first] != again.skipped[second]
    assert table(root / "participants.tsv").iloc[0].to_dict() == {
        "participant_id": "sub-01",
        "age": "23.5",
        "sex": "Mujer",
        "site": "north",
        "Nombre": "Aaa Bbb",
        "handedness": "n/a",
    }
    assert json.loads((root / "dataset_description.json").read_bytes()) == description
    assert len(mubeta.analyze(root, channels=FEW, controls=False).trials) == 36
    assert validated(root) == ["01", "02"]


def test_an_earlier_releases_false_maker_is_not_believed(tmp_path):
    source, root = real_block(tmp_path / "data"), tmp_path / "bids"
    (copy,) = mubeta.export(source, root).written.values()
    fields = sidecar(copy) | {"Manufacturer": "Brain Products"}
    del fields["mubeta"]["exported_with"]
    copy.with_suffix(".json").write_text(json.dumps(fields))
    with pytest.warns(UserWarning, match="named Brain Products"):
        assert mubeta.export(source, root).skipped == {source: copy}
    (second,) = mubeta.export(root, tmp_path / "again").written.values()
    assert sidecar(second)["Manufacturer"] == "n/a"


def test_a_table_that_excel_saved_does_not_keep_the_eeg_from_being_read(tmp_path):
    mubeta.export(real_block(tmp_path / "data"), root := tmp_path / "bids")
    text = "Participant;birthday;excluded\r\n1;ma\xf1ana\r\n"
    (root / "participants.tsv").write_bytes(text.encode("cp1252"))
    assert len(mubeta.analyze(root, channels=FEW, controls=False).trials) == 12


def test_the_grasp_data_keeps_what_it_said(real_data, tmp_path):
    source, root = real_data / "openbci-grasp", tmp_path / "bids"
    copies = mubeta.export(source, root).written
    in_bids = {"gender": "sex", "dominant hand": "handedness"}
    kept, said = (table(top / "participants.tsv") for top in (root, source))
    pd.testing.assert_frame_equal(kept, said.rename(columns=in_bids))
    for name, keys in (("participants", ["gender", "age"]), ("dataset_description", ["Authors"])):
        kept, said = (json.loads((top / f"{name}.json").read_bytes()) for top in (root, source))
        assert [kept[in_bids.get(key, key)] for key in keys] == [said[key] for key in keys]
    for original, copy in copies.items():
        for key in ("EEGReference", "PowerLineFrequency", "InstitutionName"):
            assert sidecar(copy)[key] == sidecar(original)[key]
        assert sidecar(copy)["Manufacturer"] == "n/a"
    assert len(validated(root)) == 5


def test_derivatives_are_not_analysed_beside_the_recordings(tmp_path):
    source = write_xdf(tmp_path / "a.xdf", *streams())
    mubeta.export(source, root := tmp_path / "bids")
    write_xdf(root / "derivatives/sub-01_task-execution_eeg.xdf", *streams(seed=1))
    assert len(mubeta.analyze(root, channels=FEW).trials) == 12
