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

import mubeta
from mubeta.headsets.channels import EPOC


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


def test_the_official_validator_finds_no_error(exported):
    if not (validator := Path(sys.executable).with_name("bids-validator-deno")).exists():
        pytest.skip("the validator is installed on Linux only")
    done = subprocess.run([validator, exported[1], "--json"], capture_output=True, check=False)
    report = json.loads(done.stdout)
    assert [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"] == []
    assert len(report["summary"]["subjects"]) == 3


def test_nothing_is_overwritten(exported):
    source, root = exported
    before = {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}
    again = cli("export", source, "--bids", root)
    assert (again.status, "not overwritten" in again.output) == (2, True)
    assert cli("export", source, "--bids", source).status == 2
    assert before == {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_derivatives_are_not_analysed_beside_the_recordings(tmp_path):
    source = write_xdf(tmp_path / "a.xdf", *streams())
    mubeta.export(source, root := tmp_path / "bids")
    write_xdf(root / "derivatives/sub-01_task-execution_eeg.xdf", *streams(seed=1))
    assert len(mubeta.analyze(root, channels=FEW).trials) == 12
