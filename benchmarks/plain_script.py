"""The paper's analysis of PhysioNet as a researcher would script it, to measure mubeta against.

python run.py benchmarks/plain_script.py data [--subject S004] [--permutations 100]
"""

import argparse
from pathlib import Path

import joblib
import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.model_selection import GroupKFold, cross_val_score, permutation_test_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
SCENARIOS = {name: [name] for name in EPOC}
SCENARIOS |= {"all": EPOC, "motor": ["FC5", "FC6", "F3", "F4", "F7", "F8"]}
RUNS = {"execution": (3, 7, 11), "imagery": (4, 8, 12)}
HZ = np.arange(2, 41)


class BestBins(TransformerMixin, BaseEstimator):
    def fit(self, X, y):
        r = ((X - X.mean(0)) * (y - y.mean())[:, None, None]).mean(0) / X.std(0) / y.std()
        bands = [np.isin(HZ, range(8, 15)), np.isin(HZ, range(15, 31))]
        self.bins_ = np.stack([(r**2 * band).argmax(1) for band in bands], 1)
        return self

    def transform(self, X):
        return np.take_along_axis(X, self.bins_[None], 2).reshape(len(X), -1)


def windows(folder, subject, condition):
    """Rest and task windows in turn, their labels, their trials, and the rate."""
    mne.set_log_level("error")
    paths = [next(folder.rglob(f"{subject}R{run:02d}.edf")) for run in RUNS[condition]]
    raw = mne.concatenate_raws([mne.io.read_raw_edf(path, preload=True) for path in paths])
    mne.datasets.eegbci.standardize(raw)
    raw.pick(EPOC).filter(0.5, 60).set_eeg_reference()
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
    sfreq = raw.info["sfreq"]
    trials = mne.Epochs(raw, events, tmin=-3, tmax=3 - 1 / sfreq, baseline=None).get_data(
        units="uV"
    )
    X = np.stack(np.split(trials, 2, axis=2), axis=1).reshape(2 * len(trials), len(EPOC), -1)
    return X, np.tile([0, 1], len(trials)), np.arange(len(trials)).repeat(2), sfreq


def participant(folder, subject, n_permutations, n_jobs):
    accuracy = {}
    for condition in RUNS:
        X, y, trial, sfreq = windows(folder, subject, condition)
        n = round(sfreq)
        power, _ = mne.time_frequency.psd_array_welch(X, sfreq, 2, 40, n_fft=n, n_overlap=n // 2)
        model = make_pipeline(BestBins(), StandardScaler(), SVC(gamma="auto"))
        options = {"groups": trial, "cv": GroupKFold(10, shuffle=True, random_state=0)}
        for scenario, channels in SCENARIOS.items():
            features = power[:, [EPOC.index(name) for name in channels]]
            if n_permutations:
                accuracy[condition, scenario], _, _ = permutation_test_score(
                    model, features, y, n_permutations=n_permutations, n_jobs=n_jobs, **options
                )
            else:
                accuracy[condition, scenario] = cross_val_score(
                    model, features, y, **options
                ).mean()
    return accuracy


def subjects_in(folder):
    return sorted({path.name[:4] for path in folder.rglob("S???R03.edf")})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("physionet", type=Path)
    parser.add_argument("--subject")
    parser.add_argument("--permutations", type=int, default=0)
    arguments = parser.parse_args()
    subjects = [arguments.subject] if arguments.subject else subjects_in(arguments.physionet)
    # Every core is used: on the participants, or on one participant's permutations.
    outer, inner = (1, -1) if len(subjects) == 1 else (-1, 1)
    results = joblib.Parallel(outer)(
        joblib.delayed(participant)(arguments.physionet, subject, arguments.permutations, inner)
        for subject in subjects
    )
    for condition in RUNS:
        print(f"{condition}: {np.mean([result[condition, 'all'] for result in results]):.1%}")
