"""One participant's r² maps, as a figure for a paper.

python run.py analysis/r2_figure.py data/sub-01 r2.pdf
"""

import argparse

import mubeta

parser = argparse.ArgumentParser(description="Draw one participant's r2 maps.")
parser.add_argument("recordings", help="a participant's folder, or one file")
parser.add_argument("figure", help="the file to write: .pdf, .svg or .png")
parser.add_argument("--channels", help="epoc, or names such as C3,Cz,C4")
arguments = parser.parse_args()

results = mubeta.analyze(arguments.recordings, channels=arguments.channels, controls=False)
figure = mubeta.plot_r2(results)  # a matplotlib figure: change it as you like
figure.savefig(arguments.figure, dpi=300)
print(*results.error_summary(), f"Saved {arguments.figure}", sep="\n")
