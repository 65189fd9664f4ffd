"""The cursor task's trials, from the markers alone: they count whatever the EEG was like."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from mubeta.analysis.contrasts import make_contrast
from mubeta.analysis.distinctness import distinctness
from mubeta.analysis.epoching import Trials
from mubeta.analysis.results.feedback import Target
from mubeta.common.errors import MubetaError
from mubeta.reading.formats.xdf.reader import read_cursor_trials
from mubeta.reading.recordings.xdf_header import peek_header
from mubeta.reading.study.discovery import Source

SEEN_TOO = (
    "The target and the cursor were on the screen, so the r² maps and accuracies of these trials "
    "include seeing and following them. Go by the hits."
)


def had_feedback(source: Source) -> bool:
    return bool((header := peek_header(source.path)) and header.feedback)


def find_targets(subject: str, sources: Sequence[Source]) -> list[Target]:
    """In order. A trial that was repeated after a fault counts once, as it was shown last."""
    files = [source for source in sources if not source.in_memory]
    headers = [(source, header) for source in files if (header := peek_header(source.path))]
    found: dict[tuple[object, ...], Target] = {}
    for source, header in sorted(headers, key=lambda pair: (pair[1].first_trial, pair[0].path)):
        if not (feedback := header.feedback):
            continue
        settings, trials = header.protocol.feedback, []
        with suppress(MubetaError, OSError):  # the file's own analysis says why
            trials = read_cursor_trials(source.path)
        for number, trial in enumerate(trials, start=header.first_trial):
            place = (feedback.condition, header.session, header.block, number)
            # A model that learns is another one in each file.
            found[(*place, feedback.learns or feedback.sha256, header.subject)] = Target(
                subject,
                *place,
                file=source.path.name,
                target=trial.target,
                result=trial.result,
                time_s=trial.end_s - trial.start_s,
                duration_s=settings.pause_s + trial.end_s - trial.cue_s + settings.result_s,
                n_targets=len(header.protocol.cues),
                model=feedback.model,
                sham=feedback.sham,
                simulated=header.simulated,
                adapt=feedback.learns,
            )
    return sorted(found.values(), key=lambda t: (t.condition, t.session, t.block, t.trial))


def with_distinctness(targets: Sequence[Target], trials: Trials) -> list[Target]:
    """Each with how distinct the targets are in its block's EEG, where that can be told."""
    block_of = {target.file: (target.session, target.block) for target in targets}
    try:
        contrast = make_contrast(trials, "classes")
    except MubetaError:
        return list(targets)
    found = distinctness(contrast, [block_of.get(record.file) for record in trials.records])
    return [
        replace(target, distinctness=pair[0], distinctness_by_chance=pair[1])
        if (pair := found.get((target.session, target.block)))
        else target
        for target in targets
    ]
