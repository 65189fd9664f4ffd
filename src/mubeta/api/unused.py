"""A choice is used or refused, never ignored. One that can have no effect gets a warning."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mubeta.analysis.results.participant import Analysed, ConditionResult
from mubeta.analysis.results.tables import Results
from mubeta.common.errors import warn_no_effect
from mubeta.decoding import decoder_class
from mubeta.protocol.load import ProtocolLike
from mubeta.protocol.model import Protocol
from mubeta.reading.study.settings import Request

_READING = {"labels", "stream", "marker_stream", "sfreq", "unit"}
_READING |= {"trial_files", "marker_file", "marker_offset_s", "variables", "axes"}
_CUES = _READING | {"events"}
_WINDOWS = _CUES | {"rest_window_s", "task_window_s", "latency_s", "reject"}
_TRIALS = _WINDOWS | {"contrast", "classes", "channels", "reference", "reject_z"}
_FOLDS = {"folds", "hold_out", "test_sessions", "seed"}

# For each function, the settings that it uses, and why it has no use for the others.
_USED = {
    "read": (_READING, "the signal is given as it was recorded"),
    "folder": (set(), "the files of a folder are listed, and not read"),
    "export": (_CUES, "the signal is copied as it was recorded"),
    "inspect": (_WINDOWS | {"contrast"}, "the file is described, and not analysed"),
    "review": (_TRIALS | {"bandpass_hz"}, "the trials are shown, and not scored"),
    "epochs": (_TRIALS | _FOLDS | {"bandpass_hz"}, "the trials are given, and not scored"),
    "calibrate": (_TRIALS | {"seed"}, "a model has its own filters, decoder and folds"),
    "decode": (_WINDOWS, "the model decides how recordings are decoded"),
}
_FOR_ONE_DECODER = {
    "svm_c",
    "svm_gamma",
    "select_on",
    "riemann_band_hz",
    "recentre",
    "multiclass",
    "prefilter",
}


def checked_request(
    function: str, protocol: ProtocolLike | None, settings: Mapping[str, Any]
) -> Request:
    """With the settings that a function uses. Each other one that was given is warned of."""
    request, (used, reason) = Request.checked(protocol, settings), _USED[function]
    for name in _given(settings):
        if name not in used:
            warn_no_effect(name, reason)
    # The contrast decides which windows are valid, so it stays even where it changes no result.
    kept = {name: value for name, value in request.settings.items() if name in {*used, "contrast"}}
    return replace(request, settings=kept)


def warn_if_analysis_ignored(
    settings: Mapping[str, Any], results: Results, *, figures: bool
) -> None:
    """Only after the analysis is it known, as each recording may bring its own protocol."""
    scored = [pair for participant in results.participants for pair in participant.scored]
    for name in _given(settings) if scored else ():
        reasons = [_why_unused(name, *pair, figures=figures) for pair in scored]
        if all(reasons):
            warn_no_effect(name, reasons[0])


def warn_if_trials_ignored(settings: Mapping[str, Any], protocol: Protocol) -> None:
    """For a function that cuts trials by one protocol, and has no idle control."""
    for name in _given(settings):
        if reason := _why_trials_lack(name, protocol):
            warn_no_effect(name, reason)


def warn_if_model_ignored(settings: Mapping[str, Any], contrast: str) -> None:
    if "rest_window_s" in _given(settings) and contrast != "rest-vs-movement":
        warn_no_effect("rest_window_s", f"the model's contrast, {contrast}, has no rest window")


def _given(settings: Mapping[str, Any]) -> list[str]:
    return [name.lower() for name, value in settings.items() if value is not None]


def _why_unused(name: str, result: ConditionResult, analysed: Analysed, *, figures: bool) -> str:
    """Empty if this condition's analysis used the setting."""
    settings = result.protocol.analysis
    built_in = [
        decoder_class(decoder) for decoder in settings.decoders if decoder in result.decoders
    ]
    if name in _FOR_ONE_DECODER:
        arguments = [
            kind.from_protocol(result.protocol, result.sfreq).get_params() for kind in built_in
        ]
        if not any(name in names for names in arguments):
            return f"it is no setting of {' or '.join(result.decoders)}"
    takes_electrodes = figures or any(kind.scenarios == "electrodes" for kind in built_in)
    if name == "electrodes" and not takes_electrodes:
        return "no decoder for few electrodes was run, and no ERD/ERS map was drawn"
    n_with_few = sum(kind.scenarios == "electrodes" for kind in built_in)
    if name == "subsets" and n_with_few == len(result.decoders):
        return "only decoders for a few electrodes were run"
    if name == "permutations" and settings.permutations and not settings.permute:
        return "permuting is turned off"
    if name == "rest_window_s" and any(c.name == "idle" for c in analysed.lead.controls):
        return ""
    return _why_trials_lack(name, result.protocol)


def _why_trials_lack(name: str, protocol: Protocol) -> str:
    """Empty if the setting plays a part in cutting, rejecting or folding the trials."""
    settings = protocol.analysis
    if name == "rest_window_s" and len(protocol.windows_s) == 1:
        return f"{settings.contrast} has no rest window"
    if name == "reject_z" and settings.reject == "none":
        return "nothing is rejected automatically"
    if name in ("folds", "hold_out") and settings.test_sessions:
        return "the test sessions are held out"
    if name == "folds" and settings.hold_out != "trials":
        return f"each of the {settings.hold_out} is a fold"
    return ""
