"""The cursor task as a session's task: its protocol, its streams, and the model that it names."""

import hashlib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Self

from mubeta.errors import MubetaError
from mubeta.files import write_atomically
from mubeta.messages import NextStep, Option
from mubeta.online.directions import Steering, sides_of
from mubeta.online.live.cursor import MOST_SPEED, Cursor, ShamCursor, Track, read_tracks
from mubeta.online.live.cursor_presenter import CursorPresenter, Loop
from mubeta.online.live.decoding import LiveDecoder, check_fit, check_stream
from mubeta.online.live.publishing import DecoderOutlet, cursor_outlet
from mubeta.online.live.texts import CURSOR_TEXTS
from mubeta.online.model import Model
from mubeta.online.model_file import ModelLike, encode, load_model
from mubeta.protocol.load import override, validate
from mubeta.protocol.markers import FEEDBACK, IDLE, REST, FeedbackSource, Header
from mubeta.protocol.model import Protocol
from mubeta.protocol.schedule import Block
from mubeta.recordings.file_names import session_folder
from mubeta.session.headset import Headset
from mubeta.session.operator import Operator
from mubeta.session.presenter import Presenter, Task, Wiring
from mubeta.session.stage import Stage

# These describe the study's plain trials.
_NOT_CARRIED_OVER = ("events", "classes", "rest_window_s", "task_window_s", "erd_reference_s")


class CursorTask(Task):
    """Its streams are on LSL inside a `with` block. With `data`, it keeps a copy of the model."""

    feedback: FeedbackSource

    def __init__(self, model: ModelLike, sham: Path | None, data: Path | None) -> None:
        self._model, self._sham, self._data = load_model(model), sham, data
        # A cue that asks for nothing is called idle.
        self._classes = [IDLE if name == REST else name for name in self._model.classes]
        if isinstance(model, Model):
            name, self._content = "unsaved", encode(model).encode()
        else:
            name, self._content = Path(model).name, Path(model).read_bytes()
        digest = hashlib.sha256(self._content).hexdigest()
        self.feedback = FeedbackSource(name, digest, sham.name if sham else "")
        self._checked = ""
        self._tracks: Mapping[str, list[Track]] = {}

    def __enter__(self) -> Self:
        self._frames_out, self._cursor_out = DecoderOutlet(self._model), cursor_outlet()
        self.outlets = [self._frames_out, self._cursor_out]
        return self

    def __exit__(self, *_: object) -> None:
        for outlet in self.outlets:
            outlet.close()

    def adapt(self, study: Protocol, *, blocks: int | None, trials: int | None) -> Protocol:
        """The protocol that the files hold. Its cue lasts as long as the quickest trial can."""
        study = override(study, feedback={"blocks": blocks, "trials": trials})
        settings, sides = study.feedback, sides_of(self._classes, study.cues)
        steering_s = min(settings.feedback_s, settings.travel_s / MOST_SPEED)
        content = study.model_dump()
        content["cues"] = {name: f"arrow-{side}" for name, side in sides.items()}
        content["trial"] = {
            "rest_s": settings.pause_s,
            "cue_s": min(600, int(10 * (settings.target_s + steering_s)) / 10),
            "relax_s": settings.result_s,
        }
        conditions = [self.feedback.condition] * settings.blocks
        content["blocks"] |= {"conditions": conditions, "trials": settings.trials}
        given = content["instructions"]
        content["instructions"] = {}
        for language, texts in CURSOR_TEXTS.items():
            task = given.get(language, {}).get(FEEDBACK) or texts.instruction(sides)
            content["instructions"][language] = {"welcome": texts.welcome, conditions[0]: task}
            content["instructions"][language][FEEDBACK] = task
        for key in _NOT_CARRIED_OVER:
            del content["analysis"][key]
        protocol = validate(content, origin="the settings of the cursor task")
        if self._sham:
            self._tracks = read_tracks(self._sham, protocol.cues)
        return protocol

    def check_resumed(self, earlier: Mapping[Path, Header]) -> None:
        for path, header in earlier.items():
            if header.feedback and header.feedback.sha256 != self.feedback.sha256:
                copy = str(path.with_name(header.feedback.copy_name))
                raise MubetaError(
                    f"{path.name} was recorded with another model.",
                    NextStep(
                        "Give ",
                        Option("model", copy),
                        ", or start another session with ",
                        Option("session", header.session + 1),
                        ".",
                    ),
                )
            if header.feedback and header.feedback.sham != self.feedback.sham:
                raise MubetaError(
                    f"{path.name} replayed {header.feedback.sham}.",
                    NextStep("Give ", Option("sham"), " that file again."),
                )

    def check(self, headset: Headset, operator: Operator) -> None:
        check_stream(self._model, headset, operator)
        self._checked = headset.stream.uid
        if self._sham:
            operator.tell(f"SHAM: the cursor replays {self._sham.name}.")

    def presenter(
        self, stage: Stage, headset: Headset, block: Block, first_trial: int | None, wiring: Wiring
    ) -> Presenter:
        if self._checked != headset.stream.uid:  # a bridge may restart at another rate
            check_fit(self._model, headset.monitor)
            self._checked = headset.stream.uid
        if self._data and first_trial:
            # A model's file is replaced when a lab calibrates again.
            folder = session_folder(self._data, block.subject, block.session)
            if not (copy := folder / self.feedback.copy_name).exists():
                write_atomically(copy, self._content)
        protocol = block.protocol
        steering = Steering(self._classes, protocol.cues)
        loop = Loop(
            protocol.feedback,
            CURSOR_TEXTS[protocol.language],
            steering,
            partial(LiveDecoder, self._model, headset.monitor),
            partial(self._cursor, steering, block, first_trial),
            self._frames_out,
            self._cursor_out,
        )
        return CursorPresenter(stage, wiring, loop)

    def _cursor(
        self, steering: Steering, block: Block, first_trial: int | None, index: int
    ) -> Cursor:
        sides = list(steering.sides.values())
        if not self._sham:
            return Cursor(sides, self._model.fitted.drive, block.protocol.feedback.travel_s)
        trials = block.trials if first_trial else block.practice
        targets = [trial.cue_class for trial in trials[: (first_trial or 1) + index]]
        # Each block starts one further on, or its course would be the last one's.
        turn = targets.count(targets[-1]) - 1 + block.number - 1
        tracks = self._tracks[targets[-1]]
        return ShamCursor(
            sides, tracks[turn % len(tracks) if first_trial else -1 - index % len(tracks)]
        )
