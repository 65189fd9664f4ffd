"""What keeps a file, an object or a channel out of an analysis."""

from pathlib import Path

from mubeta.analysis.results.problems import Log
from mubeta.common.errors import MubetaError, first_few
from mubeta.common.messages import NextStep, Option
from mubeta.reading.formats.mne_objects import InMemory
from mubeta.reading.recordings.file_names import beside, identify, physionet_classes
from mubeta.reading.recordings.recording import Recording
from mubeta.reading.recordings.screening import headless_among
from mubeta.reading.study.discovery import Source
from mubeta.reading.trials.review_table import SUFFIX, Review, read_review


def review_of(source: Source) -> Review:
    if not (given := source.in_memory):
        return read_review(source.path)
    review = Review() if given.is_cleaned else read_review(source.path)
    # An object may have been cropped or joined, and then only a trial's signal still shows it.
    if any(given.is_joined or not decision.signal for decision in review.by_people.trials):
        raise MubetaError(
            "Its review table cannot be laid over an object in memory. Start from the file, or "
            "from the trials that the function `epochs` gives."
        )
    return review


def check_joined(given: InMemory, log: Log) -> None:
    """MNE keeps the first one's participant, condition and cues for all."""
    files = [Path(name) for name in given.data.filenames if name]
    kinds = {(identify(f).subject, identify(f).condition, str(physionet_classes(f))) for f in files}
    if len(kinds) > 1:
        raise MubetaError(
            "It is several recordings joined, which differ in participant, condition or cues. "
            "Give them as a list."
        )
    if len(files) < len(given.data.filenames):
        log.warn(
            "It is several recordings joined, and all are taken to have the first one's "
            "participant, condition and cues. Unless that is so, give them as a list.",
            given.path,
        )


def without_a_head(
    recording: Recording, chosen: list[str], review: Review, log: Log, path: Path
) -> list[str]:
    """The channels whose signal is no EEG, unless a person has said that it is."""
    states = recording.states
    found = [name for name in states if states[name].is_headless and not review.channels.get(name)]
    live = [name for name in chosen if states[name].holds_eeg]
    if set(live) <= set(found) and len(live) < len(found):
        found = [name for name in found if name not in live] + headless_among(recording, live)
    own = [name for name in chosen if name in found]
    if 2 * len(own) > len(live):
        raise MubetaError(
            f"There is no sign of a head at {first_few(own)}: the signal is noise, or the same "
            "everywhere. Was the headset on?",
            NextStep("If only some are EEG, choose them with ", Option("channels"), "."),
            NextStep(
                f"If all are, list them as kept in a review table, {beside(path, SUFFIX).name}."
            ),
        )
    if own:
        log.note(f"Left out, with no sign of a head: {', '.join(own)}.", path)
    return found
