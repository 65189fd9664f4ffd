"""Remake the accuracies of Ojeda, Pabon and Antelis (2014) from a folder of recordings.

    python run.py fetch physionet --subjects 1-12
    python run.py analysis/ojeda_2014.py data

It also shows what each of mubeta's two departures from the paper is worth (docs/methods.md).
"""

import argparse

import pandas as pd

import mubeta

RECIPES = {
    "mubeta's recipe": {},
    "with automatic rejection": {"reject": "auto"},
    "bins chosen on all trials": {"select_on": "all"},
    "sigma = 0.5 (gamma = 2)": {"svm_gamma": 2.0},
    "the paper's letter: both": {"select_on": "all", "svm_gamma": 2.0},
}
PUBLISHED = {
    ("execution", "all"): 79,
    ("execution", "motor"): 78,
    ("imagery", "all"): 74,
    ("imagery", "motor"): 72,
}

parser = argparse.ArgumentParser(description="Remake the accuracies of Ojeda et al. (2014).")
parser.add_argument("recordings", help="the folder to search")
arguments = parser.parse_args()

rows = {}
for name, changes in RECIPES.items():
    settings = {"channels": "epoc", "reject": "none", "decoders": ["r2-svm"]} | changes
    results = mubeta.analyze(arguments.recordings, controls=False, **settings)
    means = results.cohort.set_index(["condition", "scenario"])["accuracy"]
    rows[name] = 100 * means.reindex(list(PUBLISHED))
rows["published, on the paper's 11 people"] = pd.Series(PUBLISHED)

print(f"Mean accuracy in %{', on SIMULATED data' if results.simulated else ''}")
print(pd.DataFrame(rows).T.round(1).to_string(), *results.error_summary(), sep="\n")
