"""What the Methods say of several recordings together."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from mubeta.analysis.results.feedback import scored
from mubeta.analysis.results.participant import RecordingFacts
from mubeta.analysis.results.tables import Results
from mubeta.common.errors import MubetaError
from mubeta.eeg.headsets.channels import is_electrode
from mubeta.eeg.headsets.places import head_order
from mubeta.protocol.instructions import SHAPE_NAMES, lines_of
from mubeta.protocol.model import Protocol
from mubeta.reading.recordings.file_names import is_named_as_physionet
from mubeta.reading.study.discovery import SetAside
from mubeta.report.methods.whose import Participants

if TYPE_CHECKING:
    from mubeta.online.model import Model


Key = TypeVar("Key")


def recordings(participants: Participants) -> list[RecordingFacts]:
    return [facts for participant in participants for facts in participant.recordings]


def electrodes(facts: RecordingFacts) -> list[str]:
    """From front to back. Empty if no channel has an electrode's name."""
    names = [facts.channels[index] for index in head_order(facts.channels)]
    return names if any(map(is_electrode, names)) else []


def impedances(participants: Participants) -> list[list[float | None]]:
    """Each occasion's. A measurement is in every file of its visit, and counts once."""
    measured = [facts for facts in recordings(participants) if facts.impedances]
    by_time = {facts.impedances_measured_at: facts.impedances for facts in measured}
    return [list(by_electrode.values()) for by_electrode in by_time.values()]


def baselines(participants: Participants) -> dict[bool, list[str]]:
    """Who has a complete one, by whether it was rest alone."""
    found = [
        (is_named_as_physionet(Path(baseline.file)), participant.subject)
        for participant in participants
        for baseline in participant.baselines
        if baseline.complete
    ]
    return _subjects_by(found)


def was_repeated(entry: SetAside, results: Results) -> bool:
    return entry.block is not None and any(
        (facts.session, facts.block, bool(facts.feedback))
        == (f"{entry.session:02d}", entry.block, entry.is_cursor_task)
        for facts in results.participant(entry.subject).recordings
    )


def instructions(participants: Participants) -> dict[tuple[str, str, tuple[str, ...]], list[str]]:
    """Who read what: by the language, the screen and its lines."""
    found = []
    for participant in participants:
        for facts in participant.recordings:
            for screen in ("welcome", "feedback" if facts.feedback else facts.condition):
                if facts.protocol and (lines := _lines(facts.protocol, screen)):
                    found.append(((facts.protocol.language, screen, lines), participant.subject))
    return _subjects_by(found)


def _lines(protocol: Protocol, screen: str) -> tuple[str, ...]:
    """Word for word, with each shape's name in place of its picture."""
    text = protocol.instructions.get(protocol.language, {}).get(screen, "")
    return tuple(
        f"({', '.join(SHAPE_NAMES[shape] for shape in line.shapes)}) {line.text}"
        if line.shapes
        else line.text
        for line in lines_of(text, protocol.cues)
        if line.text.strip()
    )


def _subjects_by(pairs: Iterable[tuple[Key, str]]) -> dict[Key, list[str]]:
    subjects: dict[Key, list[str]] = {}
    for key, subject in dict.fromkeys(pairs):
        subjects.setdefault(key, []).append(subject)
    return subjects


def scored_trials(participants: Participants) -> dict[str, list[int]]:
    """In each condition of the cursor task, the number of each participant who has it."""
    counts: dict[str, list[int]] = {}
    for participant in participants:
        for condition in {target.condition for target in participant.targets}:
            own = [target for target in participant.targets if target.condition == condition]
            counts.setdefault(condition, []).append(len(scored(own)))
    return dict(sorted(counts.items()))


def first_models(participants: Participants) -> "dict[str, dict[str, Model | None]]":
    """What each one's sessions began with, from the copy beside its files. None if that is gone."""
    from mubeta.online.model_file import load_model

    models: dict[str, dict[str, Model | None]] = {}
    for participant in participants:
        own = models[participant.subject] = {}
        folders = {Path(path).name: Path(path).parent for path in participant.sha256}
        for facts in sorted(participant.recordings, key=lambda f: (f.block or 0, f.file)):
            name = f"session {facts.session}"
            if facts.feedback and name not in own:
                own[name] = None
                with suppress(MubetaError, KeyError):
                    own[name] = load_model(folders[facts.file] / facts.feedback.copy_name)
    return models
