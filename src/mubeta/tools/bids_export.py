"""Copying a study into a BIDS data set."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mubeta.errors import MubetaError, warn_user
from mubeta.files import write_atomically
from mubeta.formats.bids import DESCRIPTION, write_bids
from mubeta.messages import NextStep, Option
from mubeta.recordings.file_names import identify, is_physionet_baseline
from mubeta.study.discovery import Source
from mubeta.study.settings import Request
from mubeta.trials.conventions import marker_classes
from mubeta.trials.review_table import SUFFIX, review_path


@dataclass
class Export:
    """What `mubeta.export` returns: each source's copy, and what could not be copied."""

    written: dict[Path, Path] = field(default_factory=dict)
    failed: dict[Path, str] = field(default_factory=dict)


def export_bids(
    participants: Mapping[str, Sequence[Source]],
    root: Path,
    request: Request,
    progress: Callable[[int, int], None],
) -> Export:
    """A file that fails does not stop the others."""
    if root.is_file() or (any(root.glob("[!.]*")) and not (root / DESCRIPTION).exists()):
        raise MubetaError(
            f"{root} holds other things than a BIDS data set.",
            NextStep("Give ", Option("bids"), " a new folder."),
        )
    subjects = _labels(list(participants), "participants")
    sources = [(subject, source) for subject, files in participants.items() for source in files]
    tasks = _labels([source.condition for _, source in sources], "conditions")
    export, runs = Export(), Counter[tuple[str, str | None, str]]()
    for done, (subject, source) in enumerate(sources):
        progress(done, len(sources))
        try:
            recording, protocol = request.read(source.path)
            for message in request.not_applied(recording):
                warn_user(f"{source.path.name}: ", message)
            session = identify(source.path).session
            if session is None and recording.header:
                session = f"{recording.header.session:02d}"
            task = "baseline" if is_physionet_baseline(source.path) else tasks[source.condition]
            runs[place := (subjects[subject], session and _label(session), task)] += 1
            export.written[source.path] = write_bids(
                recording,
                marker_classes(recording, source.path, protocol),
                root,
                subject=place[0],
                session=place[1],
                task=task,
                run=runs[place],
            )
            if (table := review_path(source.path)).is_file():
                write_atomically(review_path(export.written[source.path]), table.read_bytes())
                _ignore_in_bids(root, f"*{SUFFIX}")
        except MubetaError as error:
            export.failed[source.path] = error.message
    progress(len(sources), len(sources))
    return export


def _ignore_in_bids(root: Path, pattern: str) -> None:
    path = root / ".bidsignore"
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    if pattern not in lines:
        write_atomically(path, "\n".join([*lines, pattern, ""]))


def _label(name: str) -> str:
    """BIDS allows letters and digits alone."""
    return re.sub(r"[^A-Za-z0-9]", "", name) or "x"


def _labels(names: list[str], what: str) -> dict[str, str]:
    labels = {name: _label(name) for name in names}
    for name, label in labels.items():
        if twins := [
            other for other in labels if other != name and labels[other].lower() == label.lower()
        ]:
            raise MubetaError(
                f'The {what} "{name}" and "{twins[0]}" would both be "{label}" in BIDS, which '
                "allows letters and digits alone. Rename copies of their files."
            )
    return labels
