"""`mubeta simulate`"""

import time
from contextlib import suppress
from typing import Annotated

from typer import Option

import mubeta
from mubeta.cli.console import say
from mubeta.cli.options import Network


def simulate(
    name: Annotated[str, Option("--name", metavar="NAME", help="The stream's name.")] = "Epoc X",
    effect: Annotated[
        float, Option(metavar="SIZE", min=0, max=2, help="The drop in mu and beta; 0 is none.")
    ] = 1.0,
    seed: Annotated[int, Option(metavar="N", min=0, help="Seeds the signal.")] = 0,
    network: Network = False,
) -> None:
    """Be an Emotiv EPOC on LSL that follows the cues, until Ctrl-C."""
    with (
        suppress(KeyboardInterrupt),
        mubeta.simulate(name, effect=effect, seed=seed, network=network),
    ):
        say(f'The SIMULATED headset "{name}" is on LSL. Stop it with Ctrl-C.')
        while True:
            time.sleep(1)
