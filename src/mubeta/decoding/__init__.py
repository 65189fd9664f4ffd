"""scikit-learn estimators, folds and significance. Arrays in, arrays out."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mubeta.decoding.base import BuiltInDecoder

# By name, so that a run imports only the libraries of its own decoders.
DECODERS = {
    "r2-svm": "r2_svm.R2SVM",
    "riemann": "riemann.Riemann",
    "band-power": "band_power.BandPower",
    "tfdf": "tfdf.TFDF",
    "f-score": "f_score.FScore",
    "csp": "csp.CSP",
}


def decoder_class(name: str) -> "type[BuiltInDecoder]":
    module, attribute = DECODERS[name].split(".")
    found: type[BuiltInDecoder] = getattr(import_module(f"{__name__}.{module}"), attribute)
    return found
