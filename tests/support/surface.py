"""Everything that users may rely on, as lines of text."""

import dataclasses
import inspect
import typing
from pathlib import Path

import typer
from pydantic import BaseModel

import mubeta
from mubeta.acquisition.connection.connected import ConnectedHeadset
from mubeta.acquisition.connection.settings import Settings
from mubeta.acquisition.session.run import Outcome
from mubeta.analysis.export.bids import Export
from mubeta.analysis.results.baseline import Baseline
from mubeta.analysis.results.evidence import SOURCES, Standing
from mubeta.analysis.results.folder import TABLES
from mubeta.analysis.results.tables import OPTIONAL_COLUMNS
from mubeta.analysis.results.wording import CONTROLS, VERDICTS
from mubeta.cli import app
from mubeta.common.events import Listed
from mubeta.eeg.headsets.boards import BOARDS, EMOTIV_LSL
from mubeta.eeg.headsets.bridges import BRIDGES
from mubeta.eeg.quality.check import SignalCheck
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.eeg.quality.states import State
from mubeta.eeg.spectra.erd import ErdMap
from mubeta.online import replay_folder
from mubeta.online.frame import Frame
from mubeta.online.model import Forecast
from mubeta.online.replay import Decoded
from mubeta.protocol import baseline, markers, schedule
from mubeta.reading.inspection.files import FileUse, Inspection
from mubeta.reading.recordings.recording import ColumnUse, Samples
from mubeta.reading.study.sessions import BlockRecord, SessionRecord, Sessions

WHOLLY_PUBLIC = (
    ErdMap,
    Export,
    Inspection,
    ColumnUse,
    FileUse,
    Samples,
    Outcome,
    Frame,
    Forecast,
    schedule.Block,
    schedule.Trial,
    schedule.Phase,
)
PARTLY_PUBLIC = {
    mubeta.Results: "complete simulated optimistic reused passed_over warnings error_summary",
    mubeta.Model: "classes commands channels sfreq sources forecast origins warnings notes "
    "simulated complete",
    Decoded: "frames commands scores trials failed warnings",
    SignalCheck: "states sfreq warnings refusal",
    Baseline: "good complete text blinks_at_front alpha_at_back seems_swapped alpha_hz "
    "alpha_rise_db mu_db",
    Listed: "name handle channels simulated",
    Sessions: "sessions next_subject",
    SessionRecord: "subject session kind n_done n_trials state simulated date files notes",
    BlockRecord: "path block condition verdict set_aside",
}


def surface():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (
            f"command {name} {word}"
            for parameter in command.params
            for word in parameter.opts + parameter.secondary_opts
        )
    for name in mubeta.__all__:
        yield f"name {name}"
        thing = getattr(mubeta, name)
        if inspect.isfunction(thing) or hasattr(thing, "predict"):
            for place, parameter in enumerate(inspect.signature(thing).parameters.values()):
                position = f" at {place}" * (parameter.kind is parameter.POSITIONAL_OR_KEYWORD)
                if not parameter.name.startswith("_"):
                    yield f"argument {name} {parameter.name}{position}"
    yield from _keys(mubeta.Protocol, "")
    for kind, words in (
        ("bridge", BRIDGES),
        ("headset", [*BOARDS, EMOTIV_LSL]),
        ("state", State),
        ("frame", FrameState),
        ("verdict", VERDICTS),
        ("control", CONTROLS),
        ("source", SOURCES),
        ("standing", Standing),
    ):
        yield from (f"choice {kind} {word}" for word in words)
    for name in (
        "REST",
        "RELAX",
        "WARNING",
        "HOLD",
        "PAUSE",
        "RESUME",
        "STOP",
        "FEEDBACK",
        "UNSCORED",
    ):
        yield f"marker {getattr(markers, name)}"
    yield from (f"marker {name}" for name in (markers.cue_marker("CLASS"), *markers.RESULTS))
    for name in ("BLINK", "CLENCH", "EYES_OPEN", "EYES_CLOSED", "WAIT", "OPEN_AGAIN"):
        yield f"marker {getattr(baseline, name)}"
    for name in ("DECODER", "COMMANDS", "CURSOR", "LEARNING"):
        yield f"stream {getattr(markers, f'{name}_STREAM_NAME')}"
    for kind in (*WHOLLY_PUBLIC, *PARTLY_PUBLIC):
        names = {field.name for field in dataclasses.fields(kind)}
        if kind in PARTLY_PUBLIC:
            names = (names | set(dir(kind))) & set(PARTLY_PUBLIC[kind].split())
        yield from (f"attribute {kind.__name__} {name}" for name in names)
    connected = ConnectedHeadset(Settings("cyton"), print)
    yield from (f"attribute ConnectedHeadset {name}" for name in dir(connected) if name[0] != "_")
    for name in TABLES:
        yield from (f"column {name} {column}" for column in getattr(mubeta.Results([]), name))
    yield from (f"column accuracy {column}" for column in OPTIONAL_COLUMNS)
    study = Path(__file__).parents[1] / "stored/release-1.1"
    decoded = mubeta.decode(study / "model.json", study.rglob("*execution*.xdf"))
    for name in replay_folder.TABLES:
        yield from (f"column decode {name} {column}" for column in getattr(decoded, name))


def _keys(model, prefix):
    for key, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from _keys(type(field.default), f"{key}.")
        else:
            yield f"key {prefix}{key}"
            yield from (f"choice {prefix}{key} {word}" for word in _choices(field.annotation))


def _choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return [word for part in typing.get_args(annotation) for word in _choices(part)]
