"""Which recordings, classes and channels a calibration takes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mubeta.analysis.epoching import Trials, make_trials
from mubeta.analysis.feedback import had_feedback
from mubeta.analysis.loading import LoadedCondition, LoadedFile, load_condition
from mubeta.analysis.results.problems import Log
from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, Problem, counted
from mubeta.common.messages import Message, NextStep, Option
from mubeta.decoding.causal.features import LEAST_SFREQ
from mubeta.eeg.headsets.places import positions
from mubeta.online.model import commands_among
from mubeta.online.recorded import MOVEMENT, samples_of
from mubeta.protocol.markers import IDLE, REST
from mubeta.reading.recordings.repeats import N_COMPARED, find_copies
from mubeta.reading.study.discovery import Source
from mubeta.reading.study.sample import Participants
from mubeta.reading.study.settings import Request
from mubeta.reading.trials.reference import spatial_filter, with_neighbours
from mubeta.reading.trials.windows import working_rate

MOST_COMMANDS = 4
# With more, the features outnumber what a session's trials can teach.
_MOST_CHANNELS = 21
_LEAST_COPIES = 3
_POOLED = {"rest-vs-movement": (REST, MOVEMENT), "movement-vs-idle": (IDLE, MOVEMENT)}


@dataclass(frozen=True, eq=False)
class Group:
    """One participant in one condition."""

    subject: str
    condition: str
    trials: Trials
    log: Log

    @property
    def files(self) -> Sequence[LoadedFile]:
        return self.trials.loaded.files

    @property
    def contrast(self) -> str:
        return self.trials.protocol.analysis.contrast

    @property
    def evidence_contrast(self) -> str:
        """Against idle, a motor rhythm has to fall."""
        classes = self.trials.loaded.classes
        is_one_movement = self.contrast == "classes" and IDLE in classes and len(classes) == 2
        return "movement-vs-idle" if is_one_movement else self.contrast

    @property
    def movements(self) -> tuple[str, ...]:
        return commands_among(self.trials.loaded.classes)


def of_one_condition(participants: Participants, log: Log) -> Participants:
    """A model is for one task, and the forecast of a mixture would hold for neither."""
    plain = [s for sources in participants.values() for s in sources if not had_feedback(s)]
    conditions = sorted({source.condition for source in plain})
    if len(conditions) < 2:
        return participants
    if conditions != ["execution", "imagery"]:
        raise MubetaError(
            f"The recordings are of several conditions: {', '.join(conditions)}.",
            NextStep("Choose the one that the model is for with ", Option("condition"), "."),
        )
    log.note(
        Message(
            "The model is of imagery alone.",
            NextStep("For real movement, give ", Option("condition", "execution"), "."),
        )
    )
    return {
        name: [s for s in own if s.condition != "execution"] for name, own in participants.items()
    }


def load_groups(
    participants: Mapping[str, Sequence[Source]],
    request: Request,
    findings: list[Problem],
    *,
    with_feedback: bool,
) -> list[Group]:
    """A file that cannot be used is an error among the findings."""
    everyone = [(name, s) for name, sources in participants.items() for s in sources]
    plain = [(name, s) for name, s in everyone if not had_feedback(s)]
    n_left = len(everyone) - len(plain)
    if plain and n_left and not with_feedback:
        Log(findings, "").note(
            Message(
                f"Left out: {counted(n_left, 'recording')} of the cursor task, where the screen "
                "moves with the class.",
                NextStep("To use them too, add ", Option("with_feedback", True), "."),
            )
        )
        everyone = plain
    groups = []
    for subject, condition in dict.fromkeys((name, s.condition) for name, s in everyone):
        log = Log(findings, f"{subject} {condition}")
        sources = [s for name, s in everyone if (name, s.condition) == (subject, condition)]
        try:
            if loaded := _load(sources, request, log):
                groups.append(Group(subject, condition, make_trials(loaded, log), log))
        except MubetaError as error:
            log.error(error.message)
    real = [group for group in groups if not group.files[0].recording.simulated]
    names = dict.fromkeys(group.subject for group in groups if group not in real)
    if real and names:
        Log(findings, "").note(f"Left out, as simulated among real people: {', '.join(names)}.")
    return real or groups


def _load(sources: Sequence[Source], request: Request, log: Log) -> LoadedCondition | None:
    """Unless the user says, the classes are the cues', and a single cue goes against rest."""

    def load(contrast: str, into: Log) -> LoadedCondition | None:
        asked = replace(request, settings={**request.settings, "contrast": contrast})
        return load_condition(sources, asked, into)

    if given := request.settings.get("contrast"):
        return load(given, log)
    try:
        return load("classes", log)
    except MubetaError as error:
        try:
            loaded = load("rest-vs-movement", Log([], ""))
        except MubetaError:
            raise error from None
        if loaded and len(commands_among(loaded.classes)) == 1:
            return loaded
        raise


