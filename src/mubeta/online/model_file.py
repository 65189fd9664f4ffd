"""A model as one JSON file, which holds numbers and names and can run no code."""

import base64
import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mubeta.analysis.results.wording import VERDICTS
from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, warn_user
from mubeta.common.files import read_text, write_atomically
from mubeta.common.messages import Command, NextStep, Option, for_terminal, from_json, to_json
from mubeta.common.own_files import keep
from mubeta.decoding.causal.examples import MOST_PAUSES, MOST_TRIALS, PAUSE, Examples
from mubeta.decoding.causal.features import LEAST_SFREQ, n_features
from mubeta.decoding.causal.fitted import Fitted, Memory
from mubeta.decoding.causal.readout import Weights
from mubeta.decoding.causal.threshold import N_THRESHOLDS, CommandCounts
from mubeta.online.model import CalibrationFile, Forecast, Model, Origin, commands_among
from mubeta.protocol.load import validate
from mubeta.reading.recordings.limits import MAX_SFREQ
from mubeta.version import __version__

FORMAT = "mubeta-model"
MODEL_VERSION = 2
# The kinds of decoder. Format 1 names none, and always holds the first.
_UNWHITENED, _WHITENED = "log-covariance", "whitened-covariance"
_MAX_BYTES = 100_000_000
_SHARES = ("trials_right", "ci_low", "ci_high", "chance", "commands_hit", "commands_wrong", "held")
# An interval's end can miss 0 or 1 by this.
_ROUNDING = 1e-9

ModelLike = Model | str | PathLike[str]
_Part = TypeVar("_Part", CalibrationFile, Forecast, Origin)


