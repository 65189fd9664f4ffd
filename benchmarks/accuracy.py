"""mubeta's decoders beside tangent space + logistic regression, on the same trials and folds.

python run.py benchmarks/accuracy.py data [FOLDER]    (PhysioNet, and the Graz epochs)
"""

import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from plain_script import RUNS, subjects_in, windows
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline

import mubeta

PEER = "tangent space + logistic regression"
peer = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000))
mne.set_log_level("error")


def passed(X, sfreq):
    return mne.filter.filter_data(X, sfreq, 8, 30, method="iir")


def ours(folder, **settings):
    rows = {}
    for label, options in {
        "": {"decoders": "r2-svm,csp,riemann"},
        ", not re-centred": {"decoders": "riemann", "recentre": False},
    }.items():
        cohort = mubeta.analyze(folder, reject="none", controls=False, **settings, **options).cohort
        for row in cohort.query("scenario == 'all'").itertuples():
            rows[row.decoder + label, row.condition] = row.accuracy
    return rows


def physionet(folder):
    rows = ours(folder, channels="epoc")
    for condition in RUNS:
        accuracies = []
        for subject in subjects_in(folder):
            X, y, trial, sfreq = windows(folder, subject, condition)
            splits = KFold(10, shuffle=True, random_state=0).split(trial[::2])
            folds = [[np.flatnonzero(np.isin(trial, part)) for part in split] for split in splits]
            accuracies.append(np.mean(cross_val_predict(peer, passed(X, sfreq), y, cv=folds) == y))
        rows[PEER, condition] = np.mean(accuracies)
    return rows


def graz(folder):
    rows = ours(folder, contrast="left-vs-right", test_sessions="4,5", reference="none")
    accuracies = []
    for subject in sorted({path.name[:6] for path in folder.rglob("sub-*epo.fif*")}):
        sides = []
        for sessions in ("123", "45"):
            paths = sorted(folder.rglob(f"{subject}_ses-0[{sessions}]_*epo.fif*"))
            epochs = mne.concatenate_epochs([mne.read_epochs(path) for path in paths])
            sides.append(
                (passed(epochs.get_data(units="uV"), epochs.info["sfreq"]), epochs.events[:, 2])
            )
        accuracies.append(peer.fit(*sides[0]).score(*sides[1]))
    rows[PEER, "imagery"] = np.mean(accuracies)
    return {(decoder, "Graz"): accuracy for (decoder, _), accuracy in rows.items()}


found = physionet(Path(sys.argv[1])) | (graz(Path(sys.argv[2])) if sys.argv[2:] else {})
print((100 * pd.Series(found).unstack()).round(1).to_string())
