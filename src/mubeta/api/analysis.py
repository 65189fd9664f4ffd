"""Reading and analysing recordings."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import mne

from mubeta.analysis.batch.cache import Cache, clear_cache
from mubeta.analysis.batch.cluster import on_cluster
from mubeta.analysis.batch.job import Job
from mubeta.analysis.batch.scheduler import on_this_computer
from mubeta.analysis.epoching import make_trials
from mubeta.analysis.export.bids import Export, export_bids
from mubeta.analysis.export.epochs import as_epochs
from mubeta.analysis.loading import load_condition
from mubeta.analysis.results.folder import clear_pages, results_folder, write_tables
from mubeta.analysis.results.participant import ParticipantResult
from mubeta.analysis.results.problems import Log, merged_by_message
from mubeta.analysis.results.tables import Results
from mubeta.analysis.review import review_participant
from mubeta.api.arguments import naming_settings
from mubeta.api.unused import checked_request, warn_if_analysis_ignored, warn_if_trials_ignored
from mubeta.common.errors import MubetaError, Problem, about, refuse_unused, warn_user
from mubeta.common.messages import Command, NextStep, Option, joined
from mubeta.decoding.own_code import OwnCode, explain_failure, parse_decoders
from mubeta.protocol.load import ProtocolLike
from mubeta.reading.formats.mne_objects import Lineage, is_mne_object, stand_ins
from mubeta.reading.inspection.files import Inspection, inspect_file, inspect_folder, inspect_layout
from mubeta.reading.study.discovery import Names
from mubeta.reading.study.files import find_files
from mubeta.reading.study.sample import Exclude, Selection, describe_left_out, open_study
from mubeta.reading.study.settings import Request
from mubeta.report.methods.section import write_methods

AnyPath = str | PathLike[str]


@naming_settings
def read(path: AnyPath, **settings: Any) -> mne.io.BaseRaw:
    """Read a recording's EEG. The settings, as in a protocol, say what the file leaves open.

    Whatever is wrong with a file that can still be read comes as a `MubetaWarning`.

    Returns
    -------
    Raw
        In volts, with the markers as annotations. Drop-outs are annotated `BAD_gap`, and channels
        with no EEG are in `info["bads"]`.
    """
    request = checked_request("read", None, settings)
    with about(path):
        recording, _ = request.read(Path(path))
    for problem in recording.problems:
        warn_user(f"{Path(path).name}: ", problem.message)
    Lineage(Path(path).absolute(), recording.header).attach(recording.raw)
    return recording.raw.set_montage("colin27_1005", on_missing="ignore", verbose="error")


@naming_settings
def epochs(
    paths: AnyPath | Iterable[AnyPath],
    *,
    protocol: ProtocolLike | None = None,
    subject: Names = None,
    condition: Names = None,
    **settings: Any,
) -> mne.EpochsArray:
    """The trials that `analyze` keeps of one participant and condition, cleaned as it cleans them.

    What is wrong with a file comes as a `MubetaWarning`. The arguments are as in `analyze`.

    Returns
    -------
    Epochs
        In volts, named by class, and spanning the windows of the contrast. Their `metadata` has
        `subject`, `condition`, `file`, `session`, `block`, `trial`, `class`, and the `fold` that
        tests each trial, or -1.
    """
    request = checked_request("epochs", protocol, settings)
    participants = study_at(paths, request, subject, condition).taken
    name, sources = next(iter(participants.items()))
    conditions = sorted({source.condition for source in sources})
    for option, found in (("subject", list(participants)), ("condition", conditions)):
        if len(found) > 1:
            raise MubetaError(
                "Epochs are of one participant in one condition.",
                NextStep("Choose ", Option(option), f" from: {', '.join(found)}."),
            )
    log = Log([], conditions[0])
    loaded = load_condition(sources, request, log)
    if not loaded:
        raise MubetaError(joined("\n", ["There are no trials.", *_merged(log.findings)]))
    trials = make_trials(loaded, log)
    warn_if_trials_ignored(request.settings, trials.protocol)
    for line in _merged([finding for finding in log.findings if finding.severity != "note"]):
        warn_user(line)
    return as_epochs(trials, name, conditions[0])


@naming_settings
def inspect(path: AnyPath, *, protocol: ProtocolLike | None = None, **settings: Any) -> Inspection:
    """What a file holds and what is wrong with it. A file with no EEG is no error here.

    A folder of trials is described as one recording.

    Returns
    -------
    Inspection
        With `channels`, `sfreq`, `markers`, `cues`, `problems`, and the `command` that would
        analyse it. For a folder, `files` says which would be read and which passed over.
    """
    request = checked_request("inspect", protocol, settings)
    with about(path):
        if not Path(path).is_dir():
            return inspect_file(Path(path), request)
        if found := inspect_layout(Path(path), request):
            return found
        reason = "the files of a folder are listed, and not read"
        refuse_unused(reason, protocol=protocol, **request.settings)
        return inspect_folder(Path(path))


@naming_settings
def export(
    paths: AnyPath | Iterable[AnyPath],
    bids: AnyPath,
    *,
    protocol: ProtocolLike | None = None,
    subject: Names = None,
    condition: Names = None,
    exclude: Exclude = None,
    keep_columns: str | Iterable[str] = (),
    progress: Callable[[int, int], None] | None = None,
    **settings: Any,
) -> Export:
    """Copy recordings into a BIDS data set that analyses as they do. The rest is as in `analyze`.

    Those who are excluded, and blocks that are set aside, stay behind. Of `participants.tsv`, only
    age, sex, handedness, group and the `keep_columns` go along.

    Returns
    -------
    Export
        With `written`, `skipped` and `failed`, each by the source's path.
    """
    request = checked_request("export", protocol, settings)
    found = find_files(listed(paths), request)
    study = open_study(found, subject, condition, exclude, to_share=True)
    kept = [keep_columns] if isinstance(keep_columns, str) else list(keep_columns)
    return export_bids(study, kept, Path(bids), request, progress or (lambda *_: None))


@naming_settings
def analyze(
    paths: AnyPath | mne.io.BaseRaw | mne.BaseEpochs | Iterable[Any],
    out: AnyPath | None = None,
    *,
    protocol: ProtocolLike | None = None,
    subject: Names = None,
    condition: Names = None,
    exclude: Exclude = None,
    group_by: str | None = None,
    tables_only: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: bool = True,
    progress: Callable[[int, int], None] | None = None,
    on_step: Callable[[str], None] | None = None,
    **settings: Any,
) -> Results:
    """Make r² maps and cross-validated accuracies for each participant and condition.

    Parameters
    ----------
    paths : files, folders to search, or MNE's `Raw` and `Epochs`
    out : the folder for the tables and the report; nothing is written without it
    protocol : a file or a name; by default each recording's own, else `hand-clench`
    subject, condition : one or a list, to select by; one also stands in where a file names none
    exclude : participants to leave out, besides those with a reason in `participants.tsv`: IDs, or
        a dictionary of IDs and reasons
    group_by : a column of `participants.tsv` to compare the scores by
    jobs : how many cores to use; None is all
    scheduler : the address of a Dask scheduler, to work there instead
    cache : reuse the results in `out` of participants for whom nothing has changed
    tables_only : leave out the pages, and what only figures show
    progress : called with the participants done and their total
    on_step : called with a few words on each step within a participant
    **settings : keys of the protocol's `[analysis]` table, such as `channels="epoc"`. Beside the
        built-in names, `decoders` takes `(name, classifier)` and `"file.py:variable"`. Such a
        classifier gets (trials, channels, samples) in µV, at the recording's rate, filtered to
        `bandpass_hz` and re-referenced.

    Returns
    -------
    Results
        With each table as a pandas frame, such as `accuracy`. A file that fails does not stop the
        others: see `complete` and `problems`.

    Raises
    ------
    MubetaError
        If a setting or path is wrong, or if no accuracy at all could be computed.
    """
    if jobs is not None and jobs < 1:
        raise MubetaError(Option("jobs"), f" is {jobs}. Allowed: a whole number from 1 up.")
    if scheduler:
        refuse_unused("the cluster's workers do the work", jobs=jobs)
    request = _analysis_request(protocol, settings)
    own = [decoder for decoder in request.decoders if isinstance(decoder, OwnCode)]
    if (jobs != 1 or scheduler) and not _can_be_sent(own, is_needed=bool(scheduler)):
        jobs = 1
    given = _as_list(paths)
    objects = stand_ins([item for item in given if is_mne_object(item)])
    found = find_files(listed([item for item in given if not is_mne_object(item)]), request)
    study = open_study(found, subject, condition, exclude, objects=objects)
    column = "" if group_by is None else study.sample.column(group_by, "group_by")
    folder = None if out is None else Path(out).absolute()
    job = Job(request, folder, figures=not tables_only)
    # No checksum could cover all that a researcher's code reads, or did to an object before.
    if folder and cache and not (own or objects):
        job = replace(job, cache=Cache(folder, request))
    if folder and not tables_only:
        from mubeta.report import pages  # matplotlib takes half a second to import

        job = replace(job, draw=pages.write_participant_page)
    on_step = on_step or (lambda _: None)
    with results_folder(folder, study) if folder else nullcontext():
        done = {
            name: cached for name in study.taken if (cached := job.reuse(name, study.taken[name]))
        }
        reused = tuple(done)
        if folder:
            clear_cache(folder, staying=study.taken)
            clear_pages(folder, staying=reused if job.draw else ())
        _work(job, study, done, jobs, scheduler, progress or (lambda *_: None), on_step)
        results = Results(
            [done[name] for name in study.taken],
            reused,
            found.could_be_recordings,
            {decoder.name: decoder.provenance for decoder in own},
            study.sample,
            column,
            study.folder,
            any_montage=request.settings.get("channels") is not None,
        )
        if folder and any(p.conditions or p.targets for p in results.participants):
            write_tables(results, folder)
            if tables_only:
                write_methods(results, folder, None)
            else:
                on_step("drawing the cohort's figures")
                pages.write_cohort_page(results, out=folder)
    if not any(p.scored or p.targets for p in results.participants):
        raise MubetaError(joined("\n", ["Nothing could be analysed.", *results.error_summary()]))
    warn_if_analysis_ignored(settings, results, figures=job.figures)
    return results


def _work(
    job: Job,
    study: Selection,
    done: dict[str, ParticipantResult],
    jobs: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None],
    on_step: Callable[[str], None],
) -> None:
    """Adds those who are not `done` yet."""
    left = {name: files for name, files in study.taken.items() if name not in done}
    progress(len(done), len(study.taken))
    for result in (
        on_cluster(job, left, scheduler, on_step)
        if scheduler
        else on_this_computer(job, left, jobs, on_step)
    ):
        done[result.subject] = result
        progress(len(done), len(study.taken))


def _analysis_request(protocol: ProtocolLike | None, settings: Mapping[str, Any]) -> Request:
    """The researcher's own decoders are kept apart from the settings, which are plain data."""
    decoders = [] if settings.get("decoders") is None else parse_decoders(settings["decoders"])
    built_in = [decoder for decoder in decoders if isinstance(decoder, str)]
    if decoders:
        settings = {**settings, "decoders": built_in or None}
    request = Request.checked(protocol, settings).self_contained()
    return replace(request, decoders=tuple(decoders)) if built_in != decoders else request


