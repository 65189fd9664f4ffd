"""scikit-learn estimators, folds and significance. Arrays in, arrays out."""

from collections.abc import Callable

from mubeta.decoding.base import Decoder
from mubeta.decoding.r2_svm import R2SVM
from mubeta.protocol.settings import Analysis

DECODERS: dict[str, Callable[[Analysis, float], Decoder]] = {"r2-svm": R2SVM.from_settings}
