"""Score a method of your own beside a built-in one, with mubeta's cleaning, folds and controls.

python run.py analysis/own_decoder.py data results
python run.py analyze data --decoder analysis/own_decoder.py:tangent --out results
"""

import argparse

from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import mubeta

# It is given (trials, channels, samples) in µV, and is cloned for each fold.
tangent = make_pipeline(Covariances(), TangentSpace(), LogisticRegression(max_iter=1000))

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data")
    parser.add_argument("out")
    parser.add_argument("--channels", default="all")
    arguments = parser.parse_args()

    results = mubeta.analyze(
        arguments.data,
        arguments.out,
        decoders=["riemann", ("tangent", tangent)],
        channels=arguments.channels,
        bandpass_hz=(7, 35),  # the pipeline has no filter, and would otherwise see eyes and muscle
    )
    columns = ["condition", "contrast", "decoder", "accuracy", "n_significant"]
    print(results.cohort.query("scenario == 'all'")[columns].to_string(index=False))
