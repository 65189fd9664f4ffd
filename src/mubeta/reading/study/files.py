"""What each file under some paths is: a recording, a part of one, or something to pass over."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from mubeta.common.errors import MubetaError, first_few, suggest
from mubeta.common.folders import listed_once, names_in
from mubeta.common.messages import Command, NextStep
from mubeta.reading.formats import ENDINGS, OTHER_FORMAT, arrays, why_pass_over
from mubeta.reading.formats.bids import DESCRIPTION, NOT_RAW
from mubeta.reading.formats.edf import MOTION_FILE
from mubeta.reading.recordings.file_names import is_baseline
from mubeta.reading.study.checksums import belonging_to
from mubeta.reading.study.settings import Request

_ABOUT_RECORDINGS = "it describes recordings, or holds their results"
_NOTE = re.compile(
    r"(_(verdict|notes|aside)\.txt|review(-edited-\d+)?\.\w+|_[a-z]+\.tsv|^participants\..+)$"
)
_BASELINE = "it is of a baseline, which is shown beside a session's trials"
_STRAY_ARRAYS = "it holds arrays, and there are recordings of another format"

_Reasons = dict[Path, str | None]
"""Why each file is to be passed over, or None for a recording."""


@dataclass
class Found:
    """What became of each file under some paths."""

    recordings: list[Path] = field(default_factory=list)
    parts: dict[Path, str] = field(default_factory=dict)
    """The files that are read with a recording, and that recording's name."""
    passed_over: dict[Path, str] = field(default_factory=dict)
    """All the others, and why."""
    folders: list[Path] = field(default_factory=list)

    @property
    def could_be_recordings(self) -> dict[Path, str]:
        """Those that were passed over, and that a user might have expected to be read."""
        return {
            path: reason
            for path, reason in self.passed_over.items()
            if reason not in (OTHER_FORMAT, _ABOUT_RECORDINGS, _BASELINE)
        }


@listed_once()
def find_files(paths: Iterable[Path], request: Request | None = None) -> Found:
    """A file that is named is read. One in a folder is read if it looks like a recording."""
    found, are_trials = Found(), bool(request and request.takes_trial_files)
    reasons: _Reasons = {}
    spelling: dict[Path, Path] = {}

    def once(path: Path) -> Path:
        """A file that is reached in two ways goes by the first."""
        return spelling.setdefault(path.resolve(), path.absolute())

    for path in (match for given in paths for match in _matches(given)):
        if not path.is_dir():
            reasons[once(path)] = _why_pass_over_named(path, are_trials)
        elif are_trials:
            reasons[once(Path(os.path.abspath(path)))] = None  # noqa: PTH100 (it drops "..")
        else:
            found.folders.append(path)
            for file, reason in _without_stray_arrays(dict(_walk(path))).items():
                reasons.setdefault(once(file), reason)
    for path in [path for path, reason in reasons.items() if reason is None]:
        events = request and request.marker_file_of(path)
        if events and once(events) in reasons:
            reasons[once(events)] = _ABOUT_RECORDINGS
    found.recordings = [path for path, reason in reasons.items() if reason is None]
    others = {path: reason for path, reason in reasons.items() if reason}
    in_folders = {path.parent for path in others}
    for recording in (path for path in found.recordings if path.parent in in_folders):
        with suppress(OSError):
            found.parts |= {
                part: recording.name for part in belonging_to(recording, request) if part in others
            }
    found.passed_over = {path: reason for path, reason in others.items() if path not in found.parts}
    return found


def _matches(path: Path) -> list[Path]:
    if path.is_file() or path.is_dir():
        return [path]
    # Windows' shells leave wildcards to the program.
    if "*" in str(path):
        pattern = path.relative_to(path.anchor).as_posix()
        if matches := sorted(m for m in Path(path.anchor).glob(pattern) if m.name[0] != "."):
            return matches
    siblings = names_in(path.parent)
    raise MubetaError(f"{path} does not exist.{suggest(path.name, siblings)} Check the path.")


def _why_pass_over_named(path: Path, are_trials: bool) -> str | None:
    """A wildcard takes EmotivPRO's motion files too, and beside folders of trials, a README."""
    if is_baseline(path):
        return _BASELINE
    reason = why_pass_over(path)
    return reason if are_trials or reason == MOTION_FILE else None


def _walk(folder: Path) -> Iterator[tuple[Path, str | None]]:
    """Each file that is not hidden, and why it is to be passed over."""
    names = names_in(folder)
    entries = [folder / name for name in names if name[0] != "."]
    inner = dict.fromkeys(path for path in entries if path.is_dir())
    for path in (path for path in entries if path not in inner and path.name[0] != "~"):
        is_result = "provenance.json" in names and path.suffix == ".csv" and "_" not in path.name
        reason = _BASELINE if is_baseline(path) else why_pass_over(path)
        is_about = reason and (is_result or _NOTE.search(path.name))
        yield path, _ABOUT_RECORDINGS if is_about else reason
    for path in inner:
        if path.name in NOT_RAW and DESCRIPTION in names:
            yield path, "BIDS keeps no raw recordings in it"
        elif not path.is_symlink():  # a link could lead in a circle
            yield from _walk(path)


def _without_stray_arrays(files: _Reasons) -> _Reasons:
    """Beside other recordings, an array file is more likely to hold their labels or features."""
    stray = {path: _STRAY_ARRAYS for path in files if path.suffix.lower() in arrays.ENDINGS}
    has_others = any(reason is None and path not in stray for path, reason in files.items())
    return files | stray if has_others else files


def no_recording_error(found: Found) -> MubetaError:
    if not (found.folders or found.passed_over):
        return MubetaError("No recording was given. Name a file or a folder.")
    where = f" in {', '.join(map(str, found.folders))} or its subfolders" if found.folders else ""
    message = f"There is no recording{where}. mubeta looks for files that end in {ENDINGS}."
    if lines := describe_passed_over(found.could_be_recordings or found.passed_over):
        return MubetaError(
            "\n".join([message, *lines, "To try a file all the same, give its own path."]),
            NextStep(Command("inspect"), " may know how the folder is laid out."),
        )
    return MubetaError(message)


def describe_passed_over(files: Mapping[Path, str]) -> list[str]:
    """A line for each reason."""
    names: dict[str, list[str]] = {}
    for path, reason in files.items():
        names.setdefault(reason, []).append(path.name)
    return [f"Passed over, as {reason}: {first_few(listed)}" for reason, listed in names.items()]
