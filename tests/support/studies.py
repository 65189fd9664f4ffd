"""Small studies of people who pass for real, and what a folder holds."""

from mubeta.reading.recordings.file_names import recording_path
from support.recordings import FEW, streams, write_xdf

QUICK = {"channels": FEW, "controls": False, "decoders": ["r2-svm"], "tables_only": True, "jobs": 1}
QUICK_FLAGS = ["--channels", ",".join(FEW), "--no-controls", "--decoder=r2-svm", "--jobs=1"]


def real_block(data, subject="01", run=1, *, seed=None, **changes):
    path = recording_path(data, subject, 1, "execution", run)
    seed = run if seed is None else seed
    write_xdf(path, *streams(subject=subject, block=run, seed=seed, **changes))
    path.write_bytes(path.read_bytes().replace(b"<simulated>true<", b"<simulated>none<"))
    return path


def three_people(data):
    for number in (1, 2, 3):
        real_block(data, f"0{number}", seed=number)
    return data


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def files_with(text, root):
    """In their names or in their bytes."""
    return [
        name
        for path, content in contents(root).items()
        if text in (name := path.relative_to(root).as_posix()) or text.encode() in content
    ]
