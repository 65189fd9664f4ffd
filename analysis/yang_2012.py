"""Remake tables I and II of Yang, Chevallier, Wiart and Bloch (2012), on TFDF.

    python run.py analysis/yang_2012.py FOLDER

The published rows are for participants 01 to 09 of BCI Competition IV, set 2b.
"""

import argparse

import pandas as pd

import mubeta

PUBLISHED = pd.DataFrame(
    [
        ("10–14 Hz, 2.9–4.9 s", 0.44),
        ("11–15 Hz, 2.7–5.2 s", 0.24),
        ("9–13 Hz, 0.5–2.5 s", 0.25),
        ("8–12 Hz, 0.9–2.9 s", 0.93),
        ("26–30 Hz, 0.7–3.2 s", 0.86),
        ("10–14 Hz, 0.7–2.7 s", 0.70),
        ("11–15 Hz, 1.1–3.1 s", 0.55),
        ("10–14 Hz, 0.9–2.9 s", 0.85),
        ("22–26 Hz, 0.9–2.9 s", 0.75),
    ],
    index=[f"{number:02d}" for number in range(1, 10)],
    columns=["published area", "published kappa"],
)

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("recordings", help="the folder to search")
parser.add_argument("--test-sessions", default="4,5", help='"" cross-validates instead')
arguments = parser.parse_args()

results = mubeta.analyze(
    arguments.recordings,
    contrast="left-vs-right",
    decoders="tfdf",
    test_sessions=arguments.test_sessions,
    reference="none",  # the channels are bipolar already
    reject="none",
    controls=False,
)
table = results.accuracy[["subject", "selected", "kappa", "peak_kappa"]].join(PUBLISHED, "subject")
print(table.round(2).to_string(index=False))
print("Means:", table.mean(numeric_only=True).round(3).to_dict(), "SIMULATED" * results.simulated)
print(*results.error_summary(), sep="\n")