def encode(model: Model) -> str:
    """A line for each key, with what people read before the numbers."""
    forecast = {key: _known(value) for key, value in asdict(model.forecast).items()}
    content = {
        "format": FORMAT,
        "format_version": MODEL_VERSION,
        "mubeta_version": __version__,
        "decoder": _WHITENED if model.fitted.memory else _UNWHITENED,
        "classes": model.classes,
        "channels": model.channels,
        "sfreq": model.sfreq,
        "contrast": model.contrast,
        "events": model.events,
        "movements": model.movements,
        "latency_s": model.latency_s,
        "simulated": model.simulated,
        "sources": [asdict(source) for source in model.sources],
        "forecast": forecast,
        "origins": [asdict(origin) for origin in model.origins],
        "warnings": [for_terminal(warning) for warning in model.warnings],
        "notes": [for_terminal(note) for note in model.notes],
        # The same texts in parts, so that Python and the app can name the options in their way.
        "messages": {
            for_terminal(text): to_json(text)
            for text in (*model.warnings, *model.notes)
            if for_terminal(text) != text
        },
        "commands": model.pacing.model_dump(),
        "threshold": model.fitted.threshold,
        "drive": model.fitted.drive,
        "spatial": model.spatial.tolist(),
        **{name: values.tolist() for name, values in vars(model.fitted.weights).items()},
        **(_encode_memory(model.fitted.memory) if model.fitted.memory else {}),
    }
    lines = (
        f' "{key}": {json.dumps(value, ensure_ascii=False, allow_nan=False)}'
        for key, value in content.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _encode_memory(memory: Memory) -> dict[str, Any]:
    examples = memory.examples
    return {
        "visit": memory.visit,
        "command_counts": {name: np.asarray(v).tolist() for name, v in vars(memory.counts).items()},
        "example_labels": examples.labels.tolist(),
        "example_weights": examples.weights.tolist(),
        "examples": base64.b64encode(examples.rows.astype("<f2").tobytes()).decode(),
    }


def _decode_memory(content: Mapping[str, Any], n_values: int, n_classes: int) -> Memory | None:
    kind = content["decoder"] if content["format_version"] >= 2 else _UNWHITENED
    if kind == _UNWHITENED:
        if "examples" in content:
            raise ValueError("its kind of decoder has no examples, and it holds some")
        return None
    if kind != _WHITENED:
        raise ValueError(f'its decoder, "{str(kind)[:40]}", is of no known kind')
    if (n := len(content["example_labels"])) > MOST_TRIALS + MOST_PAUSES:
        raise ValueError(f"it has {n} examples, and {MOST_TRIALS + MOST_PAUSES} are the most")
    labels, weights = (_array(content, key, n) for key in ("example_labels", "example_weights"))
    rows = np.frombuffer(base64.b64decode(content["examples"], validate=True), "<f2")
    if rows.size != n * n_values or not np.isfinite(rows).all():
        raise ValueError("examples does not fit its channels")
    if not np.isin(labels, [PAUSE, *range(n_classes)]).all():
        raise ValueError("example_labels does not fit its classes")
    if not ((weights > 0) & (weights < 1e9)).all():
        raise ValueError("example_weights are out of range")
    stored = content["command_counts"]
    counts = CommandCounts(
        _array(stored, "n_false", N_THRESHOLDS),
        _array(stored, "right_less_wrong", N_THRESHOLDS),
        float(_array(stored, "n_idle_frames")),
        float(_array(stored, "n_asked")),
    )
    if min(counts.n_false.min(), counts.n_idle_frames, counts.n_asked) < 0:
        raise ValueError("command_counts are below 0")
    if not isinstance(content["visit"], str):
        raise ValueError("its visit is no text")
    examples = Examples(rows.reshape(n, n_values).astype(np.float16), labels.astype(int), weights)
    return Memory(examples, counts, content["visit"])


def _known(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value


def is_model(path: Path) -> bool:
    with suppress(MubetaError):
        return bool(_content(path))
    return False


def check_model_path(path: Path) -> None:
    """Refuse, before the work, to replace anything but a model."""
    if path.is_dir():
        raise MubetaError(
            f"{path} is a folder.",
            NextStep("Give ", Option("out"), f" a file, such as {path / 'model.json'}."),
        )
    if path.exists():
        with suppress(MubetaError):
            if _content(path)["format_version"] <= MODEL_VERSION:
                return
        raise MubetaError(
            f"{path} is there already, and is no model of this mubeta's.",
            NextStep("Choose another ", Option("out"), "."),
        )


def save_model(model: Model, path: Path) -> None:
    """An earlier model is kept, as it may have learnt what no calibration can give back."""
    check_model_path(path)
    content = encode(model).encode()
    if path.exists() and path.read_bytes() != content:
        warn_user(f"The model that was there is kept as {keep(path, 'earlier')}.")
    write_atomically(path, content)


def load_model(model: ModelLike) -> Model:
    """Read a file that `mubeta calibrate` or the cursor task wrote."""
    if isinstance(model, Model):
        return model
    content = _content(path := Path(model))
    if content["format_version"] > MODEL_VERSION:
        raise MubetaError(
            f"{path} is a model of a newer mubeta ({content.get('mubeta_version')}). Update mubeta."
        )
    try:
        return _decode(content)
    except (
        LookupError,
        TypeError,
        ValueError,
        ArithmeticError,
        RecursionError,
        MubetaError,
    ) as error:
        what = f"{error} is missing" if isinstance(error, KeyError) else error
        raise MubetaError(
            f"The model {path} is damaged: {what}. Copy it again, or calibrate again."
        ) from error


def _content(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise MubetaError(
            f"There is no model file {path}.",
            NextStep("Make one with ", Command("calibrate"), "."),
        )
    with suppress(ValueError, RecursionError, AttributeError):
        is_small = path.stat().st_size <= _MAX_BYTES
        content: dict[str, Any] = json.loads(_text(path) if is_small else "")
        if content.get("format") == FORMAT and isinstance(
            content.get("format_version"), int | float
        ):
            return content
    raise MubetaError(
        f"{path} is no mubeta model, or was cut short.",
        NextStep("Give the file that ", Command("calibrate"), " wrote."),
    )


def _text(path: Path) -> str:
    try:
        return read_text(path, max_bytes=_MAX_BYTES)
    except MubetaError as error:
        if isinstance(error.__cause__, OSError):
            raise
        return ""


def _decode(content: Mapping[str, Any]) -> Model:
    channels, classes = _names(content, "channels"), _names(content, "classes")
    # The protocol's rules for names and rates hold for a model's too.
    analysis = {"events": content["events"], "classes": classes, "contrast": content["contrast"]}
    analysis["latency_s"] = content["latency_s"]
    checked = validate({"commands": content["commands"], "analysis": analysis}, origin="it")
    if checked.analysis.classes != classes or len(classes) < 2 or not commands_among(classes):
        raise ValueError("its classes are not valid")
    sfreq, threshold, drive = (
        float(_array(content, key)) for key in ("sfreq", "threshold", "drive")
    )
    spatial = _array(content, "spatial", len(content["spatial"]), len(channels))
    if len(spatial) > len(channels):
        raise ValueError("spatial has more rows than there are channels")
    if not isinstance(content["simulated"], bool):
        raise ValueError("simulated is neither true nor false")
    n_scores = len(classes) + 1
    weights = Weights(
        _array(content, "coefficients", n_features(len(spatial)), n_scores),
        *(_array(content, field.name, n_scores) for field in fields(Weights)[1:]),
    )
    if not LEAST_SFREQ <= sfreq <= MAX_SFREQ or min(drive, *weights.spread) <= 0:
        raise ValueError("its rate, drive or spread is out of range")
    if weights.gain.min() < 0:
        raise ValueError("its gain is below 0")
    if not 0 < threshold <= 1:
        raise ValueError(f"its threshold, {threshold:g}, is out of range: above 0, and at most 1")
    forecast: dict[str, Any] = {
        key: math.nan if value is None else value
        for key, value in dict(content["forecast"]).items()
    }
    forecast["by_fold"] = tuple(map(float, forecast["by_fold"]))
    if forecast["held_out"] not in ("people", "runs", "stretches", "trials"):
        raise ValueError("its forecast is of no known kind")
    if any(origin["verdict"] not in VERDICTS for origin in content["origins"]):
        raise ValueError("its origins have no known verdict")
    return Model(
        channels=channels,
        sfreq=sfreq,
        classes=classes,
        contrast=checked.analysis.contrast,
        events=checked.analysis.events,
        movements=_names(content, "movements"),
        latency_s=checked.analysis.latency_s,
        spatial=spatial,
        fitted=Fitted(
            weights,
            threshold,
            drive,
            _decode_memory(content, len(weights.coefficients), len(classes)),
        ),
        pacing=checked.commands,
        sources=tuple(_made(CalibrationFile, source) for source in content["sources"]),
        simulated=content["simulated"],
        forecast=_made(Forecast, forecast),
        origins=tuple(_made(Origin, origin) for origin in content["origins"]),
        warnings=_messages(content, "warnings"),
        notes=_messages(content, "notes"),
    )


def _made(kind: type[_Part], values: Mapping[str, Any]) -> _Part:
    """With numbers where numbers belong, and text where text does."""
    part = kind(**values)
    for field in fields(part):
        value, is_number = getattr(part, field.name), field.type in (int, float)
        if is_number and (not isinstance(value, int | float) or math.isinf(value)):
            raise ValueError(f"its {field.name} is no number")
        most = 1 if field.name in _SHARES else math.inf
        if is_number and (value < -_ROUNDING or value > most + _ROUNDING):
            raise ValueError(f"its {field.name} is out of range")
        if field.type is int and not isinstance(value, int):
            raise ValueError(f"its {field.name} is no whole number")
        if field.type is bool and not isinstance(value, bool):
            raise ValueError(f"its {field.name} is neither true nor false")
        if field.type is str and not isinstance(value, str):
            raise ValueError(f"its {field.name} is no text")
    return part


def _messages(content: Mapping[str, Any], key: str) -> tuple[str, ...]:
    in_parts = content.get("messages", {})
    texts = content[key]
    if not (isinstance(texts, list) and all(isinstance(text, str) for text in texts)):
        raise ValueError(f"its {key} are no list of texts")
    return tuple(from_json(in_parts[text]) if text in in_parts else text for text in texts)


def _names(content: Mapping[str, Any], key: str) -> tuple[str, ...]:
    names = content[key]
    if not isinstance(names, list) or sorted(set(map(str, names))) != sorted(names):
        raise ValueError(f"its {key} are no list of different names")
    return tuple(names)


def _array(content: Mapping[str, Any], key: str, *shape: int) -> Floats:
    values = np.array(content[key], dtype=np.float64)
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(f"{key} does not fit its channels and classes")
    return values
