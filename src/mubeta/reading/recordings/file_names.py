"""What a recording's file name says: participant, session, condition and run."""

import re
from dataclasses import dataclass
from pathlib import Path

from mubeta.common.folders import matching
from mubeta.protocol.markers import Header

REHEARSAL = "rehearsal"
"""How the app begins the ID of a session with the simulated headset."""
_PHYSIONET = re.compile(r"(S\d{3})R(\d{2})(?!\d|\.dat)", re.IGNORECASE)
_BCI2000 = re.compile(r"(\w[\w-]*)S(\d{3})R(\d{2})\.dat")
_GRAZ = re.compile(r"([AB]\d\d)(\d\d)?([TE])\.gdf")


@dataclass(frozen=True)
class Identity:
    """Each part is None where the name does not give it."""

    subject: str | None = None
    session: str | None = None
    condition: str | None = None
    run: int | None = None


def identify(path: Path) -> Identity:
    """Read a BIDS-style name, in any format, or PhysioNet's, BCI2000's or the Graz sets'."""
    if found := _PHYSIONET.match(path.name):
        run = int(found[2])
        condition = None if run < 3 else "execution" if run % 2 else "imagery"
        return Identity(found[1].upper(), _entity(path, "ses"), condition, run)
    if found := _BCI2000.fullmatch(path.name):
        return Identity(found[1], found[2], None, int(found[3]))
    if found := _GRAZ.fullmatch(path.name):
        return Identity(found[1], found[2] or {"T": "01", "E": "02"}[found[3]], "imagery")
    subject, session, task, run_label = (_entity(path, k) for k in ("sub", "ses", "task", "run"))
    run_number = int(run_label) if run_label and run_label.isdecimal() else None
    return Identity(subject, session, task.lower() if task else None, run_number)


def subject_of(path: Path, header: Header | None) -> str:
    """By a recording's name, else by its header. Empty if neither says."""
    return identify(path).subject or (header.subject if header else "")


def session_of(path: Path, header: Header | None) -> str:
    """As `subject_of`."""
    return identify(path).session or (f"{header.session:02d}" if header else "")


def is_named_as_physionet(path: Path) -> bool:
    return bool(_PHYSIONET.match(path.name))


def physionet_classes(path: Path) -> dict[str, str]:
    """The class of each PhysioNet marker, which depends on the run."""
    found = _PHYSIONET.match(path.name)
    if found and int(found[2]) in (5, 6, 9, 10, 13, 14):
        return {"T1": "fists", "T2": "feet"}
    return {"T1": "left", "T2": "right"}


def session_folder(data: Path, subject: str, session: int) -> Path:
    """Where a session's recordings go."""
    return data / f"sub-{subject}" / f"ses-{session:02d}" / "eeg"


def recording_path(data: Path, subject: str, session: int, condition: str, run: int) -> Path:
    """The name that LabRecorder gives a recording in its BIDS mode."""
    name = f"sub-{subject}_ses-{session:02d}_task-{condition}_run-{run:02d}_eeg.xdf"
    return session_folder(data, subject, session) / name


def baseline_path(data: Path, subject: str, session: int, run: int) -> Path:
    """It names no task, as a baseline is never a condition."""
    name = f"sub-{subject}_ses-{session:02d}_run-{run:02d}_baseline.xdf"
    return session_folder(data, subject, session) / name


def is_baseline(path: Path) -> bool:
    """Whether it is a baseline that mubeta recorded, or its text or picture."""
    return bool(re.fullmatch(r"sub-.+_ses-\d+_run-\d+_baseline\.\w+", path.name))


def baselines_beside(recording: Path) -> list[Path]:
    """Those of a recording's participant and session."""
    own = identify(recording)
    return [
        path
        for path in matching(recording.parent, r"sub-.*_baseline\.xdf")
        if (identify(path).subject, identify(path).session) == (own.subject, own.session)
    ]


def stem_of(recording: Path) -> str:
    """Its name without the ending, which may be a double one such as `.fif.gz`."""
    return re.sub(r"(\.(xdf|fif))?\.\w+$", "", recording.name)


def beside(recording: Path, suffix: str) -> Path:
    """The name of a file that goes with a recording of any format."""
    return recording.with_name(stem_of(recording).removesuffix("_eeg") + suffix)


def verdict_path(recording: Path) -> Path:
    return recording.with_name(recording.name.removesuffix("eeg.xdf") + "verdict.txt")


def learnt_model_path(recording: Path) -> Path:
    """Of the model as it was after that recording."""
    return recording.with_name(recording.name.removesuffix("eeg.xdf") + "model.json")


def _entity(path: Path, key: str) -> str | None:
    # Hyphens are no BIDS, but cutting sub-P-01 and sub-P-02 at theirs would merge two people.
    entity = rf"{key}-([^\W_]+(?:-[^\W_]+)*)"
    if found := re.search(f"(?:^|_){entity}", path.name, re.IGNORECASE):
        return found[1]
    if key in ("sub", "ses"):
        for folder in path.absolute().parents[:3]:
            if found := re.fullmatch(entity, folder.name, re.IGNORECASE):
                return found[1]
    return None
