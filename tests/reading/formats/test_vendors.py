"""The tables of OpenBCI, BrainFlow, Unicorn, muse-lsl and Mind Monitor, as they come."""

from functools import partial

import numpy as np
import pytest
from support import files, vendors
from support.commands import cli
from support.cues import kinds

import mubeta
from mubeta.reading.formats import read_recording

BLOCK = files.Block(trials=2)
# The writer, the channels, the rate, and whether it has markers.
LAYOUTS = {
    **{
        f"GUI {version}, {n}": (
            partial(vendors.openbci, version=version, n_channels=n),
            n,
            rate,
            version > 4,
        )
        for version in (4, 5, 6)
        for n, rate in ((4, 200), (8, 250), (16, 125))
    },
    **{
        f"BrainFlow {n}{' old' * old}": (
            partial(vendors.brainflow, n_channels=n, old=old),
            n,
            rate,
            not old,
        )
        for old in (False, True)
        for n, rate in ((4, 200), (8, 250), (16, 125))
    },
    "Unicorn": (vendors.unicorn, 8, 250, False),
    "Unicorn, short names": (partial(vendors.unicorn, short=True), 8, 250, True),
    "Unicorn, no header": (partial(vendors.unicorn, header=False), 8, 250, False),
    "muse-lsl": (vendors.muse_lsl, 4, 256, True),
    "Mind Monitor": (vendors.mind_monitor, 4, 256, True),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_its_channels_rate_and_markers(tmp_path, name):
    write, n_channels, sfreq, has_markers = LAYOUTS[name]
    recording = read_recording(path := write(tmp_path, BLOCK))
    raw = recording.raw
    assert (len(raw.ch_names), raw.info["sfreq"], raw.n_times) == (
        n_channels,
        sfreq,
        len(BLOCK.seconds),
    )
    np.testing.assert_allclose(
        np.diff(raw.get_data()[:4] * 1e6), np.diff(BLOCK.microvolts.T[:4]), atol=1e-3
    )
    cues = {round(t * sfreq): int(name[-1]) for t, name in recording.markers if name[-1].isdigit()}
    assert cues == (BLOCK.cues if has_markers else {})
    assert not kinds(recording)
    assert all(column.detail for column in recording.columns if column.role != "eeg")
    assert [(file.name, file.role) for file in mubeta.inspect(tmp_path).files] == [
        (path.name, "read")
    ]


@pytest.mark.parametrize("n_channels", [8, 16])
@pytest.mark.parametrize("n_lost", [3, 100, 256, 700])
def test_lost_packets_are_counted_exactly_even_past_a_turn_of_the_index(
    tmp_path, n_channels, n_lost
):
    rows = np.delete(np.arange(len(BLOCK.seconds)), slice(900, 900 + n_lost))
    recording = read_recording(vendors.openbci(tmp_path, BLOCK, 6, n_channels, rows))
    assert (recording.raw.n_times, recording.samples.lost) == (len(BLOCK.seconds), n_lost)
    assert kinds(recording) == {"gap"}


def test_version_4_under_another_name_and_with_a_first_row_of_zeros(tmp_path):
    lines = vendors.openbci(tmp_path, BLOCK, 4).read_text().split("\n")
    lines.insert(4, ", ".join(["0"] * 14))
    (path := tmp_path / "renamed.csv").write_text("\n".join(lines))
    recording = read_recording(path)
    assert (recording.raw.n_times, recording.samples.other_rows) == (len(BLOCK.seconds), 1)


def test_samples_that_a_unicorn_marks_as_invalid_are_a_dropout(tmp_path):
    recording = read_recording(vendors.unicorn(tmp_path, BLOCK, invalid=slice(500, 550)))
    assert recording.bad_spans == [(2.0, pytest.approx(2.2), "BAD_gap")]


def test_mind_monitors_default_of_a_row_a_second_is_named(tmp_path):
    with pytest.raises(mubeta.MubetaError, match="interval to Constant"):
        read_recording(vendors.mind_monitor(tmp_path, BLOCK, every=256))


@pytest.mark.slow
def test_an_openbci_folder_is_one_recording_and_reaches_the_tables(tmp_path):
    block = files.Block(trials=12)
    vendors.openbci(tmp_path, block, n_channels=16), vendors.brainflow(tmp_path, BLOCK, 16)
    flags = ["--event=left=1", "--event=right=2", "--tables-only", "--decoder=riemann"]
    labels = "--labels=C3,C4,Cz,Fz,Pz" + ",-" * 11
    outcome = cli("analyze", tmp_path, "--out", tmp_path / "out", labels, *flags)
    assert outcome.status == 0
    assert "second copy of the .txt files beside it: BrainFlow" in outcome.output
    assert len((tmp_path / "out/trials.csv").read_text().splitlines()) == 13


def test_mind_monitor_is_known_with_its_columns_in_another_order(tmp_path):
    path = vendors.mind_monitor(tmp_path, BLOCK)
    path.write_text(path.read_text().replace("RAW_TP9,RAW_AF7", "RAW_AF7,RAW_TP9"))
    assert read_recording(path).raw.ch_names == ["AF7", "TP9", "AF8", "TP10"]