def _can_be_sent(decoders: list[OwnCode], *, is_needed: bool) -> bool:
    """Whether other processes can be given these. A cluster is of no use without that."""
    for decoder in decoders:
        try:
            decoder.pack()
        except Exception as error:
            cause = f"{decoder.name} cannot be sent to other processes. {explain_failure(error)}."
            if is_needed:
                raise MubetaError(
                    cause, NextStep("Leave out ", Option("scheduler"), ".")
                ) from error
            warn_user(cause, " So one core does all the work.")
            return False
    return True


@naming_settings
def review(
    paths: AnyPath | Iterable[AnyPath],
    *,
    window: bool = True,
    protocol: ProtocolLike | None = None,
    subject: Names = None,
    condition: Names = None,
    _on_saved: Callable[[Path], None] | None = None,
    **settings: Any,
) -> list[Path]:
    """Show each recording's trials with the automatic marks set, and save what is decided.

    Without `window`, it writes the automatic marks of the recordings with no table yet. The rest
    is as in `analyze`.

    Returns
    -------
    list of Path
        The review tables that were written, each beside its recording.
    """
    from mubeta.report.browser import browse

    request, tables = checked_request("review", protocol, settings), []
    findings: list[Problem] = []
    for sources in study_at(paths, request, subject, condition).taken.values():
        for table in review_participant(sources, request, browse if window else None, findings):
            tables.append(table)
            if _on_saved:
                _on_saved(table)
    for line in _merged([finding for finding in findings if finding.severity == "warning"]):
        warn_user(line)
    if errors := [finding.with_place for finding in findings if finding.severity == "error"]:
        lines = ["Not everything could be reviewed.", *dict.fromkeys(errors)]
        raise MubetaError(joined("\n", lines))
    return tables


def study_at(
    paths: AnyPath | Iterable[AnyPath], request: Request, subject: Names, condition: Names
) -> Selection:
    """With a warning of what is left out."""
    study = open_study(find_files(listed(paths), request), subject, condition)
    for line in describe_left_out(study.sample):
        warn_user(line)
    return study


def _merged(findings: list[Problem]) -> list[str]:
    return merged_by_message((f.file or f.condition, f.message) for f in findings)


def _as_list(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | PathLike) or is_mne_object(given) else list(given)


def listed(paths: AnyPath | Iterable[AnyPath]) -> list[Path]:
    given = _as_list(paths)
    for item in given:
        if not isinstance(item, str | PathLike):
            raise MubetaError(
                f"A recording is given as {type(item).__name__}, and here it has to be a path.",
                NextStep(Command("analyze"), " also takes MNE's Raw and Epochs."),
            )
    return [Path(item) for item in given]
