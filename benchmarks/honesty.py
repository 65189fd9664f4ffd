"""How often sham cues come out significant, and how often planted sources are found.

python run.py benchmarks/honesty.py data sham
python run.py benchmarks/honesty.py data erd
python run.py benchmarks/honesty.py data sources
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
from mubeta.analysis.results.evidence import SOURCES
from mubeta.eeg.headsets.channels import EPOC

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.planting import EFFECTS, RUNS, Run, plant

CLASSES = {
    "rest-vs-movement": ("left", "right"),
    "left-vs-right": ("left", "right"),
    "movement-vs-idle": ("left", "right", "idle"),
    "classes": ("left", "right", "feet"),
}


CAP = (*EPOC, "C3", "Cz", "C4")
# What the files hold, and what is chosen from them.
CHOICES = {
    "a cap, all": (CAP, "all"),
    "a cap, C3,Cz,C4": (CAP, "C3,Cz,C4"),
    "an EPOC, all": (EPOC, "all"),
    "an EPOC, FC5,FC6,O1,O2": (EPOC, "FC5,FC6,O1,O2"),
}


def analyse(physionet, subject, condition, effects, seed, montage=EPOC, **settings):
    classes = CLASSES[settings.get("contrast", "rest-vs-movement")]
    with tempfile.TemporaryDirectory() as folder:
        paths = plant(physionet, subject, condition, effects, seed, Path(folder), montage, classes)
        return mubeta.analyze(paths, jobs=1, controls=False, tables_only=True, **settings)


def over(cases, **settings):
    work = (joblib.delayed(analyse)(arguments.physionet, *case, **settings) for case in cases)
    return joblib.Parallel(n_jobs=-1)(work)


def sham(subjects):
    """With the default settings, less the controls, which change no other result."""
    if arguments.all_channels:
        subjects = subjects[:2]
    seeds = itertools.count(arguments.seed)
    cases = ((s, c, ["nothing"], seed) for seed in seeds for c in RUNS for s in subjects)
    cases = list(itertools.islice(cases, arguments.runs))
    for contrast in [arguments.contrast] if arguments.contrast else CLASSES:
        runs = over(
            cases,
            montage=None if arguments.all_channels else EPOC,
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
        found = pd.concat([results.evidence for results in runs]).groupby("source", sort=False)
        print("  sources:", ", ".join(f"{s} {p.mean():.1%}" for s, p in found["present"]))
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


def sources(subjects):
    """Each pair of sources in each recording. Which kind of each is drawn at random."""
    rng, pairs = np.random.default_rng(arguments.seed), list(itertools.combinations(SOURCES, 2))
    kinds = {source: [name for name in EFFECTS if EFFECTS[name][0] == source] for source in SOURCES}
    planted = list(itertools.product(subjects, RUNS, pairs))
    cases = [
        (subject, condition, [str(rng.choice(kinds[s])) for s in pair], arguments.seed + number)
        for number, (subject, condition, pair) in enumerate(planted)
    ]
    choices = CHOICES
    if chosen := arguments.channels:
        needs_cap = set(chosen.split(",")) & (set(CAP) - set(EPOC))
        choices = {"a cap": (CAP, chosen)} if needs_cap else {"an EPOC": (EPOC, chosen)}
    for name, (montage, channels) in choices.items():
        runs = over(cases, montage=montage, channels=channels, decoders="r2-svm")
        table = pd.concat(
            results.evidence.assign(
                pair=" + ".join(pair), effects=" + ".join(case[2]), planted=np.isin(SOURCES, pair)
            )
            for results, case, (*_, pair) in zip(runs, cases, planted, strict=True)
        ).astype({"present": float})
        print(f"{name}: found in % of {len(cases)} runs")
        for rows in ("pair", "planted"):
            shares = table.pivot_table("present", rows, "source", sort=False)
            print((100 * shares).round(1).to_string(), flush=True)
        if arguments.misses:
            wrong = table.query("present != planted and (planted or source == 'sensorimotor')")
            print(wrong[["subject", "effects", "source", "p_value"]].to_string(index=False))


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("physionet", type=Path, help="a folder with PhysioNet's recordings")
parser.add_argument("what", choices=["sham", "erd", "sources"])
parser.add_argument("--subjects", type=int, default=12, help="how many participants")
parser.add_argument("--contrast", choices=CLASSES, help="for sham; by default, each in turn")
parser.add_argument("--runs", type=int, default=200, help="for sham")
parser.add_argument("--all-channels", action="store_true", help="for sham: S001 and S002, with 64")
parser.add_argument("--permutations", type=int, help="for sham")
parser.add_argument("--decoder", action="append", help="for sham; as in `mubeta analyze`")
parser.add_argument("--seed", type=int, default=100)
parser.add_argument("--misses", action="store_true", help="for sources: print each one")
parser.add_argument("--channels", help="for sources; as in `mubeta analyze`")
arguments = parser.parse_args()
found = sorted({path.name[:4] for path in arguments.physionet.rglob("S???R03.edf")})
{"sham": sham, "erd": erd, "sources": sources}[arguments.what](found[: arguments.subjects])
