"""A model that learns through one recording, live or replayed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mubeta.common.errors import MubetaError
from mubeta.common.messages import Command, NextStep, Option
from mubeta.decoding.causal.decoder import Fitted, Frames, joined_frames
from mubeta.decoding.causal.features import n_features
from mubeta.decoding.causal.learning import Learner, Lesson, blank, can_steer, for_visit
from mubeta.decoding.causal.recent import RecentFrames
from mubeta.decoding.causal.scoring import Played, performance
from mubeta.online.model import CalibrationFile, Forecast, Model, commands_among, goal_of
from mubeta.online.recorded import may_teach
from mubeta.protocol.model import Commands

# With fewer, as after resuming for a session's last trials, the old forecast says more.
_TRIALS_TO_FORECAST = 15


def blank_model(
    channels: Sequence[str],
    sfreq: float,
    classes: Sequence[str],
    pacing: Commands,
    latency_s: float,
) -> Model:
    """To start on nothing."""
    goal = goal_of(classes, pacing, sfreq)
    return Model(
        channels=tuple(channels),
        sfreq=sfreq,
        classes=tuple(classes),
        contrast="classes",
        events={},
        movements=commands_among(classes),
        latency_s=latency_s,
        spatial=np.eye(len(channels)),
        fitted=blank(n_features(len(channels)), goal),
        pacing=pacing,
        sources=(),
        simulated=False,
        complete=True,
        forecast=Forecast.of(performance([], goal), "trials"),
        origins=(),
        warnings=(),
        notes=(),
    )


def check_can_learn(model: Model) -> None:
    if model.fitted.memory is None:
        files = ", ".join(source.file for source in model.sources[:2])
        raise MubetaError(
            "This model is of mubeta 1.1, and holds nothing to go on learning from.",
            NextStep(
                "Make it again with ",
                Command("calibrate"),
                f", from the same recordings ({files}{', …' if model.sources[2:] else ''}).",
            ),
            NextStep("Or leave out ", Option("adapt", True), "."),
        )


class Adapting:
    """A decoder, and the learner that follows it. A model is used once it has been adopted.

    Parameters
    ----------
    visit : names the participant and session
    has_screen : whether the screen differs with the class, as in the cursor task
    """

    def __init__(self, model: Model, visit: str, *, has_screen: bool) -> None:
        self._goal = goal = model.goal
        self._model = model = replace(model, fitted=for_visit(model.fitted, visit, goal))
        self._recent = RecentFrames(*model.fitted.weights.coefficients.shape)
        self.decoder, self.in_use = model.decoder(self._recent), model.fitted
        teaching = may_teach(model.channels[: len(model.spatial)], has_screen=has_screen)
        self._learner = Learner(model.fitted, goal, self._recent, teaching)
        self._frames: list[Frames] = []
        self._lessons: list[Lesson] = []
        self.steers_from = 0 if can_steer(model.fitted, goal) else None
        """The first frame of a model that had learnt enough. Earlier trials are not scored."""

    @property
    def n_frames(self) -> int:
        return self._recent.n_frames

    @property
    def frames(self) -> Frames:
        return joined_frames(self._frames)

    def push(self, samples: ArrayLike, *, stale_before: int = 0) -> Frames:
        self._frames.append(self.decoder.push(samples, stale_before=stale_before))
        return self._frames[-1]

    def learn(self, lesson: Lesson) -> Fitted:
        """Slow. It may run in another thread than `push` and `adopt`."""
        self._lessons.append(lesson)
        return self._learner.learn(lesson)

    def adopt(self, fitted: Fitted) -> None:
        if fitted.weights is not self.in_use.weights:
            self.decoder.adopt(fitted)
        if self.steers_from is None and can_steer(fitted, self._goal):
            self.steers_from = self.n_frames
        self.in_use = fitted

    def played(self) -> Played | None:
        """The frames and trials from which on it steered. It had seen none of those trials."""
        if self.steers_from is None or self.steers_from >= self.n_frames:
            return None
        first, frame_s = self.steers_from, self._goal.frame_s
        tasks = [lesson.as_task(frame_s) for lesson in self._lessons if lesson.start >= first]
        return self.frames[first:].played(np.arange(first, self.n_frames) * frame_s, tasks)

    def learnt(
        self, source: CalibrationFile, *, simulated: bool, earlier: Sequence[Played] = ()
    ) -> Model | None:
        """The model to go on with, or None if no trial could be learnt.

        Its forecast is of this recording, and of the `earlier` ones of the visit.
        """
        if not self._learner.n_learnt:
            return None
        fitted, forecast = self._learner.fitted, self._model.forecast
        if played := self.played():
            command_probabilities = self.frames.command_probabilities[self.steers_from :]
            fitted = self._learner.finish(command_probabilities, played.times_s, played.tasks)
            own = Forecast.of(performance([*earlier, played], self._goal), "trials")
            if own.n_trials >= min(_TRIALS_TO_FORECAST, forecast.n_trials):
                forecast = own
        return replace(
            self._model,
            fitted=fitted,
            sources=(*self._model.sources, replace(source, n_trials=self._learner.n_learnt)),
            simulated=self._model.simulated or simulated,
            complete=True,
            forecast=forecast,
            origins=(),
            warnings=(),
            notes=(),
        )
