"""The marker vocabulary, and the header that makes a recording enough to analyse."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from mubeta.common.errors import MubetaError
from mubeta.protocol.load import override, validate
from mubeta.protocol.model import Protocol
from mubeta.version import __version__

STREAM_NAME = "mubeta"
STREAM_TYPE = "Markers"
HEADER_VERSION = 1
# Only beside a bridge with a clock of its own. A sample is one of the EEG's stamps, and is stamped
# with the time at which that arrived.
CLOCK_STREAM_NAME = "mubeta clock"
CLOCK_STREAM_TYPE = "Clock"
DECODER_STREAM_NAME = "mubeta-decoder"
COMMANDS_STREAM_NAME = "mubeta-commands"
CURSOR_STREAM_NAME = "mubeta-cursor"
LEARNING_STREAM_NAME = "mubeta-learning"

REST = "rest"
RELAX = "relax"
# Only where the protocol has a warning tone, or a cue that goes before the task ends.
WARNING = "warning"
HOLD = "hold"
# Only when a block is interrupted.
PAUSE = "pause"
RESUME = "resume"
STOP = "stop"
# Only in the cursor task: the cursor starts to move, and how the trial ends.
FEEDBACK = "feedback"
HIT, MISS, TIMEOUT = RESULTS = ("result/hit", "result/miss", "result/timeout")
UNSCORED = "result/unscored"
"""The ball stood still, as the decoder had not learnt enough yet."""
IDLE = "idle"
"""The class of a cue that asks for nothing."""
_CUE = "cue/"
_SWITCHES = ("scripted", "tone_missing", "foreign_impedances")
# LabRecorder begins a file with its streams' headers, and so with their random identifiers.
_FINGERPRINT_BYTES = 65_536


def cue_marker(cue_class: str) -> str:
    """`cue/left` for `left`."""
    return _CUE + cue_class


def class_of(marker: str) -> str | None:
    """`left` for `cue/left`, and None for a marker that is no cue."""
    return marker.removeprefix(_CUE) if marker.startswith(_CUE) and marker != _CUE else None


@dataclass(frozen=True)
class CursorTrial:
    """A trial of the cursor task that ran to its end."""

    target: str
    cue_s: float
    start_s: float
    """When the cursor was set free."""
    end_s: float
    result: str
    """`hit`, `miss`, `timeout` or `unscored`."""


def cursor_trials(marked: Sequence[tuple[float, str]]) -> list[CursorTrial]:
    """From markers and their times. A trial that a pause broke is shown again, so it is none."""
    endings = (*RESULTS, UNSCORED)
    own = [m for m in marked if class_of(m[1]) or m[1] in (REST, FEEDBACK, PAUSE, *endings)]
    return [
        CursorTrial(target, cue[0], start[0], end[0], end[1].partition("/")[2])
        for cue, start, end in zip(own, own[1:], own[2:], strict=False)
        if (target := class_of(cue[1])) and start[1] == FEEDBACK and end[1] in endings
    ]


@dataclass(frozen=True)
class FeedbackSource:
    """What moved the cursor."""

    model: str
    """The name of the model's file."""
    sha256: str
    sham: str = ""
    """The recording whose cursor was shown in place of the participant's own."""
    learns: bool = False
    """Then `model` is the one that the file began with."""
    task: str = ""
    """`execution` or `imagery`, if the file says which was asked for."""

    @property
    def copy_name(self) -> str:
        """Of the model's copy beside the recording."""
        return f"model-{self.sha256[:8]}.json"

    @property
    def condition(self) -> str:
        return "sham" if self.sham else "feedback"

    def without_names(self, sham: Path | None) -> Self:
        """A file's name may hold a participant's ID. `sham` is the recording that is replayed."""
        return replace(self, model=self.copy_name, sham=_fingerprint(sham) if sham else "")

    def replays(self, recording: Path) -> bool:
        with suppress(OSError):
            return self.sham == recording.name or self.sham == _fingerprint(recording)
        return False


def _fingerprint(recording: Path) -> str:
    with recording.open("rb") as file:
        return f"recording-{hashlib.sha256(file.read(_FINGERPRINT_BYTES)).hexdigest()[:12]}"


