"""Copying a study into a BIDS data set, or adding to one."""

import os
import re
import shutil
import uuid
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from mubeta.analysis.export.participants import columns_to_share, write_participants
from mubeta.common.errors import MubetaError, counted, warn_user
from mubeta.common.files import read_json, replace_file, write_atomically, write_json, writing
from mubeta.common.folders import matching
from mubeta.common.messages import NextStep, Option
from mubeta.common.own_files import clear_own, is_as_written, write_own
from mubeta.reading.formats.bids import DESCRIPTION, has_false_maker, root_of
from mubeta.reading.formats.bids_writer import BidsRun, write_bids
from mubeta.reading.recordings.file_names import beside, identify, session_of
from mubeta.reading.recordings.notes import ASIDE_SUFFIX
from mubeta.reading.recordings.recording import Acquisition, Recording
from mubeta.reading.recordings.repeats import is_same_signal
from mubeta.reading.recordings.xdf_header import begun_at, walk_file
from mubeta.reading.study.participants import matching_id
from mubeta.reading.study.physionet import is_physionet_baseline
from mubeta.reading.study.sample import Selection, describe_left_out
from mubeta.reading.study.settings import Request
from mubeta.reading.trials.conventions import marker_classes
from mubeta.reading.trials.review_editing import as_table
from mubeta.reading.trials.review_table import SUFFIX, Review, read_review, relocate, review_paths

# The copy is another data set, so its source's DOI and version of BIDS are not its own.
_NOT_INHERITED = ("DatasetDOI", "BIDSVersion", "DatasetType", "GeneratedBy", "HEDVersion")
_OF_WINDOWS = ("desktop.ini", "Thumbs.db")
_OF_A_RUN = r"eeg\.(vhdr|vmrk|eeg|json)|(channels|events)\.(tsv|json)|review\.csv|aside\.txt"


@dataclass
class Export:
    """What `mubeta.export` returns: each source's copy, and what could not be copied."""

    written: dict[Path, Path] = field(default_factory=dict)
    failed: dict[Path, str] = field(default_factory=dict)
    skipped: dict[Path, Path] = field(default_factory=dict)
    """Those whose copy was there already."""
    left_out: list[str] = field(default_factory=list)
    """A line on each participant and block that stayed behind."""


def export_bids(
    study: Selection,
    named_columns: Sequence[str],
    root: Path,
    request: Request,
    progress: Callable[[int, int], None],
) -> Export:
    """A file that fails does not stop the others."""
    sources = [(subject, source) for subject, files in study.taken.items() for source in files]
    origins = {root_of(source.path.resolve()) for _, source in sources}
    _check_target(root, origins)
    subjects = _labels(list(study.everyone), "participants")
    tasks = _labels([source.condition for _, source in sources], "conditions")
    sample = columns_to_share(study.sample, study.taken, named_columns)
    private = [column for column in study.sample.columns if column not in sample.columns]
    is_new, export = not (root / DESCRIPTION).exists(), Export(left_out=describe_left_out(sample))
    copier = _Copier(request, root, export, _with_anothers_impedances(study.found.recordings))
    try:
        _withdraw(study, request, root, export)
        for done, (subject, source) in enumerate(sources):
            progress(done, len(sources))
            task = "baseline" if is_physionet_baseline(source.path) else tasks[source.condition]
            try:
                copier.copy(source.path, subjects[subject], task)
            except MubetaError as error:
                export.failed[source.path] = error.message
    finally:  # what was copied before an interruption is a whole data set too
        copied = {*export.written, *export.skipped}
        there = {name: subjects[name] for name, source in sources if source.path in copied}
        if there or not is_new:
            excluded = dict.fromkeys(map(_label, sample.excluded), "")
            write_participants(root, replace(sample, excluded=excluded), there, private)
        if is_new and there and len(origins) == 1 and (origin := origins.pop()):
            _credit(origin, root)
    progress(len(sources), len(sources))
    for doubt in sample.doubts:
        warn_user(doubt)
    sidecars = [read_json(copy.with_suffix(".json")) for copy in export.skipped.values()]
    if n := sum(map(has_false_maker, sidecars)):
        warn_user(
            f"An earlier mubeta named Brain Products as the maker for {counted(n, 'recording')} "
            "there. To correct that, export to a new folder."
        )
    return export