def choose_classes(groups: Sequence[Group]) -> tuple[str, ...]:
    kinds = {_POOLED.get(g.contrast) or g.trials.loaded.classes: g for g in groups}
    classes = max(kinds, key=len)
    if not all(set(kind) <= set(classes) for kind in kinds):
        listed = "; ".join(f"{g.subject} {g.condition}: {', '.join(k)}" for k, g in kinds.items())
        raise MubetaError(
            f"The recordings have different classes ({listed}).",
            NextStep(
                "Choose with ",
                Option("classes"),
                ", ",
                Option("condition"),
                " or ",
                Option("contrast"),
                ".",
            ),
        )
    if len(commands_among(classes)) > MOST_COMMANDS:
        raise MubetaError(
            f"There are {len(classes)} classes: {', '.join(classes)}. A model takes two to "
            f"{MOST_COMMANDS}, with or without idle.",
            NextStep("Choose with ", Option("classes"), "."),
        )
    return classes


def choose_rate(groups: Sequence[Group]) -> float:
    files = [file for group in groups for file in group.files]
    rates = {working_rate(file.recording.raw.info["sfreq"]): file.path.name for file in files}
    if max(rates) > 1.01 * min(rates):
        listed = ", ".join(f"{name} has {rate:.4g} Hz" for rate, name in rates.items())
        raise MubetaError(
            f"The recordings differ in rate: {listed}. A model has one rate, so calibrate on those "
            "with the rate of the headset that it is for."
        )
    sfreq = sorted(rates)[len(rates) // 2]
    if sfreq < LEAST_SFREQ:
        raise MubetaError(
            f"The recordings have {sfreq:.4g} samples a second, and the decoder needs "
            f"{LEAST_SFREQ:g}. Check that they are raw EEG."
        )
    return float(sfreq)


def choose_channels(
    groups: Sequence[Group], log: Log, settings: Mapping[str, Any]
) -> tuple[list[str], Floats]:
    """The channels that are read, and the matrix from those to the decoded ones."""
    first, reference = groups[0].trials, groups[0].trials.protocol.analysis.reference
    # Whitening does what the common average would, and keeps what the channels share.
    if reference == "car" and settings.get("reference") is None:
        reference = "none"
    chosen = [name for name in first.channels if all(name in g.trials.channels for g in groups)]
    if 2 * len(chosen) < min(len(group.trials.channels) for group in groups) or not chosen:
        raise MubetaError(
            f"The recordings share {counted(len(chosen), 'good channel')}.",
            NextStep("Calibrate on recordings from one kind of headset."),
            NextStep("Or choose with ", Option("channels"), "."),
        )
    if len(chosen) < max(len(group.trials.channels) for group in groups):
        log.note(f"The model has the {len(chosen)} channels that are good in every recording.")
    nearest = nearest_to_motor(chosen)
    if settings.get("channels") is None and len(nearest) < len(chosen):
        chosen = nearest
        log.note(
            Message(
                f"The model has the {_MOST_CHANNELS} channels nearest to the motor cortex.",
                NextStep("For others, give ", Option("channels"), "."),
            )
        )
    shared = [name for name in first.recorded if all(name in g.trials.recorded for g in groups)]
    recorded = with_neighbours(chosen, reference, shared)
    return recorded, spatial_filter(chosen, recorded, reference, all_or_none=False)[1]


def nearest_to_motor(channels: Sequence[str]) -> list[str]:
    """As many as a model takes. All of them, if some have no known place."""
    places = positions()
    if not all(name in places for name in channels):
        return list(channels)
    hands_and_feet = np.array([places[name] for name in ("C3", "Cz", "C4")])
    nearest = sorted(channels, key=lambda name: -np.max(hands_and_feet @ places[name]))
    return [name for name in channels if name in nearest[:_MOST_CHANNELS]]


def refuse_copies(groups: Sequence[Group], channels: Sequence[str], sfreq: float) -> None:
    """Within a group, copies are left out already. Between two, one would teach the other."""
    snippets, owners, length = [], [], round(2 * sfreq)
    for number, group in enumerate(groups if len(groups) > 1 else ()):
        for index, file in enumerate(group.files):
            samples = np.nan_to_num(samples_of(file.recording, channels[:N_COMPARED]))
            for row in np.flatnonzero(group.trials.file_index == index):
                start = round(group.trials.records[row].onset_s * file.recording.raw.info["sfreq"])
                if 0 <= start <= samples.shape[1] - length:
                    snippets.append(samples[:, start : start + length])
                    owners.append((number, file.path))
    if not snippets:
        return
    copies = find_copies(np.array(snippets), sfreq, np.array([number for number, _ in owners]))
    pairs = Counter((owners[first][1], owners[copy][1]) for copy, first in copies.items())
    for (first, copy), count in pairs.most_common(1):
        if count >= _LEAST_COPIES:
            raise MubetaError(
                f"{first} and {copy} hold the same trials, so the forecast would be tested on what "
                "it had learnt. Leave one of them out."
            )
