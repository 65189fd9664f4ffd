"""The model that a session of the cursor task is using, and its files beside the recordings."""

import hashlib
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from mubeta.common.errors import MubetaError
from mubeta.common.files import write_atomically
from mubeta.common.messages import NextStep, Option
from mubeta.online.model import Model
from mubeta.online.model_file import ModelLike, load_model
from mubeta.online.model_format import encode
from mubeta.online.replay import replay
from mubeta.protocol.markers import FeedbackSource, Header
from mubeta.reading.recordings.file_names import learnt_model_path
from mubeta.reading.study.checksums import checksums_of
from mubeta.reading.study.settings import Request


@dataclass(frozen=True)
class SessionModel:
    model: Model
    name: str
    content: bytes

    @classmethod
    def given(cls, model: ModelLike, name: str = "unsaved") -> Self:
        if isinstance(model, Model):
            return cls(model, name, encode(model).encode())
        return cls(load_model(model), Path(model).name, Path(model).read_bytes())

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def keep_copy(self, folder: Path) -> None:
        """A model's own file is replaced when a lab calibrates again."""
        copy = folder / FeedbackSource(self.name, self.sha256).copy_name
        if copy.is_file():
            return
        try:
            write_atomically(copy, self.content)
        except MubetaError as error:
            raise MubetaError(
                "The block was not started, as its model could not be kept with it. ",
                error.message,
                NextStep("What was recorded before is safe."),
            ) from error


def free_model_path(recording: Path) -> Path:
    """Beside that recording. No model is ever overwritten."""
    first = learnt_model_path(recording)
    numbered = (first.with_stem(f"{first.stem}-{number}") for number in itertools.count(2))
    return next(path for path in itertools.chain([first], numbered) if not path.exists())


def check_same_model(
    earlier: Mapping[Path, Header], given: SessionModel | None, sham: Path | None, *, learns: bool
) -> None:
    """Refuse to resume a session with another model, or in another way."""
    sources = [(path, h, h.feedback) for path, h in earlier.items() if h.feedback]
    is_known = given is None or any(source.sha256 == given.sha256 for *_, source in sources)
    for path, header, source in sources:
        if source.learns != learns:
            how, step = ("learnt", "Add ") if source.learns else ("did not learn", "Leave out ")
            raise MubetaError(
                f"In {path.name}, the model {how}.", NextStep(step, Option("adapt", True), ".")
            )
        if not is_known:
            raise MubetaError(
                f"{path.name} was recorded with another model.",
                NextStep(
                    "Give ",
                    Option("model", str(path.with_name(source.copy_name))),
                    ", or start another session with ",
                    Option("session", header.session + 1),
                    ".",
                ),
            )
        if sham and not source.replays(sham):
            raise MubetaError(
                f"{path.name} replayed {source.sham}.",
                NextStep("Give ", Option("sham"), " that file again. Its verdict names it."),
            )


def learnt_so_far(earlier: Mapping[Path, Header]) -> SessionModel | None:
    """After the session's last file. If that ended in a crash, its learning is replayed."""
    if not earlier:
        return None
    path = max(earlier, key=lambda p: (earlier[p].block, earlier[p].first_trial, p.name))
    source = earlier[path].feedback
    assert source is not None
    # A recording's name can have been another's, which was deleted.
    for saved in sorted(path.parent.glob(f"{learnt_model_path(path).stem}*.json")):
        found = SessionModel.given(saved)
        if [s.sha256 for s in found.model.sources[-1:]] == list(checksums_of([path]).values())[:1]:
            return found
    before = SessionModel.given(path.with_name(source.copy_name))
    try:
        decoded = replay(before.model, [("", path)], Request(None, {}), lambda *_: None, adapt=True)
    except MubetaError:  # it holds no EEG, and so nothing to learn
        return before
    learnt = decoded.files[0].learnt
    if not learnt:
        return before
    saved = free_model_path(path)
    write_atomically(saved, encode(learnt))
    return SessionModel.given(saved)
