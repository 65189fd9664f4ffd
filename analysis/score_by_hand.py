"""Take the cleaned trials of left against right, and cross-validate them in mubeta's folds.

python run.py analysis/score_by_hand.py data/sub-01 imagery
"""

import sys

from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.pipeline import make_pipeline

import mubeta

folder, condition = sys.argv[1:]
settings = {"condition": condition, "contrast": "left-vs-right", "bandpass_hz": (7, 35)}
# Shrinkage, because under the common average a plain covariance has no inverse.
pipeline = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000))

epochs = mubeta.epochs(folder, **settings)
trials, classes = epochs.get_data(units="uV"), epochs.metadata["class"]
folds = PredefinedSplit(epochs.metadata["fold"])
predicted = cross_val_predict(pipeline, trials, classes, cv=folds)
print(f"By hand:   {balanced_accuracy_score(classes, predicted):.4f}")

results = mubeta.analyze(folder, decoders=[pipeline], controls=False, permute=False, **settings)
print(f"By mubeta: {results.accuracy['accuracy'][0]:.4f}")
