"""A report for every participant in a folder, and a table of their accuracies.

python run.py analysis/batch_report.py data results
"""

import argparse

import mubeta

parser = argparse.ArgumentParser(description="Report on every participant in a folder.")
parser.add_argument("recordings", help="the folder to search")
parser.add_argument("out", help="the folder for the report")
parser.add_argument("--channels", help="epoc, or names such as C3,Cz,C4")
arguments = parser.parse_args()

results = mubeta.analyze(arguments.recordings, arguments.out, channels=arguments.channels)

all_channels = results.accuracy.query("scenario == 'all'")
print(
    all_channels.pivot(index="subject", columns=["decoder", "condition"], values="accuracy").round(
        3
    )
)
if results.simulated:
    print("These results hold SIMULATED data.")
print(*results.error_summary(), f"Open {arguments.out}/index.html", sep="\n")
