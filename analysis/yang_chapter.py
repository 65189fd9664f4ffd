"""Remake table 3.1 of Yang's chapter "Neural coding by electroencephalography", on the F-score.

    python run.py analysis/yang_chapter.py FOLDER

The published rows are for participants 01 to 09 of BCI Competition IV, set 2b.
"""

import argparse

import pandas as pd

import mubeta

PUBLISHED = pd.DataFrame(
    {
        "published F-score": [0.39, 0.25, 0.13, 0.93, 0.88, 0.63, 0.55, 0.88, 0.78],
        "published FBCSP": [0.40, 0.21, 0.22, 0.95, 0.86, 0.61, 0.56, 0.85, 0.74],
    },
    index=[f"{number:02d}" for number in range(1, 10)],
)

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("recordings", help="the folder to search")
parser.add_argument("--test-sessions", default="4,5", help='"" cross-validates instead')
arguments = parser.parse_args()

results = mubeta.analyze(
    arguments.recordings,
    contrast="left-vs-right",
    decoders="f-score",
    test_sessions=arguments.test_sessions,
    reference="none",
    reject="none",
    controls=False,
)
rows = results.accuracy.query("scenario == 'all'")
table = rows[["subject", "selected", "kappa", "peak_kappa"]].join(PUBLISHED, "subject")
print(table.round(2).to_string(index=False))
print("Means:", table.mean(numeric_only=True).round(3).to_dict(), "SIMULATED" * results.simulated)
print(*results.error_summary(), sep="\n")
