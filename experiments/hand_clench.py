"""Run a protocol with one participant. Copy this, and set what your lab always uses.

python run.py experiments/hand_clench.py 01
"""

import argparse
import sys

import mubeta

parser = argparse.ArgumentParser(description="Record one participant.")
parser.add_argument("subject", nargs="?", help="the participant's ID; asked for if left out")
parser.add_argument("--protocol", help="by default as for `mubeta record`")
parser.add_argument("--data", default="data")
parser.add_argument("--unattended", action="store_true", help="wait for no key")
arguments = parser.parse_args()

try:
    outcome = mubeta.record(
        arguments.subject or input("Participant's ID: "),
        arguments.protocol,
        data=arguments.data,
        unattended=arguments.unattended,
    )
except mubeta.MubetaError as error:
    sys.exit(str(error))
sys.exit(outcome.fault)
