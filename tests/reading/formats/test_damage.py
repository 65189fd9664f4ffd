"""Cut anywhere or with bytes changed, a file gives its data or a clear error."""

import io
import struct
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.io import savemat
from support import files, students, vendors
from support.recordings import streams, write_xdf

import mubeta
from mubeta.eeg.headsets.channels import EPOC
from mubeta.protocol.load import bundled_protocols
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.labels import parse_labels
from mubeta.reading.recordings.signals import ReadOptions

BLOCK = files.Block(trials=1)


def marker_file(folder, block):
    return next(files.emotivpro_csv(folder, block).parent.glob("*Marker.csv"))


def text(name, content):
    def write(folder, block):
        (folder / name).write_text(content, encoding="utf-8")
        return folder / name

    return write


def beside(path):
    return read_recording(next(path.parent.glob("*.bp.csv")))


def arrays(name, save):
    def write(folder, block):
        trials = block.microvolts[:1024].reshape(8, 128, 14).transpose(0, 2, 1)
        save(folder / name, {"x": trials, "y": students.LABELS[:8], "fs": 128})
        return folder / name

    return write


def events(folder, _):
    students.continuous(folder / "eeg.csv")
    rows = [f"{students.UNIX + second},start_{label}" for second, label in students.CUES.items()]
    return text("events.csv", "\n".join(["timestamp,event", *rows]))(folder, _)


def one_of_three_trials(folder, _):
    paths = sorted(students.trial_files(folder).iterdir())
    for path in paths[3:]:
        path.unlink()
    return paths[0]


def at_128_hz(path, **options):
    return read_recording(path, ReadOptions(sfreq=128, **options))


RECORDINGS = {
    "xdf": lambda folder, _: write_xdf(folder / "a.xdf", *streams(1)),
    "bci2000": files.bci2000_dat,
    "emotivpro": files.emotivpro_csv,
    "testbench": files.bench_csv,
    "openvibe": files.openvibe_csv,
    "edf": files.emotivpro_edf,
    "gdf": files.gdf,
    "bdf": files.bdf,
    "openbci 4": partial(vendors.openbci, version=4),
    "openbci 6": vendors.openbci,
    "brainflow": vendors.brainflow,
    "unicorn": vendors.unicorn,
    "muse-lsl": vendors.muse_lsl,
    "mind monitor": vendors.mind_monitor,
    "ov": lambda f, b: students.openvibe(f / "a.ov", b.microvolts.T, EPOC, {3: 769}),
    "cyton's card": lambda f, b: students.cyton_card(f / "OBCI_01.TXT", b.microvolts[:, :8]),
    "mat": arrays("a.mat", savemat),
    "npz": arrays("a.npz", lambda path, content: np.savez(path, **content)),
}
PARSERS = {name: (write, read_recording) for name, write in RECORDINGS.items()} | {
    "marker file": (marker_file, beside),
    "npy": (arrays("a.npy", lambda path, content: np.save(path, content["x"][0])), at_128_hz),
    "rows": (lambda f, _: students.in_rows(f / "a.csv", students.trials()[0]), at_128_hz),
    "events": (events, lambda path: at_128_hz(path.with_name("eeg.csv"), marker_file=path.name)),
    "trial file": (
        one_of_three_trials,
        lambda path: at_128_hz(path.parent, trial_files=True),
    ),
    "labels": (
        text("a.loc", "1\t-68\t0.3\tFc5.\n2\t-60\t0.2\tFc3.\n"),
        lambda p: parse_labels(str(p)),
    ),
    "protocol": (
        text("a.toml", bundled_protocols()["graz"].read_text("utf-8")),
        mubeta.load_protocol,
    ),
}
# Headers are short, and where most can go wrong.
PLACES = st.one_of(st.integers(0, 300), st.integers(0, 5000), st.integers(0, 10**6))


@pytest.fixture(scope="module", params=PARSERS)
def parser(request, tmp_path_factory):
    write, read = PARSERS[request.param]
    path = write(tmp_path_factory.mktemp("damage"), BLOCK)
    return request.param, path, io.BytesIO(path.read_bytes()), read


@pytest.fixture(scope="module")
def whole(parser):
    _, path, original, read = parser
    return attempt(path, original.getvalue(), read)


def attempt(path, content, read):
    path.write_bytes(content)
    try:
        return read(path)
    except mubeta.MubetaError as error:
        message = str(error)
    assert len(message.split()) > 4
    return None


@settings(max_examples=40)
@given(PLACES)
@pytest.mark.slow
def test_what_is_left_of_a_cut_file_is_right(parser, whole, place):
    name, path, original, read = parser
    content = original.getvalue()
    cut = attempt(path, content[: place % len(content)], read)
    if cut is not None and name in RECORDINGS:
        expected = whole.raw.get_data()[:, : cut.raw.n_times]
        np.testing.assert_allclose(cut.raw.get_data(), expected, atol=1e-9)


@settings(max_examples=60)
@given(st.lists(st.tuples(PLACES, st.binary(min_size=1, max_size=4)), min_size=1, max_size=4))
@pytest.mark.slow
def test_changed_bytes_give_data_or_a_message(parser, changes):
    _, path, original, read = parser
    content = original.getvalue()
    changed = bytearray(content)
    for place, new in changes:
        changed[place % len(content) : place % len(content) + len(new)] = new
    attempt(path, bytes(changed), read)


def test_damage_in_the_middle_costs_that_stretch_alone(tmp_path):
    eeg, markers = streams(4)
    content = bytearray((path := write_xdf(tmp_path / "a.xdf", eeg, markers)).read_bytes())
    content[100_000:120_000] = bytes(20_000)
    path.write_bytes(content)
    recording = read_recording(path)
    assert {"damaged", "gap"} <= {problem.kind for problem in recording.problems}
    ((start, stop, _),) = recording.bad_spans
    assert stop - start < 4.1
    np.testing.assert_allclose(
        recording.raw.get_data()[:, -999:].T * 1e6, eeg.values[-999:], rtol=1e-6
    )


def test_a_length_field_decides_no_allocation(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", *streams(1))
    claim = struct.pack("<HIBQ", 3, 2, 8, 2**40)
    path.write_bytes(
        path.read_bytes() + bytes([1, len(claim)]) + claim + b"\x08" + bytes([255] * 8)
    )
    assert len(read_recording(path).markers) == 3
    dat = files.bci2000_dat(tmp_path, BLOCK)
    dat.write_bytes(dat.read_bytes().replace(b"SourceCh= 14 State", b"SourceCh=9999999999 State"))
    with pytest.raises(mubeta.MubetaError, match="limit is 1,024"):
        read_recording(dat)


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_CHANNELS", "MAX_VALUES"])
@pytest.mark.parametrize("name", RECORDINGS)
def test_past_a_limit_a_file_is_refused(tmp_path, monkeypatch, name, limit):
    path = RECORDINGS[name](tmp_path, BLOCK)
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(mubeta.MubetaError, match="the limit is 3"):
        read_recording(path)
