import multiprocessing
import os

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from support import cues

import mubeta
from mubeta.reading.formats import read_recording
from mubeta.reading.formats.isolation import isolated
from mubeta.reading.recordings.signals import ReadOptions

pytestmark = pytest.mark.slow


def fields(events, n_epochs=1):
    """`events` has (type, latency) pairs, with latencies counted from 1 over all the epochs."""
    data = cues.microvolts(768 * n_epochs if n_epochs > 1 else 7680)
    data = data.reshape(3, n_epochs, -1).transpose(0, 2, 1) if n_epochs > 1 else data
    start_s = -3.0 * (n_epochs > 1)
    sizes = {"nbchan": 3.0, "pnts": float(data.shape[1]), "trials": float(n_epochs), "srate": 128.0}
    return sizes | {
        "xmin": start_s,
        "xmax": start_s + (data.shape[1] - 1) / 128,
        "data": data,
        "chanlocs": {"labels": cues.CHANNELS},
        "event": {"type": [name for name, _ in events], "latency": [float(at) for _, at in events]},
    }


def write_5(path, content):
    def structs(table):
        rows = list(zip(*table.values(), strict=True))
        return np.array(rows, dtype=[(name, object) for name in table])

    savemat(path, {k: structs(v) if isinstance(v, dict) else v for k, v in content.items()})
    return path


def write_73(path, content):
    """HDF5 behind MATLAB's header: arrays transposed, text as UTF-16, structs as references."""

    def store(group, name, value):
        is_text = isinstance(value, str)
        array = np.array([[ord(c)] for c in value], "u2") if is_text else np.atleast_2d(value).T
        dataset = group.create_dataset(name, data=array)
        dataset.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
        return dataset.ref

    with h5py.File(path, "w", userblock_size=512) as file:
        referred = file.create_group("#refs#")
        for name, value in content.items():
            if not isinstance(value, dict):
                store(file, name, value)
                continue
            (group := file.create_group(name)).attrs["MATLAB_class"] = np.bytes_("struct")
            for field, items in value.items():
                refs = [
                    [store(referred, f"{name}{field}{i}", item)] for i, item in enumerate(items)
                ]
                group.create_dataset(field, data=np.array(refs, dtype=h5py.ref_dtype))
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


@pytest.mark.parametrize("write", [write_5, write_73])
def test_a_continuous_file_opens(tmp_path, write):
    events = [
        (f"S{code}", 128 * at + 1) for code, at in zip(cues.CODES, cues.ONSETS_S, strict=True)
    ]
    cues.assert_in_place(
        read_recording(write(tmp_path / "a.set", fields(events))), [n for n, _ in events]
    )


@pytest.mark.parametrize("write", [write_5, write_73])
def test_an_epochs_class_is_its_event_at_zero(tmp_path, write):
    events = [(["left", "right"][n % 2], 768 * n + 385) for n in range(24)]
    events += [("key", 768 * n + 450) for n in range(8)] + [("cross", 768 * n + 9) for n in (3, 20)]
    path = write(tmp_path / "a.set", fields(sorted(events, key=lambda event: event[1]), 24))
    cues.assert_in_place(read_recording(path), ["left", "right"] * 12, 768 * np.arange(24) + 384)


def test_a_crash_of_the_reader_costs_that_file_alone(tmp_path):
    class Crash:
        """Ends the process that unpickles it, as a library's fault would."""

        def __reduce__(self):
            return os._exit, (139,)

    path = write_5(tmp_path / "a.set", fields([("a", 9), ("b", 99)]))
    with pytest.raises(mubeta.MubetaError, match="that reads it crashed"):
        isolated(Crash(), path, ReadOptions())
    assert read_recording(path).marker_counts == {"a": 1, "b": 1}


def test_a_daemon_such_as_a_dask_worker_can_read_one(tmp_path):
    path = write_5(tmp_path / "a.set", fields([("a", 9), ("b", 99)]))
    context = multiprocessing.get_context("spawn")
    daemon = context.Process(target=read_recording, args=(path,), daemon=True)
    daemon.start()
    daemon.join(120)
    assert daemon.exitcode == 0


@pytest.mark.parametrize("write", [write_5, write_73])
def test_damaged_files_give_data_or_a_message(tmp_path, write):
    content = (path := write(tmp_path / "a.set", fields([("a", 9), ("b", 99)]))).read_bytes()
    rng, n_refused = np.random.default_rng(0), 0
    for _ in range(40):
        changed = bytearray(content[: None if rng.random() < 0.8 else rng.integers(len(content))])
        for place in rng.integers(-900, 900, 6):
            changed[place % len(changed)] = rng.integers(256)
        path.write_bytes(changed)
        try:
            read_recording(path)
        except mubeta.MubetaError:
            n_refused += 1
    assert n_refused > 5
