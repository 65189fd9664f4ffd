"""Text files as people, Windows and spreadsheets save them."""

import re

import numpy as np
import pytest
from support import files

import mubeta
from mubeta.eeg.headsets.channels import EPOC
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.labels import parse_labels
from mubeta.reading.recordings.signals import ReadOptions

BLOCK = files.Block(trials=2)


def european(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


def quoted(text):
    lines = [
        line if ":" in line[:7] else '"' + line.replace(",", '","') + '"'
        for line in text.splitlines()
    ]
    return re.sub(r'"(\d+)\.(\d+)"', r'"\1,\2"', "\n".join(lines))


WAYS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "code page and a title": lambda text: f"Sesión de José, día 1\n\n{text}".encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "semicolons and decimal commas": lambda text: european(text).encode(),
    "Excel's hint": lambda text: f"sep=;\n{european(text)}".encode(),
    "quoted decimal commas": lambda text: quoted(text).encode(),
    "empty rows": lambda text: (text.replace("\n", "\n\n,,,\n", 30) + "\n,,,\n\n").encode(),
    "lower case": lambda text: text.lower().encode(),
    "upper case": lambda text: text.upper().encode(),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("write", [files.emotivpro_csv, files.bench_csv, files.openvibe_csv])
def test_a_csv_reads_the_same(tmp_path, write, way):
    expected = read_recording(path := write(tmp_path, BLOCK))
    for file in tmp_path.iterdir():
        file.write_bytes(WAYS[way](file.read_text(encoding="utf-8")))
    found = read_recording(path)
    assert (found.raw.ch_names, found.raw.info["sfreq"]) == (list(EPOC), 128)
    assert found.markers == expected.markers
    np.testing.assert_allclose(found.raw.get_data(), expected.raw.get_data(), rtol=1e-12)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text), "semicolons"),
        (lambda text: text.replace(",4", ",x4", 1), 'Line 2 has "x4'),
        (lambda text: re.sub(r",4(\d{3})\.(\d{3})\d*", r",4.\1.\2", text), "for thousands"),
    ],
)
def test_numbers_that_cannot_be_trusted_are_refused_with_the_cause(tmp_path, change, cause):
    path = files.openvibe_csv(tmp_path, BLOCK)
    path.write_text(change(path.read_text()))
    with pytest.raises(mubeta.MubetaError, match=cause):
        read_recording(path)


def test_a_bare_table_takes_its_rate_and_labels_from_the_user(tmp_path):
    columns = [np.arange(len(BLOCK.seconds)) % 128, *BLOCK.microvolts.T, BLOCK.levels()]
    path = files.table(tmp_path / "bare.csv", None, columns)
    with pytest.raises(mubeta.MubetaError, match="sfreq="):
        mubeta.read(path)
    with pytest.raises(mubeta.MubetaError, match="2 names, and the file has 14"):
        mubeta.read(path, sfreq=128, labels="C3,C4")
    raw = mubeta.read(path, sfreq=128, labels=EPOC, unit="uV")
    assert (raw.ch_names, len(raw.annotations)) == (list(EPOC), 2)
    np.testing.assert_allclose(raw.get_data().T * 1e6, BLOCK.microvolts, atol=1e-5)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "text",
    [
        "Fc5\nC3\nT3\n",
        "Fc5,C3,T3\n",
        "1,-68,0.3,Fc5.\n3,-90,0.5,T7..\n2,-60,0.2,C3..\n",
        "name,type,units\nFC5,EEG,uV\nC3,EEG,uV\nT7,EEG,uV\n",
    ],
)
def test_a_label_file_reads_the_same(tmp_path, text, way):
    (path := tmp_path / "mis canales ñ.txt").write_bytes(WAYS[way](text))
    assert parse_labels(str(path)) == ("FC5", "C3", "T7")


def test_a_protocol_finds_its_label_file_and_events_beside_it(tmp_path):
    path = files.bci2000_dat(tmp_path, files.Block(), names=False)
    (tmp_path / "cap.txt").write_text("\n".join([*EPOC[:-1], "-"]))
    (tmp_path / "a.toml").write_text(
        '[analysis]\nlabels = "cap.txt"\n[analysis.events]\nHands = [1, 2]'
    )
    results = mubeta.analyze(path, protocol=tmp_path / "a.toml")
    assert list(results.r2["channel"].unique()) == list(EPOC[:-1])
    assert set(zip(results.trials["subject"], results.trials["class"], strict=True)) == {
        ("Ana", "hands")
    }


@pytest.mark.parametrize(
    ("labels", "cause"), [("cap.loc", "does not exist"), ("C3,c3", "more than once")]
)
def test_wrong_labels_are_refused(labels, cause):
    with pytest.raises(mubeta.MubetaError, match=cause):
        parse_labels(labels)


@pytest.mark.parametrize("way", ["semicolons and decimal commas", "quoted decimal commas", "CR"])
def test_channels_in_rows_read_the_same(tmp_path, way):
    lines = [
        ",".join([name, *(f"{value:.4f}" for value in row)])
        for name, row in zip(EPOC, BLOCK.microvolts.T, strict=True)
    ]
    (path := tmp_path / "rows.csv").write_bytes(WAYS[way]("\n".join(lines)))
    raw = read_recording(path, ReadOptions(sfreq=128)).raw
    assert raw.ch_names == list(EPOC)
    np.testing.assert_allclose(raw.get_data().T * 1e6, BLOCK.microvolts, atol=1e-4)


def test_openvibe_1_gives_its_rate_in_the_first_row(tmp_path):
    rows = [
        f"{n // 32 / 4};{c3:.3f};{c4:.3f};" for n, (c3, c4) in enumerate(BLOCK.microvolts[:, :2])
    ]
    rows[0] += "128"
    (path := tmp_path / "a.csv").write_text("\n".join(["Time (s);C3;C4;Sampling Rate", *rows, ""]))
    assert read_recording(path).raw.info["sfreq"] == 128