@dataclass(frozen=True)
class Header:
    """What the marker stream says about its file, under `desc/mubeta`."""

    protocol: Protocol
    subject: str
    """Empty in a stream that could not be closed to other computers. Its file's name has it."""
    session: int
    condition: str
    block: int
    """Counted from 1 over the whole session."""
    first_trial: int
    """The block's trial that this file starts with, counted from 1."""
    simulated: bool
    labels: tuple[str, ...] | None = None
    """What the operator called the channels of a stream that names none."""
    clock_offset_s: float | None = None
    """From the EEG's stamps to LSL's clock at the file's start, for a bridge with its own clock."""
    feedback: FeedbackSource | None = None
    """Only in the cursor task."""
    scripted: bool = False
    """Whether a lab's script drew the cues, so that the protocol does not say what was shown."""
    tone_missing: bool = False
    """Whether the protocol's warning tone could not be played."""
    foreign_impedances: bool = False
    """Whether the impedances in the EEG stream's header are not from this visit."""

    def to_description(self) -> dict[str, Any]:
        """The stream's `desc` element, as nested dictionaries of text."""
        optional = {"labels": self.labels, "clock_offset_s": self.clock_offset_s}
        return {
            "mubeta": {
                "format_version": str(HEADER_VERSION),
                "mubeta_version": __version__,
                "subject": self.subject,
                "session": str(self.session),
                "condition": self.condition,
                "block": str(self.block),
                "first_trial": str(self.first_trial),
                "seed": str(self.protocol.seed),
                "simulated": str(self.simulated).lower(),
                "protocol": self.protocol.model_dump_json(),
                **{key: json.dumps(value) for key, value in optional.items() if value is not None},
                **(_feedback_fields(self.feedback) if self.feedback else {}),
                **{name: str(getattr(self, name)).lower() for name in _SWITCHES},
            }
        }

    @classmethod
    def from_fields(cls, fields: Mapping[str, str]) -> Self:
        """Read the children of `desc/mubeta`."""
        try:
            if int(fields["format_version"]) > HEADER_VERSION:
                raise MubetaError(
                    f"It was recorded by a newer mubeta ({fields.get('mubeta_version')}). "
                    "Update mubeta."
                )
            offset = fields.get("clock_offset_s")
            return cls(
                protocol=_stored_protocol(fields["protocol"]),
                subject=fields["subject"],
                session=int(fields["session"]),
                condition=fields["condition"],
                block=int(fields["block"]),
                first_trial=int(fields["first_trial"]),
                simulated=fields["simulated"] == "true",
                labels=tuple(map(str, json.loads(fields.get("labels", "[]")))) or None,
                clock_offset_s=None if offset is None else float(offset),
                feedback=_feedback_source(fields) if "model" in fields else None,
                **{name: fields.get(name) == "true" for name in _SWITCHES},
            )
        except (KeyError, TypeError, ValueError) as error:
            raise MubetaError(f"Its mubeta header is damaged ({error}).") from error


def _stored_protocol(text: str) -> Protocol:
    """Up to mubeta 1.2, a pattern for marker files could have `{name}` or `{stem}` for `*`."""
    protocol = validate(dict(json.loads(text)), origin="its protocol")
    pattern = protocol.analysis.marker_file or ""
    starred = pattern.replace("{name}", "*").replace("{stem}", "*")
    return protocol if starred == pattern else override(protocol, analysis={"marker_file": starred})


def _feedback_fields(source: FeedbackSource) -> dict[str, str]:
    optional = {"sham": source.sham, "adapt": "true" if source.learns else "", "task": source.task}
    given = {key: value for key, value in optional.items() if value}
    return {"model": source.model, "model_sha256": source.sha256, **given}


def _feedback_source(fields: Mapping[str, str]) -> FeedbackSource:
    sham, learns, task = (fields.get(key, "") for key in ("sham", "adapt", "task"))
    return FeedbackSource(fields["model"], fields["model_sha256"], sham, learns == "true", task)