def _with_anothers_impedances(recordings: Sequence[Path]) -> set[Path]:
    """Up to 1.2, a board's last measurement went into the files of every visit after it."""
    found = []
    for path in (path for path in recordings if path.suffix.lower() == ".xdf"):
        with suppress(MubetaError, OSError):
            start = walk_file(path)
            own = [stream.layout.impedances for stream in start.streams.values()]
            found += [(begun_at(start), path, each.measured_at) for each in own if each][:1]
    first: dict[datetime, Path] = {}
    for _, path, measured_at in sorted(found, key=lambda entry: entry[0]):
        first.setdefault(measured_at, path)
    return {path for _, path, measured_at in found if first[measured_at].parent != path.parent}


def _withdraw(study: Selection, request: Request, root: Path, export: Export) -> None:
    """Remove the earlier copies of what is left out now. The study still has each of them."""
    for subject, sources in study.everyone.items():
        folder = root / f"sub-{_label(subject)}"
        for source in (source for source in sources if source not in study.taken.get(subject, ())):
            if copies := sorted(folder.rglob("*_eeg.vhdr")):
                with suppress(MubetaError):
                    recording, _ = request.read(source.path)
                    _remove([copy for copy in copies if _holds(copy, recording)])
    excluded = [*study.sample.excluded, *(row for table in study.tables for row in table.excluded)]
    for folder in root.glob("sub-*"):
        if matching_id(folder.name.removeprefix("sub-"), map(_label, excluded)):
            export.failed[folder] = (
                "This participant is excluded, and mubeta cannot tell that these files are mere "
                "copies. Delete the folder before you share the data set."
            )


def _remove(copies: Sequence[Path]) -> None:
    for copy in copies:
        with writing(copy):
            run = copy.name.removesuffix("eeg.vhdr")
            for path in matching(copy.parent, f"{re.escape(run)}({_OF_A_RUN})"):
                path.unlink()
            for scans in copy.parents[1].glob("*_scans.tsv"):
                rows = [row for row in scans.read_text("utf-8-sig").splitlines() if run not in row]
                if rows[1:]:
                    write_atomically(scans, "\n".join([*rows, ""]))
                else:
                    scans.unlink()
        if not any(copy.parent.glob("[!.]*")):
            clear_own(copy.parent)
        with suppress(OSError):  # up to the first folder that holds something else
            os.removedirs(copy.parent)


def _check_target(root: Path, origins: Collection[Path | None]) -> None:
    if root.resolve() in origins:
        cause = f"{root} is among the data sets that are to be copied."
    elif root.is_file() or (
        any(own.name not in _OF_WINDOWS for own in root.glob("[!.]*"))
        and not (root / DESCRIPTION).exists()
    ):
        cause = f"{root} holds other things than a BIDS data set."
    else:
        return
    raise MubetaError(cause, NextStep("Give ", Option("bids"), " a new folder."))


@dataclass(frozen=True)
class _Copier:
    request: Request
    root: Path
    export: Export
    with_anothers_impedances: Collection[Path]

    def copy(self, source: Path, subject: str, task: str) -> None:
        recording, classes = self._read(source)
        review = relocate(read_review(source), recording, recording.onsets_of(classes))[0].by_people
        session = session_of(source, recording.header)
        run = BidsRun(subject, _label(session) if session else None, task)
        earlier = run.alike_in(self.root)
        taken = {*self.export.written.values(), *self.export.skipped.values()}
        for copy in earlier:
            if copy.suffix == ".vhdr" and copy not in taken and _holds(copy, recording):
                _carry_review(review, source, copy, self.root)
                self.export.skipped[source] = copy
                return
        run = replace(run, number=1 + max((identify(path).run or 0 for path in earlier), default=0))
        try:
            # mne-bids would rewrite the data set's own tables, so it gets a folder to itself.
            with _scratch_in(self.root) as scratch:
                written = write_bids(recording, source, classes, scratch, run)
                copy = self.root / written.relative_to(scratch)
                _carry_review(review, source, copy, self.root)
                _move_in(scratch, self.root)
        except OSError as error:
            raise MubetaError(f"It cannot be written to {self.root}: {error.strerror}.") from error
        self.export.written[source] = copy

    def _read(self, source: Path) -> tuple[Recording, dict[str, str]]:
        """The recording as it is to be described, and the class of each cue's marker."""
        recording, protocol = self.request.read(source)
        for message in self.request.not_applied(recording):
            warn_user(f"{source.name}: ", message)
        is_own = source not in self.with_anothers_impedances
        impedances = recording.acquisition.impedances if is_own else None
        recording.acquisition = Acquisition(recording.rig(protocol), impedances)
        return recording, marker_classes(recording, source, protocol)


