"""How often sham cues come out significant, and how often the audit names a planted effect.

python run.py benchmarks/honesty.py data sham
python run.py benchmarks/honesty.py data audit
"""

import argparse
import itertools
import sys
import tempfile
from pathlib import Path

import joblib
import pandas as pd

import mubeta

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.planting import EFFECTS, RUNS, plant


def analyse(physionet, subject, condition, effect, seed, **settings):
    with tempfile.TemporaryDirectory() as folder:
        paths = plant(physionet, subject, condition, effect, seed, Path(folder))
        return mubeta.analyze(paths, jobs=1, **settings)


def over(cases, **settings):
    work = (joblib.delayed(analyse)(arguments.physionet, *case, **settings) for case in cases)
    return joblib.Parallel(n_jobs=-1)(work)


def sham(subjects):
    seeds = range(arguments.seed, arguments.seed + 5)
    runs = over(
        itertools.product(subjects, RUNS, ["nothing"], seeds),
        permutations=arguments.permutations,
        contrast=arguments.contrast,
    )
    table = pd.concat([results.accuracy.assign(run=i) for i, results in enumerate(runs)])
    print(f"{len(runs)} runs. Significant at 5 %:")
    for decoder, rows in table.groupby("decoder"):
        headline = rows[rows["scenario"] == "all"]
        shares = {
            "binomial, all channels": headline["significant"],
            "permutation, all channels": headline["p_permutation"] <= 0.05,
            "binomial, each scenario": rows["significant"],
            "permutation, each scenario": rows["p_permutation"] <= 0.05,
            "corrected, any scenario": rows.groupby("run")["p_corrected"].min() <= 0.05,
        }
        print(f"{decoder}, mean accuracy {headline['accuracy'].mean():.1%}")
        print(*(f"  {name}: {share.mean():.1%}" for name, share in shares.items()), sep="\n")
    print(f"any cell of the r2 map: {sum(r.r2['significant'].any() for r in runs) / len(runs):.1%}")


def audit(subjects):
    cases = list(itertools.product(subjects, RUNS, EFFECTS, [arguments.seed]))
    table = pd.concat([results.audit for results in over(cases)], ignore_index=True)
    table["effect"] = [case[2] for case in cases]
    table["truth"] = [EFFECTS[effect][0] for effect in table["effect"]]
    right = table["verdict"] == table["truth"]
    if arguments.misses:
        print(
            *(
                f"{r.subject} {r.effect}: {r.verdict}. {r.detail}"
                for r in table[~right].itertuples()
            ),
            sep="\n",
        )
    print(pd.crosstab([table["truth"], table["effect"]], table["verdict"]).to_string())
    print(f"Right in {right.sum()} of {len(right)}: {right.mean():.1%}")


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("physionet", type=Path, help="a folder with PhysioNet's recordings")
parser.add_argument("what", choices=["sham", "audit"])
parser.add_argument("--subjects", type=int, default=12, help="how many participants")
parser.add_argument("--contrast", default="rest-vs-movement", help="for sham")
parser.add_argument("--permutations", type=int, default=99, help="for sham")
parser.add_argument("--seed", type=int, default=100)
parser.add_argument("--misses", action="store_true", help="print each wrong verdict")
arguments = parser.parse_args()
found = sorted({path.name[:4] for path in arguments.physionet.rglob("S???R03.edf")})
{"sham": sham, "audit": audit}[arguments.what](found[: arguments.subjects])
