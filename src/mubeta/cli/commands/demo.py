"""`mubeta demo`"""

import webbrowser
from pathlib import Path
from typing import Annotated

from typer import Option

import mubeta
from mubeta.cli.commands.analysis import summarise
from mubeta.cli.commands.decoding import summarise_model
from mubeta.cli.console import analysis_progress, say, terminal, warn
from mubeta.common import extras
from mubeta.common.messages import Message


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="For the recordings and the report.")] = Path(
        "mubeta-demo"
    ),
    no_live: Annotated[bool, Option("--no-live", help="Skip the window and recorder.")] = False,
    feedback: Annotated[
        bool, Option("--feedback", help="Calibrate, and steer a cursor, in place of the study.")
    ] = False,
) -> None:
    """Run a small simulated study, from the cues to the report."""
    from mubeta.acquisition.stimulus.display import has_display
    from mubeta.analysis.results.folder import check_output_folder

    check_output_folder(out)
    paths = (_close_the_loop if feedback else _run_study)(out, live=not no_live and _can_record())
    with analysis_progress() as (progress, on_step):
        results = mubeta.analyze(paths, out, progress=progress, on_step=on_step)
    summarise(results, out / "index.html")
    if has_display() and terminal.is_terminal:
        webbrowser.open((out / "index.html").absolute().as_uri())


def _can_record() -> bool:
    try:
        extras.require(extras.RECORDING)
    except mubeta.MubetaError as error:
        warn(Message("The live recording is skipped. ", error.message))
        return False
    return True


def _run_study(out: Path, *, live: bool) -> list[Path]:
    from mubeta.api.demo import LIVE_TRIALS, record_live, simulate_cohort

    say("Writing full-length simulated participants.")
    paths = simulate_cohort(out / "data")
    if live:
        say(f"Recording {LIVE_TRIALS} trials live from the simulated headset: two minutes.")
        paths += record_live(out / "data")
    return paths


def _close_the_loop(out: Path, *, live: bool) -> list[Path]:
    from mubeta.api.demo import LIVE_TRIALS, simulate_calibration, steer_live

    say("Writing a simulated participant's recording, and calibrating on it.")
    paths, model = simulate_calibration(out / "data"), out / "model.json"
    summarise_model(mubeta.calibrate(paths, model), model)
    if live:
        say(f"The simulated participant now steers to {LIVE_TRIALS} targets: two minutes.")
        paths += steer_live(out / "data", model)
    return paths
