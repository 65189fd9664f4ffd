"""Calibrating a live decoder, and trying it on recordings."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from mubeta.api.analysis import AnyPath, listed, study_at
from mubeta.api.arguments import naming_settings
from mubeta.api.unused import checked_request
from mubeta.common.errors import refuse_unused, warn_no_effect
from mubeta.common.files import one_writer
from mubeta.online import replay_folder
from mubeta.online.adapting import check_can_learn
from mubeta.online.calibration import calibrate_model
from mubeta.online.control_sources import find_control_sources
from mubeta.online.lessons import in_order, with_unnamed_as_one
from mubeta.online.model import Model
from mubeta.online.model_file import ModelLike, check_model_path, load_model, save_model
from mubeta.online.replay import Decoded, replay
from mubeta.protocol.load import ProtocolLike, override
from mubeta.reading.study.discovery import Names, Source
from mubeta.reading.study.files import find_files
from mubeta.reading.study.sample import Exclude, open_study
from mubeta.reading.study.settings import Request


@naming_settings
def calibrate(
    paths: AnyPath | Iterable[AnyPath],
    out: AnyPath | None = None,
    *,
    protocol: ProtocolLike | None = None,
    subject: Names = None,
    condition: Names = None,
    exclude: Exclude = None,
    false_per_min: float | None = None,
    with_feedback: bool = False,
    **settings: Any,
) -> Model:
    """Fit the live decoder to recordings with cues, of one person or of several.

    Parameters
    ----------
    out : the model's file; nothing is written without it
    exclude : as in `analyze`
    false_per_min : the false commands in an idle minute that the threshold is set for
    with_feedback : use recordings of the cursor task beside plain ones
    **settings : as in `analyze`; the classes are the cues' unless `contrast` is given

    Returns
    -------
    Model
        Its `forecast` says what to expect, and its `warnings` what to doubt.
    """
    request = checked_request("calibrate", protocol, settings)
    override(request.resolve(None), commands={"false_per_min": false_per_min})  # to fail early
    if out is not None:
        check_model_path(Path(out))
    study = open_study(find_files(listed(paths), request), subject, condition, exclude)
    model = calibrate_model(
        study, request, false_per_min, with_feedback=with_feedback, may_pool=condition is not None
    )
    if request.settings.get("rest_window_s") is not None and model.contrast != "rest-vs-movement":
        warn_no_effect("rest_window_s", _no_rest_window(model))
    if out is not None:
        save_model(model, Path(out))
    return model


@naming_settings
def decode(
    model: ModelLike,
    paths: AnyPath | Iterable[AnyPath],
    out: AnyPath | None = None,
    *,
    protocol: ProtocolLike | None = None,
    subject: Names = None,
    condition: Names = None,
    adapt: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **settings: Any,
) -> Decoded:
    """Play recordings through a model as if they were live. They need no markers.

    With `adapt`, the model learns from each trial once it has ended. Each participant starts on
    `model`, and their files are taken in order. Files that name nobody count as one person's.
    The rest is as in `analyze`.

    Returns
    -------
    Decoded
        With `frames` and `commands`, and where there are cues, `scores` and `trials`. A file that
        fails does not stop the others: see `failed`.
    """
    model, request = load_model(model), checked_request("decode", protocol, settings)
    if model.contrast != "rest-vs-movement":
        refuse_unused(_no_rest_window(model), rest_window_s=request.settings.get("rest_window_s"))
    study = study_at(paths, request, subject, condition)
    participants = with_unnamed_as_one(study) if adapt else study.taken
    files = [(name, source.path) for name, sources in participants.items() for source in sources]
    if adapt:
        check_can_learn(model)
        files = in_order(files, listed(paths))
    else:
        model.check_can_steer()
    if out is not None:
        replay_folder.check_folder(Path(out))
    with threadpool_limits(1):
        decoded = replay(model, files, request, progress or (lambda *_: None), adapt=adapt)
        for name, sources in participants.items() if adapt else ():
            _add_sources(decoded, name, sources, request)
    if out is not None:
        with one_writer(Path(out)):
            replay_folder.write_tables(decoded, Path(out))
            if decoded.with_cues:
                from mubeta.report.replay_page import write_replay_page

                write_replay_page(decoded, Path(out))
    return decoded


def _no_rest_window(model: Model) -> str:
    return f"the model's contrast, {model.contrast}, has no rest window"


def _add_sources(
    decoded: Decoded, subject: str, sources: Sequence[Source], request: Request
) -> None:
    """A model that learns can come to follow another source than its calibration did."""
    model, files = decoded.model, [file for file in decoded.with_cues if file.subject == subject]
    if not files:
        return
    known = {"events": model.events or None, "latency_s": model.latency_s or None}
    given = {name: value for name, value in request.settings.items() if value is not None}
    contrast = {"contrast": model.contrast} if model.contrast != "classes" else {}
    found = find_control_sources(
        subject, sources, replace(request, settings=known | given | contrast)
    )
    found = found or find_control_sources(subject, sources, request)
    scores = decoded.performance(files)
    decoded.control_sources += found
    for own in found:
        cautions = own.cautions(beats_chance=scores.ci_low > scores.chance)
        decoded.warnings += [f"{subject} {own.condition}: {text}" for text in cautions]
