"""The cursor task as a session's task: its protocol, its streams, and the model that it names."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from mubeta.acquisition.session.headset import Headset
from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.session.presenter import Presenter, Task, Wiring
from mubeta.acquisition.session.stage import Stage
from mubeta.common.errors import MubetaError, Problem, counted
from mubeta.common.files import write_atomically
from mubeta.common.findings import finding
from mubeta.common.messages import Message, NextStep, Option
from mubeta.decoding.causal.scoring import Played
from mubeta.online.adapting import check_can_learn
from mubeta.online.directions import Steering
from mubeta.online.live.block_findings import judge_session
from mubeta.online.live.cursor import Cursor, ShamCursor, Track, read_tracks
from mubeta.online.live.cursor_presenter import CursorPresenter, Loop
from mubeta.online.live.cursor_protocol import classes_to_learn, condition_of, cursor_protocol
from mubeta.online.live.decoding import LiveDecoder, check_fit, check_stream, model_for
from mubeta.online.live.learning import LiveLearning
from mubeta.online.live.publishing import DecoderOutlet, cursor_outlet, learning_outlet
from mubeta.online.live.session_model import (
    SessionModel,
    check_same_model,
    free_model_path,
    learnt_so_far,
)
from mubeta.online.live.texts import CURSOR_TEXTS
from mubeta.online.model import CalibrationFile, Model, Origin, visit_of
from mubeta.online.model_file import ModelLike
from mubeta.online.recorded import as_source
from mubeta.protocol.markers import FEEDBACK, FeedbackSource, Header
from mubeta.protocol.model import Protocol
from mubeta.protocol.schedule import Block
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.file_names import recording_path, session_folder
from mubeta.reading.recordings.session_files import not_set_aside


def _failed(error: BaseException) -> str:
    return f"mubeta failed unexpectedly ({error!r}). Please report this."


class CursorTask(Task):
    """Its streams are on LSL from `check` to the end of a `with` block.

    With no model it starts on nothing, with the protocol's cues or the given `classes`.
    """

    def __init__(
        self,
        model: ModelLike | None,
        data: Path,
        *,
        sham: Path | None,
        learns: bool,
        condition: str | None,
        classes: str | Sequence[str] | None,
    ) -> None:
        self._using = None if model is None else SessionModel.given(model)
        self._data, self._sham, self._learns = data, sham, learns
        self._condition, self._wanted_classes = condition, classes
        if self._using and learns:
            check_can_learn(self._using.model)
        self._checked, self._simulated, self._tells_condition = "", False, True
        self._tracks: Mapping[str, list[Track]] = {}
        self._learning: LiveLearning | None = None
        self._played: list[Played] = []

    def __exit__(self, *_: object) -> None:
        for outlet in self.outlets:
            outlet.close()

    @property
    def feedback(self) -> FeedbackSource:
        name, sha256 = (self._using.name, self._using.sha256) if self._using else ("", "")
        sham = self._sham.name if self._sham else ""
        return FeedbackSource(name, sha256, sham, self._learns, self._condition or "")

    def header(self, header: Header, *, anonymous: bool) -> Header:
        source = self.feedback.without_names(self._sham) if anonymous else self.feedback
        return replace(header, feedback=source)

    @property
    def _model(self) -> Model:
        assert self._using is not None
        return self._using.model

    def as_protocol(self, study: Protocol, *, blocks: int | None, trials: int | None) -> Protocol:
        """The protocol that the files hold."""
        model = self._using.model if self._using else None
        self._classes = (
            model.cue_classes if model else classes_to_learn(study, self._wanted_classes)
        )
        self._condition = condition_of(self._condition, model, study)
        # A text of the protocol's own, or of a resumed session, takes the place of mubeta's.
        self._tells_condition = FEEDBACK not in study.instructions.get(study.language, {})
        self._protocol = cursor_protocol(
            study,
            self._classes,
            self.feedback.condition,
            self._condition,
            {"blocks": blocks, "trials": trials},
            has_practice=bool(model and model.can_steer),
        )
        if self._sham:
            self._tracks = read_tracks(self._sham, self._protocol.cues)
        return self._protocol

    def resume(self, earlier: Mapping[Path, Header]) -> None:
        check_same_model(earlier, self._using, self._sham, learns=self._learns)
        tasks = (header.feedback.task for header in earlier.values() if header.feedback)
        self._condition = next(filter(None, tasks), self._condition)
        if self._learns:
            self._using = learnt_so_far(not_set_aside(earlier)) or self._using

    def check(self, headset: Headset, operator: Operator) -> None:
        if self._using is None:
            model = model_for(headset, self._classes, self._protocol)
            self._using = SessionModel.given(model, "nothing")
        check_stream(self._model, headset, operator, learns=self._learns)
        self._checked, self._simulated = headset.stream.uid, headset.stream.layout.simulated
        self._frames_out, self._cursor_out = DecoderOutlet(self._model), cursor_outlet()
        self.outlets = [self._frames_out, self._cursor_out]
        if self._learns:
            self.outlets.append(learning_outlet())
        if self._tells_condition:
            operator.tell(
                Message(
                    f"The instructions ask for {self._condition}.",
                    NextStep("To change that, give ", Option("condition"), "."),
                )
            )
        if self._sham:
            operator.tell(f"SHAM: the cursor replays {self._sham.name}.")

    def presenter(
        self, stage: Stage, headset: Headset, block: Block, first_trial: int | None, wiring: Wiring
    ) -> Presenter:
        assert self._using is not None
        if self._checked != headset.stream.uid:  # a bridge may restart at another rate
            check_fit(self._model, headset.monitor)
            self._checked = headset.stream.uid
        protocol, self._learning = block.protocol, None
        if first_trial:
            self._using.keep_copy(session_folder(self._data, block.subject, block.session))
        if first_trial and self._learns:  # practice is in no file, so it must teach nothing
            visit = visit_of(block.subject, block.session)
            self._learning = LiveLearning(self._model, visit, list(protocol.cues), self.outlets[-1])
        steering = Steering(self._classes, protocol.cues)
        loop = Loop(
            protocol.feedback,
            CURSOR_TEXTS[protocol.language],
            steering,
            partial(LiveDecoder, self._model, headset.monitor, learning=self._learning),
            partial(self._cursor, steering, block, first_trial),
            self._frames_out,
            self._cursor_out,
            self._learning,
        )
        return CursorPresenter(stage, wiring, loop)

    def after_file(self, block: Block, path: Path | None) -> list[Problem]:
        lines: list[Problem] = []
        origins = []
        if path and not self._sham:
            try:
                lines, found = judge_session(path.parent, block, self._model)
                origins = [found.as_origin()] if found else []
            except Exception as error:  # noqa: BLE001
                # The block is saved, and its model and the session must not be lost over this.
                lines = [finding("sources", _failed(error))]
        if self._sham:
            lines.append(finding("sham", f"The cursor replayed {self._sham.name}."))
        if self._learning and self._learning.failure:
            failure = _failed(self._learning.failure)
            lines.append(finding("learning", failure, is_fine=False))
            self.unsaved = [*self.unsaved, f"The model did not learn from a whole block: {failure}"]
        return [*lines, *self._save_learnt(block, path, origins)]

    def _save_learnt(
        self, block: Block, path: Path | None, origins: Sequence[Origin]
    ) -> list[Problem]:
        if not self._learning:
            return []
        adapting, whose = self._learning.adapting, (block.subject, str(self._condition))
        # A lab's own recorder names its files itself.
        named = recording_path(self._data, block.subject, block.session, FEEDBACK, block.number)
        path = path or named.with_name(named.name.replace("_run-", "_block-"))
        source = CalibrationFile(path.name, *whose, "", 0, "")
        with suppress(MubetaError):
            recording = read_recording(path)
            source = as_source(path, recording, *whose, [onset for onset, _ in recording.markers])
        model = adapting.learnt(source, simulated=self._simulated, earlier=self._played)
        if not model:
            return []
        self._played += filter(None, [adapting.played()])
        saved = free_model_path(path)
        self._using = SessionModel.given(replace(model, origins=tuple(origins)), saved.name)
        try:
            write_atomically(saved, self._using.content)
        except MubetaError as error:
            step = NextStep(
                "The recordings are safe. When that folder can be written, run the same command "
                "with ",
                Option("resume", True),
                ", which learns the last model again from them.",
            )
            unsaved = Message("The learnt model was not saved. ", error.message, step)
            self.unsaved = [*self.unsaved, unsaved]
            return [finding("model", unsaved, is_fine=False)]
        text = (
            f"It learnt from {counted(model.sources[-1].n_trials, 'clean trial')}, and is saved as "
            f"{saved.name}."
        )
        return [finding("model", text)]

    def _cursor(
        self, steering: Steering, block: Block, first_trial: int | None, index: int
    ) -> Cursor:
        sides = list(steering.sides.values())
        if not self._sham:
            fitted = self._learning.adapting.in_use if self._learning else self._model.fitted
            return Cursor(sides, fitted.cursor_gain, block.protocol.feedback.travel_s)
        trials = block.trials if first_trial else block.practice
        targets = [trial.cue_class for trial in trials[: (first_trial or 1) + index]]
        # Each block starts one further on, or its course would be the last one's.
        turn = targets.count(targets[-1]) - 1 + block.number - 1
        tracks = self._tracks[targets[-1]]
        number = turn % len(tracks) if first_trial else -1 - index % len(tracks)
        return ShamCursor(sides, tracks[number])
