"""A model as JSON, which holds numbers and names and can run no code."""

import base64
import json
import math
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import Field, FiniteFloat, TypeAdapter, ValidationError

from mubeta.analysis.results.wording import VERDICTS
from mubeta.common.arrays import Floats
from mubeta.common.messages import for_terminal, from_json, to_json
from mubeta.decoding.causal.decoder import Fitted, Memory
from mubeta.decoding.causal.examples import MOST_PAUSES, MOST_TRIALS, PAUSE, Examples
from mubeta.decoding.causal.features import LEAST_SFREQ, n_features
from mubeta.decoding.causal.readout import Weights
from mubeta.decoding.causal.threshold import N_THRESHOLDS, CommandCounts
from mubeta.online.model import Model, ModelFacts, commands_among
from mubeta.protocol.load import validate
from mubeta.reading.recordings.limits import MAX_SFREQ
from mubeta.version import __version__

FORMAT = "mubeta-model"
MODEL_VERSION = 2
# The kinds of decoder. Format 1 names none, and always holds the first.
_UNWHITENED, _WHITENED = "log-covariance", "whitened-covariance"
_SHARES = ("trials_right", "ci_low", "ci_high", "chance", "commands_hit", "commands_wrong", "held")
# An interval's end can miss 0 or 1 by this.
_ROUNDING = 1e-9

_Part = TypeVar("_Part")
_Positive = Annotated[FiniteFloat, Field(gt=0)]
_NotNegative = Annotated[FiniteFloat, Field(ge=0)]


@dataclass
class _Numbers:
    threshold: Annotated[_Positive, Field(le=1)]
    cursor_gain: Annotated[_Positive, Field(alias="drive")]
    spatial: list[list[FiniteFloat]]
    coefficients: list[list[FiniteFloat]]
    centre: list[FiniteFloat]
    spread: list[_Positive]
    offset: list[FiniteFloat]
    gain: list[_NotNegative]


@dataclass
class _Counts:
    n_false: list[_NotNegative]
    right_less_wrong: list[FiniteFloat]
    n_idle_frames: _NotNegative
    n_asked: _NotNegative


@dataclass
class _Memory:
    decoder: Literal["whitened-covariance"]
    visit: str
    command_counts: _Counts
    example_labels: Annotated[list[int], Field(max_length=MOST_TRIALS + MOST_PAUSES)]
    example_weights: list[Annotated[_Positive, Field(lt=1e9)]]
    examples: str
    """Half-precision numbers, in Base64."""