@contextmanager
def _scratch_in(root: Path) -> Iterator[Path]:
    """Not `tempfile`'s, whose files would stay their owner's alone on Windows."""
    (folder := root / f".partial-{uuid.uuid4().hex[:8]}").mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _holds(copy: Path, recording: Recording) -> bool:
    """By the signal and not the name, as a run's number depends on what else was exported."""
    samples, raw = copy.with_suffix(".eeg"), recording.raw
    if not samples.is_file() or samples.stat().st_size != 4 * len(raw.ch_names) * raw.n_times:
        return False
    stored = np.fromfile(samples, "<f4").reshape(raw.n_times, -1).T
    return all(
        is_same_signal(raw.get_data([i])[0], row.astype(float)) for i, row in enumerate(stored)
    )


def _move_in(scratch: Path, root: Path) -> None:
    """The header goes last, as nothing counts as a recording without it."""
    files = [path for path in scratch.rglob("*") if path.is_file() and path.stem != "participants"]
    for path in sorted(files, key=lambda path: (path.suffix == ".vhdr", len(path.parts))):
        target = root / path.relative_to(scratch)
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            replace_file(path, target)
        elif path.name.endswith("_scans.tsv"):
            header, *rows = target.read_text("utf-8-sig").splitlines()
            added = path.read_text("utf-8-sig").splitlines()[1].split("\t")[0]
            rows = [row for row in rows if row.split("\t")[0] != added]
            added += "\tn/a" * header.count("\t")
            write_atomically(target, "\n".join([header, *rows, added, ""]))


def _carry_review(review: Review, source: Path, copy: Path, root: Path) -> None:
    """A person's decisions go along, and their words do not."""
    for path in review_paths(copy):
        # Up to 1.2, the copy was the study's own table.
        is_the_studys = path.read_bytes() in [own.read_bytes() for own in review_paths(source)]
        if not (is_as_written(path) or is_the_studys):
            raise MubetaError(
                f"{path} is not as in the study. To take the study's review, delete that file and "
                "export again."
            )
        if path.read_bytes() != as_table(review):
            path.unlink()
    if review != Review() and not review_paths(copy):
        write_own(beside(copy, SUFFIX), as_table(review))
        _ignore_in_bids(root, f"*{SUFFIX}")
    # The block has been taken back since an earlier release exported it.
    beside(copy, ASIDE_SUFFIX).unlink(missing_ok=True)


def _credit(origin: Path, root: Path) -> None:
    """A copy of a BIDS data set keeps its name, authors, licence and README."""
    said = read_json(origin / DESCRIPTION)
    kept = {key: value for key, value in said.items() if value and key not in _NOT_INHERITED}
    if doi := said.get("DatasetDOI"):
        kept["SourceDatasets"] = [{"DOI": doi}]
    write_json(root / DESCRIPTION, read_json(root / DESCRIPTION) | kept)
    if readme := next(iter(sorted(origin.glob("README*"))), None):
        (root / "README").unlink(missing_ok=True)
        shutil.copyfile(readme, root / readme.name)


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
    first: dict[str, str] = {}
    for name, label in labels.items():
        if first.setdefault(label.lower(), name) != name:
            raise MubetaError(
                f'The {what} "{first[label.lower()]}" and "{name}" would both be "{label}" in '
                "BIDS, which allows letters and digits alone. Rename copies of their files."
            )
    return labels
