"""A setting is used or refused. Where only the analysis shows that it had no effect, it warns."""

from collections.abc import Mapping
from typing import Any

from mubeta.analysis.results.participant import Analysed, ConditionResult
from mubeta.analysis.results.tables import Results
from mubeta.common.errors import refuse_unused, warn_no_effect
from mubeta.decoding import decoder_class
from mubeta.protocol.load import ProtocolLike
from mubeta.protocol.model import Protocol
from mubeta.protocol.settings import settings_of
from mubeta.reading.study.settings import Request

_WHY_NOT_ALL = {
    "read": "the signal is given as it was recorded",
    "export": "the signal is copied as it was recorded",
    "inspect": "the file is described, and not analysed",
    "review": "the trials are shown, and not scored",
    "epochs": "the trials are given, and not scored",
    "calibrate": "a model has its own filters, decoder and folds",
    "decode": "the model decides how recordings are decoded",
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
    request, used = Request.checked(protocol, settings), settings_of(function)
    unused = [name for name in _given(request.settings) if name not in used]
    refuse_unused(_WHY_NOT_ALL[function], **dict.fromkeys(unused, True))
    return request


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


def _given(settings: Mapping[str, Any]) -> list[str]:
    return [name.lower() for name, value in settings.items() if value is not None]


def _why_unused(name: str, result: ConditionResult, analysed: Analysed, *, figures: bool) -> str:
    """Empty if this condition's analysis used the setting."""
    settings = result.protocol.analysis
    built_in = [decoder_class(own) for own in settings.decoders if own in result.decoders]
    if name in _FOR_ONE_DECODER:
        arguments = [
            kind.from_protocol(result.protocol, result.sfreq).get_params() for kind in built_in
        ]
        if not any(name in names for names in arguments):
            return f"it is no setting of {' or '.join(result.decoders)}"
    n_with_few = sum(kind.scenarios == "electrodes" for kind in built_in)
    if name == "electrodes" and not (figures or n_with_few):
        return "no decoder for few electrodes was run, and no ERD/ERS map was drawn"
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
