"""The cursor task and its decoder."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from mubeta.analysis.results.demographics import mean_and_sd
from mubeta.analysis.results.feedback import UNSCORED, scored
from mubeta.analysis.results.participant import ParticipantResult
from mubeta.analysis.results.recorded import RecordingFacts
from mubeta.common.errors import MubetaError, counted
from mubeta.protocol.markers import FeedbackSource
from mubeta.protocol.model import Protocol
from mubeta.report.methods.document import Blank, Subsection, listing, paragraph, section, true_of
from mubeta.report.methods.procedure import instructions
from mubeta.report.methods.recording import Participants, of_each_recording

if TYPE_CHECKING:
    from mubeta.online.model import Model

_PLACES = {
    "left": "on the left",
    "right": "on the right",
    "up": "at the top",
    "down": "at the bottom",
}


def describe_cursor_task(everyone: Participants) -> Subsection:
    participants = [p for p in everyone if any(facts.feedback for facts in p.recordings)]
    if not participants:
        return section("The cursor task")

    def of_each(say: Callable[[Protocol, FeedbackSource], str]) -> list[str]:
        return of_each_recording(
            participants,
            lambda f: say(f.protocol, f.feedback) if f.protocol and f.feedback else None,
        )

    starts = {p.subject: own for p in participants if (own := _first_models(p))}
    return section(
        "The cursor task",
        paragraph(
            f"{counted(len(participants), 'participant')} did the cursor task.",
            *(text for say in (_targets, _trial, _plan, _sham) for text in of_each(say)),
            *_trials_played(participants),
        ),
        paragraph(
            *true_of({s: {k: _decoder(m) for k, m in own.items()} for s, own in starts.items()}),
            *true_of({s: {k: _start(m, s) for k, m in own.items()} for s, own in starts.items()}),
            *of_each_recording(participants, _learning),
        ),
        paragraph(
            "The hit rate counts a timeout as a failure. It was tested against chance by the "
            "binomial distribution, on the trials that reached a side, and the information "
            "transfer rate follows Wolpaw et al. (2002).",
            "How distinct the targets were in the EEG was measured as by Lotte and Jeunet (2018)."
            if any(t.distinctness >= 0 for p in participants for t in p.targets)
            else "",
        ),
        *instructions(participants, is_cursor_task=True),
    )


def _targets(protocol: Protocol, _: FeedbackSource) -> str:
    places = [
        f"{_PLACES.get(shape[6:], shape)} for {name}" for name, shape in protocol.cues.items()
    ]
    return f"A ball was to be steered to a bar, which stood {listing(places)}."


def _trial(protocol: Protocol, _: FeedbackSource) -> str:
    timing = protocol.feedback
    return (
        f"A trial was a pause of {timing.pause_s:g} s, the target for {timing.target_s:g} s, up to "
        f"{timing.feedback_s:g} s of feedback, and its result for {timing.result_s:g} s."
    )


def _plan(protocol: Protocol, source: FeedbackSource) -> str:
    blocks = protocol.blocks
    size = f"{counted(len(blocks.conditions), 'block')} of {counted(blocks.trials, 'trial')}"
    return f"A session was planned as {size}{f', with motor {source.task}' if source.task else ''}."


def _sham(_: Protocol, source: FeedbackSource) -> str:
    return "The ball replayed an earlier recording, and ignored the decoder." if source.sham else ""


def _learning(facts: RecordingFacts) -> str | None:
    if not facts.feedback or facts.feedback.sham:
        return None
    if not facts.feedback.learns:
        return "Its weights stayed fixed during the task."
    return (
        "It was fitted anew between trials, on finished, clean trials alone, so that each trial "
        "was played by a model that had not seen it."
    )


def _trials_played(participants: Participants) -> list[str]:
    sentences = []
    for condition in sorted({target.condition for p in participants for target in p.targets}):
        each = [
            own for p in participants if (own := [t for t in p.targets if t.condition == condition])
        ]
        n_scored = mean_and_sd([len(scored(own)) for own in each])
        spread = " (mean ± SD)" if "±" in n_scored else ""
        sentences.append(
            f"In {condition}, {n_scored} trials were scored for each participant{spread}."
        )
    if n_still := sum(t.result == UNSCORED for p in participants for t in p.targets):
        sentences.append(
            f"In {counted(n_still, 'further trial')} in all, the ball stood still while the "
            "decoder began to learn."
        )
    return sentences


def _first_models(participant: ParticipantResult) -> "dict[str, Model | None]":
    """What each session began with, from the copy beside its files. None if that is gone."""
    from mubeta.online.model_file import load_model

    folders = {Path(path).name: Path(path).parent for path in participant.sha256}
    models: dict[str, Model | None] = {}
    for facts in sorted(participant.recordings, key=lambda facts: (facts.block or 0, facts.file)):
        name = f"session {facts.session}"
        if facts.feedback and not facts.feedback.sham and name not in models:
            models[name] = None
            with suppress(MubetaError, KeyError):
                models[name] = load_model(folders[facts.file] / facts.feedback.copy_name)
    return models


def _decoder(model: "Model | None") -> str:
    from mubeta.decoding.causal.features import FRAMES_PER_S
    from mubeta.decoding.covariance import RHYTHMS_HZ

    if model is None:
        return Blank("the decoder, whose file is no longer beside the recordings")
    whitened = ", whitened by their recent mean" if model.fitted.memory else ""
    return (
        f"About {FRAMES_PER_S} times a second, the decoder took the covariances of "
        f"{counted(len(model.spatial), 'channel')} over the last second, in {len(RHYTHMS_HZ)} "
        f"causally filtered bands from {RHYTHMS_HZ[0][0]:g} to {RHYTHMS_HZ[-1][1]:g} Hz{whitened}, "
        "and classified their logarithms by ridge regression. The ball waited during blinks and "
        "muscle activity."
    )


def _start(model: "Model | None", subject: str) -> str:
    if model is None:
        return ""
    people = {source.subject.casefold() for source in model.sources}
    if not people:
        return "The decoder started with no calibration."
    own = ["the participant's own recordings"] if subject.casefold() in people else []
    others = len(people) - len(own)
    whose = [*own, *([f"recordings of {counted(others, 'other participant')}"] if others else [])]
    return f"The decoder had been trained on {listing(whose)}."
