"""Setting a block aside, so that no analysis takes it and `--resume` records it again."""

from operator import attrgetter
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.common.files import write_atomically
from mubeta.common.messages import Command, NextStep, Option
from mubeta.reading.recordings.file_names import is_baseline
from mubeta.reading.recordings.notes import aside_path, is_set_aside
from mubeta.reading.recordings.session_files import earlier_files, is_being_recorded
from mubeta.reading.recordings.xdf_header import peek_header


def set_block_aside(recording: Path, reason: str) -> list[Path]:
    """Returns the block's files. One that is set aside already keeps its own reason."""
    if not (reason := " ".join(reason.split())):
        raise MubetaError(
            "The report has to say why a block was left out.",
            NextStep("Give ", Option("reason"), "."),
        )
    _check(recording)
    files = [recording] if is_set_aside(recording) else _same_take(recording)
    for path in files:
        write_atomically(aside_path(path), f"{reason}\n".encode("utf-8-sig"))
    return files


def take_block_back(recording: Path) -> list[Path]:
    _check(recording)
    if not is_set_aside(recording):
        raise MubetaError(f"{recording.name} is not set aside, so there is nothing to undo.")
    try:
        for path in (files := _same_take(recording)):
            aside_path(path).unlink(missing_ok=True)
    except OSError as error:
        raise MubetaError(f"Cannot remove {error.filename}: {error.strerror}.") from error
    return files


def _check(recording: Path) -> None:
    if not recording.is_file() or is_baseline(recording) or not _is_recording(recording):
        raise MubetaError(
            f"{recording} is no recording of a block.",
            NextStep(Command("sessions"), " lists each block's files."),
        )
    if is_being_recorded(recording.parent):
        raise MubetaError("This session is being recorded. Stop it first, or wait for its end.")


def _is_recording(path: Path) -> bool:
    if path.suffix.lower() == ".xdf":  # as mubeta's own are, which need no reader's opinion
        return True
    from mubeta.reading.formats import why_pass_over

    return not why_pass_over(path)


def _same_take(recording: Path) -> list[Path]:
    """The files that make up one go at its block. Each go begins with the block's first trial."""
    if (own := peek_header(recording)) is None:
        return [recording]
    files = earlier_files(recording.parent, own.feedback.condition if own.feedback else "")
    block_of = attrgetter("subject", "session", "block")
    takes: list[list[Path]] = []
    for path, header in files.items():
        is_own = block_of(header) == block_of(own)
        if is_own and is_set_aside(path) == is_set_aside(recording):
            # All that stands of a block goes together, or a part of it would stay in the analysis.
            if not takes or (header.first_trial == 1 and is_set_aside(recording)):
                takes.append([])
            takes[-1].append(path)
    return next((take for take in takes if recording.name in [p.name for p in take]), [recording])