def encode(model: Model) -> str:
    """A line for each key, with what people read before the numbers."""
    fitted, memory = model.fitted, model.fitted.memory
    content = {
        "format": FORMAT,
        "format_version": MODEL_VERSION,
        "mubeta_version": __version__,
        "decoder": _WHITENED if memory else _UNWHITENED,
        **json.loads(TypeAdapter(ModelFacts).dump_json(model)),
        "warnings": [for_terminal(warning) for warning in model.warnings],
        "notes": [for_terminal(note) for note in model.notes],
        # The same texts in parts, so that Python and the app can name the options in their way.
        "messages": {
            for_terminal(text): to_json(text)
            for text in (*model.warnings, *model.notes)
            if for_terminal(text) != text
        },
        "commands": model.pacing.model_dump(),
        "threshold": fitted.threshold,
        "drive": fitted.cursor_gain,
        "spatial": model.spatial,
        **vars(fitted.weights),
    }
    if memory:
        content |= {
            "visit": memory.visit,
            "command_counts": vars(memory.counts),
            "example_labels": memory.examples.labels,
            "example_weights": memory.examples.weights,
            "examples": base64.b64encode(memory.examples.rows.astype("<f2").tobytes()).decode(),
        }
    writer = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=lambda v: v.tolist())
    lines = (f' "{key}": {writer.encode(value)}' for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def decode(content: dict[str, Any]) -> Model:
    """Whatever it raises says what is wrong with the content."""
    facts, numbers = _facts(content), _validated(_Numbers, content)
    # The protocol's rules for names and rates hold for a model's too.
    analysis = {key: content[key] for key in ("events", "classes", "contrast", "latency_s")}
    checked = validate({"commands": content["commands"], "analysis": analysis}, origin="it")
    classes = facts.classes
    if checked.analysis.classes != classes or len(classes) < 2 or not commands_among(classes):
        raise ValueError("its classes are not valid")
    n_channels, n_scores = len(facts.channels), len(classes) + 1
    spatial = _array(numbers, "spatial", min(len(numbers.spatial), n_channels), n_channels)
    n_values = n_features(len(spatial))
    weights = Weights(
        _array(numbers, "coefficients", n_values, n_scores),
        *(_array(numbers, key, n_scores) for key in ("centre", "spread", "offset", "gain")),
    )
    memory = _memory(content, n_values, len(classes))
    fitted = Fitted(weights, numbers.threshold, numbers.cursor_gain, memory)
    in_parts = {text: from_json(parts) for text, parts in dict(content.get("messages", {})).items()}
    return replace(
        Model(**vars(facts), spatial=spatial, fitted=fitted, pacing=checked.commands),
        contrast=checked.analysis.contrast,
        events=checked.analysis.events,
        warnings=tuple(in_parts.get(text, text) for text in facts.warnings),
        notes=tuple(in_parts.get(text, text) for text in facts.notes),
    )


def _facts(content: dict[str, Any]) -> ModelFacts:
    # JSON has no NaN.
    forecast = {key: math.nan if v is None else v for key, v in dict(content["forecast"]).items()}
    # The files of 1.1 and 1.2 lack this key, and say it in their warnings alone.
    complete = not any(str(warning).startswith("Not used: ") for warning in content["warnings"])
    facts = _validated(ModelFacts, {"complete": complete} | content | {"forecast": forecast})
    if any(len(set(names)) < len(names) for names in (facts.channels, facts.movements)):
        raise ValueError("it names a channel or a movement twice")
    if not LEAST_SFREQ <= facts.sfreq <= MAX_SFREQ:
        raise ValueError("its rate is out of range")
    if facts.forecast.held_out not in ("people", "runs", "stretches", "trials"):
        raise ValueError("its forecast is of no known kind")
    if any(origin.verdict not in VERDICTS for origin in facts.origins):
        raise ValueError("its origins have no known verdict")
    for part in (facts.forecast, *facts.sources):
        for name, value in vars(part).items():
            most = 1 + _ROUNDING if name in _SHARES else 1e15
            if isinstance(value, int | float) and (value < -_ROUNDING or value > most):
                raise ValueError(f"its {name} is out of range")
    return facts


def _memory(content: dict[str, Any], n_values: int, n_classes: int) -> Memory | None:
    if content["format_version"] < 2 or content["decoder"] == _UNWHITENED:
        if "examples" in content:
            raise ValueError("its kind of decoder has no examples, and it holds some")
        return None
    stored = _validated(_Memory, content)
    n_examples, counts = len(stored.example_labels), stored.command_counts
    rows = np.frombuffer(base64.b64decode(stored.examples, validate=True), "<f2")
    if rows.size != n_examples * n_values or not np.isfinite(rows).all():
        raise ValueError("examples does not fit its channels")
    if not set(stored.example_labels) <= {PAUSE, *range(n_classes)}:
        raise ValueError("example_labels does not fit its classes")
    examples = Examples(
        rows.reshape(n_examples, n_values).astype(np.float16),
        np.array(stored.example_labels, int),
        _array(stored, "example_weights", n_examples),
    )
    command_counts = CommandCounts(
        _array(counts, "n_false", N_THRESHOLDS),
        _array(counts, "right_less_wrong", N_THRESHOLDS),
        counts.n_idle_frames,
        counts.n_asked,
    )
    return Memory(examples, command_counts, stored.visit)


def _validated(kind: type[_Part], content: dict[str, Any]) -> _Part:
    """As JSON, for strictness would otherwise refuse a list for a tuple."""
    try:
        return TypeAdapter(kind).validate_json(json.dumps(content), strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))[:80]
        raise ValueError(f"{place} is not valid ({first['msg']})") from None


def _array(part: object, key: str, *shape: int) -> Floats:
    rows = getattr(part, key)
    is_ragged = len(shape) > 1 and any(len(row) != shape[1] for row in rows)
    if is_ragged or np.shape(rows) != shape:
        raise ValueError(f"{key} does not fit its channels and classes")
    return np.array(rows, dtype=np.float64)
