"""The variables of a `.mat`, `.npz` or `.npy` file. Nothing is unpickled."""

import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from mubeta.common.errors import MubetaError
from mubeta.common.folders import matching
from mubeta.reading.formats.via_mne import reading
from mubeta.reading.recordings import limits

Variable = NDArray[Any] | list[NDArray[Any]]
"""Numbers or texts, or a cell array of matrices. Axes of length 1 are gone."""

_NPY: Any = np.lib.format  # it has no annotations
_MOST_VARIABLES, _DEEPEST = 5000, 6
_MAX_LABEL_BYTES, _MOST_BESIDE = 2_000_000, 200
# EEG packs to a half at best. Zeros pack to a thousandth.
_MOST_PACKED = 100


def load_variables(path: Path) -> tuple[dict[str, Variable], list[str]]:
    """By their names, with dots for a struct's fields. And those that only a pickle could give."""
    kind = path.suffix.lower()
    with reading(kind):
        if kind == ".mat":
            return dict(_flattened("", _load_mat(path), 0)), []
        found = _load_npz(path) if kind == ".npz" else _load_npy(path)
    variables = {name: np.squeeze(array) for name, array in found.items() if array is not None}
    return dict(variables), [name for name in found if name not in variables]


def label_files(path: Path) -> list[Path]:
    """The lists beside a `.npy` file, which may be its labels."""
    beside = matching(path.parent, r".*\.npy") if path.suffix.lower() == ".npy" else []
    if len(beside) > _MOST_BESIDE:
        return []
    return sorted(other for other in beside if other != path and _is_a_list(other))


def why_pass_over(path: Path) -> str | None:
    """By the file's header alone. One that cannot be told counts, so that its owner hears why."""
    is_list = path.suffix.lower() == ".npy" and _is_a_list(path)
    return "it holds a list, such as labels, and no EEG" if is_list else None


def _is_a_list(path: Path) -> bool:
    with suppress(Exception), path.open("rb") as file:  # NumPy raises many kinds
        shape = [n for n in _header(file)[0] if n > 1]
        is_one_hot = (
            len(shape) == 2 and shape[1] < 10 and path.name.lower().startswith(("y", "lab"))
        )
        return (len(shape) < 2 or is_one_hot) and path.stat().st_size < _MAX_LABEL_BYTES
    return False


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    is_first = _NPY.read_magic(file) == (1, 0)
    shape, _, dtype = (_NPY.read_array_header_1_0 if is_first else _NPY.read_array_header_2_0)(file)
    return shape, dtype


def _read_array(file: IO[bytes], n_bytes: int) -> NDArray[Any] | None:
    shape, dtype = _header(file)
    if dtype.hasobject:
        return None
    limits.check_limit(math.prod(shape), limits.MAX_VALUES, "values in an array")
    if math.prod(shape) * max(dtype.itemsize, 1) > n_bytes:
        raise MubetaError("It declares more values than it has bytes: it is damaged or cut short.")
    file.seek(0)
    return np.asarray(np.load(file, allow_pickle=False))


def _load_npy(path: Path) -> dict[str, NDArray[Any] | None]:
    arrays = {}
    for own in (path, *label_files(path)):
        with own.open("rb") as file:
            arrays[own.stem] = _read_array(file, own.stat().st_size)
    return arrays


def _load_npz(path: Path) -> dict[str, NDArray[Any] | None]:
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        limits.check_limit(len(parts), _MOST_VARIABLES, "arrays")
        _check_unpacked(sum(part.file_size for part in parts), path)
        for part in (part for part in parts if part.filename.endswith(".npy")):
            with archive.open(part) as file:
                arrays[part.filename.removesuffix(".npy")] = _read_array(file, part.file_size)
    return arrays


def _load_mat(path: Path) -> Any:
    import h5py
    from pymatreader import read_mat
    from scipy.io import whosmat

    sizes: list[int] = []
    if h5py.is_hdf5(path):
        with h5py.File(path, "r") as file:
            file.visititems(lambda _, item: sizes.append(getattr(item, "size", 0) or 0))
    else:
        sizes = [math.prod(shape) for _, shape, _ in whosmat(path)]
    limits.check_limit(sum(sizes), limits.MAX_VALUES, "values in its arrays")
    _check_unpacked(sum(sizes), path)
    return read_mat(path)


def _check_unpacked(size: int, path: Path) -> None:
    limits.check_limit(size, limits.MAX_FILE_BYTES, "bytes when unpacked")
    if size > _MOST_PACKED * path.stat().st_size + 10_000_000:
        raise MubetaError("It declares far more values than it has bytes: the file is damaged.")


def _flattened(name: str, value: Any, depth: int) -> Iterator[tuple[str, Variable]]:
    if depth > _DEEPEST or name.startswith("__"):
        return
    if isinstance(value, np.ndarray) and value.dtype.hasobject:
        value = list(value.ravel())
    if isinstance(value, list) and value:
        if all(isinstance(v, np.ndarray) and v.ndim == 2 and v.dtype.kind in "fiu" for v in value):
            yield name, value
            return
        if not all(isinstance(item, str | int | float | np.number) for item in value):
            value = dict(enumerate(value[:_MOST_VARIABLES], start=1))
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _flattened(f"{name}.{key}".lstrip("."), inner, depth + 1)
    elif (array := np.squeeze(np.asarray(value))).dtype.kind in "fiubUS":
        yield name, array
