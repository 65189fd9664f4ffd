"""scikit-learn estimators, folds and significance. Arrays in, arrays out."""

from mubeta.decoding.base import Decoder
from mubeta.decoding.r2_svm import R2SVM

DECODERS: dict[str, type[Decoder]] = {"r2-svm": R2SVM}
