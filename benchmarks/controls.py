"""Each score beside its controls, with no trial rejected.

python run.py benchmarks/controls.py PHYSIONET-FOLDER GRASP-FOLDER
"""

import sys

import pandas as pd

import mubeta

GRASP = {"grasp": "OVTK_GDF_Right", "idle": "OVTK_GDF_Tongue"}
STUDIES = {
    "Grasp": (sys.argv[2], {"events": GRASP, "hold_out": "blocks"}),
    "PhysioNet": (sys.argv[1], {"channels": "epoc"}),
}

for name, (folder, settings) in STUDIES.items():
    results = mubeta.analyze(folder, reject="none", permute=False, **settings)
    headlines = results.accuracy.query("scenario == 'all'").assign(control="(the score)")
    table = pd.concat([headlines, results.controls]).pivot_table(
        "accuracy", "control", ["contrast", "condition", "decoder"]
    )
    print(name, (100 * table).round(1).to_string(), sep="\n")
