"""Reading and analysing recordings."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne

from mubeta.batch.cache import Cache
from mubeta.batch.cluster import on_cluster
from mubeta.batch.job import Job
from mubeta.batch.scheduler import on_this_computer
from mubeta.errors import MubetaError, MubetaWarning, about
from mubeta.messages import Message, Option, joined
from mubeta.protocol.load import ProtocolLike
from mubeta.results.folder import prepare_output_folder, write_tables
from mubeta.results.problems import Finding
from mubeta.results.tables import Results
from mubeta.study.discovery import discover, find_files
from mubeta.study.settings import Request
from mubeta.tools.bids_export import Export, export_bids
from mubeta.tools.inspection import Inspection, inspect_file, inspect_folder
from mubeta.tools.review import review_participant

if TYPE_CHECKING:
    from mubeta.report.style import Figure

AnyPath = str | PathLike[str]


def read(path: AnyPath, **settings: Any) -> mne.io.BaseRaw:
    """Read a recording's EEG, in volts, with its markers as annotations.

    Drop-outs are annotated `BAD_gap`, and channels with no EEG are in `info["bads"]`. Whatever
    is wrong with a file that can still be read comes as a `MubetaWarning`.

    Parameters
    ----------
    **settings : `labels`, `stream`, `marker_stream`, `sfreq` or `unit`, for what a file leaves open
    """
    request = Request.checked(None, settings)
    with about(path):
        recording, _ = request.read(Path(path))
    for problem in recording.problems:
        warnings.warn(Message(f"{Path(path).name}: ", problem.message), MubetaWarning, stacklevel=2)
    return recording.raw.set_montage("colin27_1005", on_missing="ignore", verbose="error")


def inspect(path: AnyPath, *, protocol: ProtocolLike | None = None, **settings: Any) -> Inspection:
    """What a file holds and what is wrong with it. A file with no EEG is no error here.

    For a folder, the result's `files` says which would be read and which passed over.
    """
    request = Request.checked(protocol, settings)
    if Path(path).is_dir():
        return inspect_folder(Path(path))
    with about(path):
        return inspect_file(Path(path), request)


def export(
    paths: AnyPath | Iterable[AnyPath],
    bids: AnyPath,
    *,
    protocol: ProtocolLike | None = None,
    subject: str | None = None,
    condition: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **settings: Any,
) -> Export:
    """Copy recordings into a BIDS data set that analyses as they do. The rest is as in `analyze`.

    The result has `written` and `failed`, each by the source's path.
    """
    request = Request.checked(protocol, settings)
    participants = discover(listed(paths), subject=subject, condition=condition)
    return export_bids(participants, Path(bids), request, progress or (lambda *_: None))


def analyze(
    paths: AnyPath | Iterable[AnyPath],
    out: AnyPath | None = None,
    *,
    protocol: ProtocolLike | None = None,
    subject: str | None = None,
    condition: str | None = None,
    tables_only: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: bool = True,
    progress: Callable[[int, int], None] | None = None,
    **settings: Any,
) -> Results:
    """Make r² maps and cross-validated accuracies for each participant and condition.

    A file that fails does not stop the others: see `Results.complete` and `Results.problems`.

    Parameters
    ----------
    paths : files, or folders to search
    out : the folder for the tables and the report; nothing is written without it
    protocol : a file or a name; by default each recording's own, else `hand-clench`
    subject, condition : for files that do not name theirs; they select among files that do
    jobs : how many cores to use; None is all
    scheduler : the address of a Dask scheduler, to work there instead
    cache : reuse the results in `out` of participants for whom nothing has changed
    progress : called with the participants done and their total
    **settings : keys of the protocol's `[analysis]` table, such as `channels="epoc"`

    Raises
    ------
    MubetaError
        If a setting or path is wrong, or if no accuracy at all could be computed.
    """
    if jobs is not None and jobs < 1:
        raise MubetaError(Option("jobs"), f" is {jobs}. Allowed: a whole number from 1 up.")
    request = Request.checked(protocol, settings).self_contained()
    found = find_files(listed(paths))
    participants = discover(found, subject=subject, condition=condition)
    folder = None if out is None else Path(out).absolute()
    job = Job(request, folder, cache=Cache(folder, request) if folder and cache else None)
    if folder:
        prepare_output_folder(folder)
    if folder and not tables_only:
        from mubeta.report import pages  # matplotlib takes half a second to import

        job = replace(job, draw=pages.write_participant_page)

    done = {
        name: cached for name, files in participants.items() if (cached := job.reuse(name, files))
    }
    reused = tuple(done)
    left = {name: files for name, files in participants.items() if name not in done}
    progress = progress or (lambda *_: None)
    progress(len(done), len(participants))
    for result in (
        on_cluster(job, left, scheduler) if scheduler else on_this_computer(job, left, jobs)
    ):
        done[result.subject] = result
        progress(len(done), len(participants))
    results = Results([done[name] for name in participants], reused, found.could_be_recordings)
    if folder and any(p.conditions or p.targets for p in results.participants):
        write_tables(results, folder)
        if not tables_only:
            pages.write_cohort_page(results, out=folder)
    if not any(p.scored or p.targets for p in results.participants):
        raise MubetaError(joined("\n", ["Nothing could be analysed.", *results.error_summary()]))
    return results


def review(
    paths: AnyPath | Iterable[AnyPath],
    *,
    window: bool = True,
    protocol: ProtocolLike | None = None,
    subject: str | None = None,
    condition: str | None = None,
    _on_saved: Callable[[Path], None] | None = None,
    **settings: Any,
) -> list[Path]:
    """Show each recording's trials with the automatic marks set, and save what is decided.

    Returns the review tables that were written, each beside its recording. Without `window`, it
    writes the automatic marks of the recordings with no table yet. The rest is as in `analyze`.
    """
    from mubeta.report.browser import browse

    request, tables = Request.checked(protocol, settings), []
    findings: list[Finding] = []
    for sources in discover(listed(paths), subject=subject, condition=condition).values():
        for table in review_participant(sources, request, browse if window else None, findings):
            tables.append(table)
            if _on_saved:
                _on_saved(table)
    if errors := [finding.with_place for finding in findings if finding.severity == "error"]:
        lines = ["Not everything could be reviewed.", *dict.fromkeys(errors)]
        raise MubetaError(joined("\n", lines))
    return tables


def plot_r2(results: Results, subject: str | None = None) -> "Figure":
    """One participant's signed r² maps, a panel for each condition. Save it with `savefig`."""
    if subject is None and len(results.participants) > 1:
        known = ", ".join(participant.subject for participant in results.participants)
        raise MubetaError(f"These results hold several participants. Name one of: {known}.")
    participant = results.participants[0] if subject is None else results.participant(subject)
    if not participant.scored:
        raise MubetaError(
            f"{participant.subject} has no r² map. ", participant.errors[0].with_place
        )
    from mubeta.report.r2_maps import participant_maps

    return participant_maps(participant.scored)


def listed(paths: AnyPath | Iterable[AnyPath]) -> list[Path]:
    return [Path(path) for path in ([paths] if isinstance(paths, str | PathLike) else paths)]
