"""Remake table I of Brodu, Lotte and Lécuyer (2011): six estimators after three prefilters.

    python run.py analysis/brodu_2011.py FOLDER

The published accuracies are for participants 01 to 09 of BCI Competition IV, set 2b.
"""

import argparse

import pandas as pd

import mubeta

PUBLISHED = {
    ("periodogram", "high-pass"): [70.0, 51.8, 57.2, 94.1, 84.7, 85.3, 72.2, 83.1, 80.3],
    ("periodogram", "band-pass"): [72.2, 57.9, 51.6, 94.1, 84.1, 84.1, 70.9, 84.4, 83.4],
    ("periodogram", "raw"): [71.2, 55.0, 54.4, 94.1, 85.0, 84.4, 67.5, 79.4, 79.4],
    ("butterworth", "high-pass"): [72.8, 56.1, 55.6, 93.8, 85.0, 85.6, 71.2, 84.4, 78.4],
    ("butterworth", "band-pass"): [71.9, 57.5, 55.6, 92.2, 86.9, 85.6, 69.4, 84.4, 78.4],
    ("butterworth", "raw"): [72.8, 52.1, 54.7, 94.1, 87.5, 85.3, 69.7, 83.4, 79.4],
    ("yule-walker", "high-pass"): [67.8, 58.6, 55.6, 93.1, 94.7, 85.3, 74.1, 81.6, 77.8],
    ("yule-walker", "band-pass"): [72.5, 52.5, 56.2, 95.3, 85.3, 83.8, 71.6, 82.5, 84.7],
    ("yule-walker", "raw"): [72.5, 52.1, 55.3, 93.1, 92.8, 85.0, 69.7, 82.2, 76.6],
    ("spectrogram", "high-pass"): [70.3, 58.2, 55.3, 93.4, 86.2, 86.2, 67.2, 81.9, 79.4],
    ("spectrogram", "band-pass"): [71.6, 57.5, 53.1, 94.1, 86.2, 86.6, 65.3, 81.6, 79.1],
    ("spectrogram", "raw"): [71.2, 55.7, 53.1, 93.8, 85.3, 83.8, 65.3, 83.8, 79.4],
    ("wigner-ville", "high-pass"): [72.2, 52.5, 53.4, 88.8, 85.0, 83.8, 68.1, 82.2, 81.9],
    ("wigner-ville", "band-pass"): [72.2, 53.2, 57.8, 93.8, 85.6, 85.3, 69.7, 81.9, 82.2],
    ("wigner-ville", "raw"): [71.9, 51.8, 51.9, 90.0, 85.0, 82.5, 63.8, 82.5, 81.2],
    ("morlet", "high-pass"): [75.9, 55.7, 46.6, 92.8, 92.2, 87.2, 72.5, 81.9, 81.6],
    ("morlet", "band-pass"): [73.8, 60.0, 47.2, 93.8, 91.2, 78.4, 73.4, 85.3, 80.0],
    ("morlet", "raw"): [77.5, 56.4, 51.9, 93.4, 96.9, 87.8, 70.6, 80.0, 78.8],
}

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("recordings", help="the folder to search")
parser.add_argument("--test-sessions", default="4,5", help='"" cross-validates instead')
arguments = parser.parse_args()

rows = {}
for (power, prefilter), published in PUBLISHED.items():
    results = mubeta.analyze(
        arguments.recordings,
        contrast="left-vs-right",
        decoders="band-power",
        power=power,
        prefilter=prefilter,
        test_sessions=arguments.test_sessions,
        bandpass_hz="none",
        reference="none",
        reject="none",
        controls=False,
    )
    rows[power, prefilter, "mubeta"] = 100 * results.accuracy.groupby("subject")["accuracy"].mean()
    rows[power, prefilter, "published"] = pd.Series(published, [f"0{n}" for n in range(1, 10)])

table = pd.DataFrame(rows).T
print(f"Accuracy in %{', on SIMULATED data' if results.simulated else ''}")
print(
    table.assign(mean=table.mean(axis=1)).round(1).to_string(), *results.error_summary(), sep="\n"
)
