"""Everything that users may rely on, as lines of text."""

import dataclasses
import inspect

import typer
from pydantic import BaseModel

import mubeta
from mubeta.cli import app
from mubeta.protocol import markers, schedule, settings
from mubeta.study.export import Export
from mubeta.study.inspection import Inspection
from mubeta.study.tables import TABLES


def surface():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (
            f"command {name} {word}"
            for own in command.params
            for word in own.opts + own.secondary_opts
        )
    for name in mubeta.__all__:
        yield f"name {name}"
        thing = getattr(mubeta, name)
        if inspect.isfunction(thing) or hasattr(thing, "predict"):
            for place, own in enumerate(inspect.signature(thing).parameters.values()):
                position = f" at {place}" * (own.kind is own.POSITIONAL_OR_KEYWORD)
                yield f"argument {name} {own.name}{position}"
    yield from _keys(mubeta.Protocol, "")
    for name in (
        "Reference",
        "Power",
        "Prefilter",
        "Multiclass",
        "Contrast",
        "DecoderName",
        "HoldOut",
    ):
        yield from (f"choice {word}" for word in getattr(settings, name).__args__)
    for name in ("REST", "RELAX", "WARNING", "HOLD", "PAUSE", "RESUME", "STOP"):
        yield f"marker {getattr(markers, name)}"
    yield f"marker {markers.cue_marker('CLASS')}"
    for kind in (Export, Inspection, schedule.Block, schedule.Trial, schedule.Phase):
        yield from (f"attribute {kind.__name__} {own.name}" for own in dataclasses.fields(kind))
    for name in ("complete", "simulated", "reused", "warnings", "error_summary"):
        yield from [f"attribute Results {name}"] * hasattr(mubeta.Results([]), name)
    for name in TABLES:
        yield from (f"column {name} {column}" for column in getattr(mubeta.Results([]), name))


def _keys(model, prefix):
    for key, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from _keys(type(field.default), f"{key}.")
        else:
            yield f"key {prefix}{key}"
