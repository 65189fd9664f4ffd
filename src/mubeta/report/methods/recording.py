"""The headset, its electrodes, and what was measured before the trials."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from mubeta.analysis.results.participant import ParticipantResult
from mubeta.analysis.results.recorded import RecordingFacts
from mubeta.common.errors import counted
from mubeta.eeg.headsets.channels import is_electrode
from mubeta.eeg.headsets.places import head_order
from mubeta.reading.recordings.file_names import is_named_as_physionet
from mubeta.report.methods.document import (
    Blank,
    Subsection,
    listing,
    paragraph,
    section,
    true_of,
    whose,
)

Participants = Sequence[ParticipantResult]


def of_each_recording(
    participants: Participants, say: Callable[[RecordingFacts], str | None]
) -> list[str]:
    """What `say` makes of the recordings. It gives None for one that is beside the point."""
    said: dict[str, dict[str, str]] = {}
    for participant in participants:
        texts = [(f, text) for f in participant.recordings if (text := say(f)) is not None]
        # By the coarsest parts within which nothing differs.
        for name in (_condition, _session, _file):
            parts = {name(facts): text for facts, text in texts}
            if all(parts[name(facts)] == text for facts, text in texts):
                break
        said |= {participant.subject: parts} if parts else {}
    return true_of(said)


def _condition(facts: RecordingFacts) -> str:
    return facts.condition


def _session(facts: RecordingFacts) -> str:
    return f"session {facts.session}"


def _file(facts: RecordingFacts) -> str:
    return facts.file


def describe_recording(participants: Participants) -> Subsection:
    sayings = (_headset, _electrodes, _reference, _ground, _mains)
    return section(
        "EEG recording",
        paragraph(
            *(text for say in sayings for text in of_each_recording(participants, say)),
            Blank("the kind of electrodes, the amplifier's own filters, and the room"),
        ),
        paragraph(
            _impedances(participants),
            *_baselines(participants),
            *of_each_recording(participants, _software),
            *of_each_recording(participants, _bursts),
            _dates(participants),
        ),
    )


def _headset(facts: RecordingFacts) -> str:
    rig = facts.rig
    has_maker = rig.model.casefold().startswith(rig.maker.casefold())
    name = rig.model if has_maker else f"{rig.maker} {rig.model}".strip()
    if facts.simulated:
        return f"The signal was simulated{f', in place of the headset {name}' if name else ''}."
    if not rig.model:
        return Blank(
            f"the model of the {rig.maker} headset" if name else "the headset or amplifier"
        )
    return f"EEG was recorded with the {name}."


def _electrodes(facts: RecordingFacts) -> str:
    names = [facts.channels[index] for index in head_order(facts.channels)]
    which = listing(names) if any(map(is_electrode, names)) else "their places are not named"
    return f"There were {counted(len(names), 'EEG channel')} at {facts.sfreq:.4g} Hz ({which})."


def _reference(facts: RecordingFacts) -> str:
    place = facts.rig.reference.rstrip(".")
    return f"Reference electrode: {place}." if place else Blank("the reference electrode")


def _ground(facts: RecordingFacts) -> str:
    place = facts.rig.ground.rstrip(".")
    return f"Ground electrode: {place}." if place else Blank("the ground electrode")


def _mains(facts: RecordingFacts) -> str:
    hz = facts.rig.mains_hz
    return f"The mains frequency was {hz} Hz." if hz else Blank("the mains frequency")


def _software(facts: RecordingFacts) -> str:
    if facts.protocol is None:
        return Blank("the software that showed the cues and recorded the EEG")
    if facts.simulated and not facts.date:  # only a recorder writes one
        return "The recordings were made up by mubeta, and no cue was really shown."
    return (
        "The cues were shown with PsychoPy (Peirce et al. 2019), and their markers were recorded "
        "with the EEG through Lab Streaming Layer (Kothe et al. 2025)."
    )


def _bursts(facts: RecordingFacts) -> str:
    if not facts.had_bursts:
        return ""
    return "The samples had been stamped late, in bursts, and the markers were moved to match."


def _impedances(participants: Participants) -> str:
    """A measurement is in every file of its visit, and counts once."""
    occasions = {
        facts.impedances_measured_at: facts.impedances
        for participant in participants
        for facts in participant.recordings
        if facts.impedances
    }
    readings = [z for by_electrode in occasions.values() for z in by_electrode.values()]
    if not (known := [z for z in readings if z is not None]):
        return ""
    failed = len(readings) - len(known)
    return (
        f"Impedances were measured on {counted(len(occasions), 'occasion')}, with a median of "
        f"{np.median(known):.0f} kΩ (range {min(known):.0f} to {max(known):.0f})"
        + (f"; {failed} of the {len(readings)} readings failed." if failed else ".")
    )


def _baselines(participants: Participants) -> list[str]:
    by_parts: dict[str, dict[str, None]] = {}
    for participant in participants:
        for baseline in participant.baselines:
            parts = "blinks, a jaw clench, and rest with the eyes open and closed"
            if is_named_as_physionet(Path(baseline.file)):
                parts = "rest with the eyes open and closed"
            if baseline.complete:
                by_parts.setdefault(parts, {})[participant.subject] = None
    sentences = []
    for parts, names in by_parts.items():
        who = whose(list(names), n) if len(names) < (n := len(participants)) else "each participant"
        sentences.append(f"A baseline of {parts} was recorded for {who}.")
    return sentences


def _dates(participants: Participants) -> str:
    dates = sorted({facts.date for p in participants for facts in p.recordings})
    if not dates or not all(dates):
        return ""
    if len(dates) == 1:
        return f"The recordings are of {dates[0]}."
    return f"The recordings were made between {dates[0]} and {dates[-1]}."
