"""How often sham cues come out significant, and how often the audit names a planted effect.

python run.py benchmarks/honesty.py data sham
python run.py benchmarks/honesty.py data erd
python run.py benchmarks/honesty.py data audit
"""

import argparse
import itertools
import sys
import tempfile
from pathlib import Path

import joblib
import numpy as np
import pandas as pd

import mubeta
from mubeta.headsets.channels import EPOC

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.planting import EFFECTS, RUNS, Run, plant

CLASSES = {
    "rest-vs-movement": ("left", "right"),
    "left-vs-right": ("left", "right"),
    "movement-vs-idle": ("left", "right", "idle"),
    "classes": ("left", "right", "feet"),
}


def analyse(physionet, subject, condition, effect, seed, channels=EPOC, **settings):
    classes = CLASSES[settings.get("contrast", "rest-vs-movement")]
    with tempfile.TemporaryDirectory() as folder:
        paths = plant(physionet, subject, condition, effect, seed, Path(folder), channels, classes)
        return mubeta.analyze(paths, jobs=1, controls=False, **settings)


def over(cases, **settings):
    work = (joblib.delayed(analyse)(arguments.physionet, *case, **settings) for case in cases)
    return joblib.Parallel(n_jobs=-1)(work)


def sham(subjects):
    """With the default settings, less the controls, which change no other result."""
    if arguments.all_channels:
        subjects = subjects[:2]
    seeds = itertools.count(arguments.seed)
    cases = ((s, c, "nothing", seed) for seed in seeds for c in RUNS for s in subjects)
    cases = list(itertools.islice(cases, arguments.runs))
    for contrast in [arguments.contrast] if arguments.contrast else CLASSES:
        channels = None if arguments.all_channels else EPOC
        runs = over(
            cases,
            channels=channels,
            contrast=contrast,
            permutations=arguments.permutations,
            decoders=arguments.decoder,
        )
        table = pd.concat([results.accuracy.assign(run=i) for i, results in enumerate(runs)])
        print(f"{contrast}, {len(runs)} runs with up to {table['n_channels'].max()} channels:")
        for decoder, rows in table.groupby("decoder"):
            headline = rows.query("scenario == 'all'")["significant"].mean()
            corrected = (rows.groupby("run")["p_corrected"].min() <= 0.05).mean()
            mean = rows.query("scenario == 'all'")["accuracy"].mean()
            print(
                f"  {decoder}: accuracy {mean:.1%}, significant {headline:.1%}, "
                f"some p_corrected {corrected:.1%}"
            )
        print(f"  either decoder: {(table.groupby('run')['p_corrected'].min() <= 0.05).mean():.1%}")
        print(
            f"  any cell of the r2 map: {np.mean([r.r2['significant'].any() for r in runs]):.1%}",
            flush=True,
        )


def erd(subjects):
    """ERD/ERS maps of FC5 and FC6, for the trials of one class."""
    marked = []
    for subject, numbers, seed in itertools.product(subjects, RUNS.values(), range(5)):
        rng, trials = (
            np.random.default_rng([arguments.seed + seed, int(subject[1:]), numbers[0]]),
            [],
        )
        for number in numbers:
            run = Run(next(arguments.physionet.rglob(f"{subject}R{number:02d}.edf")), rng)
            data = (run.data - run.data.mean(axis=0))[[EPOC.index("FC5"), EPOC.index("FC6")]]
            starts = np.round((run.onsets[run.sides < 0] - 3) * run.sfreq).astype(int)
            trials += [data[:, start : start + round(6 * run.sfreq)] for start in starts]
        marked.append(mubeta.erd_map(np.array(trials), run.sfreq, -3, (-1, 0)).significant)
    print(
        f"{len(marked)} maps. With any patch: {np.mean([m.any() for m in marked]):.1%}. "
        f"Cells: {np.mean(marked):.2%}"
    )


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
parser.add_argument("what", choices=["sham", "erd", "audit"])
parser.add_argument("--subjects", type=int, default=12, help="how many participants")
parser.add_argument("--contrast", choices=CLASSES, help="for sham; by default, each in turn")
parser.add_argument("--runs", type=int, default=200, help="for sham")
parser.add_argument("--all-channels", action="store_true", help="for sham: S001 and S002, with 64")
parser.add_argument("--permutations", type=int, help="for sham")
parser.add_argument("--decoder", action="append", help="for sham; as in `mubeta analyze`")
parser.add_argument("--seed", type=int, default=100)
parser.add_argument("--misses", action="store_true", help="print each wrong verdict")
arguments = parser.parse_args()
found = sorted({path.name[:4] for path in arguments.physionet.rglob("S???R03.edf")})
{"sham": sham, "erd": erd, "audit": audit}[arguments.what](found[: arguments.subjects])
