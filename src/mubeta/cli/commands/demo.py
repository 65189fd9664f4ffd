"""`mubeta demo`"""

import webbrowser
from pathlib import Path
from typing import Annotated

from typer import Option

import mubeta
from mubeta.cli.commands.analyze import summarise
from mubeta.cli.console import progress_bar, say, terminal, warn


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="For the recordings and the report.")] = Path(
        "mubeta-demo"
    ),
    no_live: Annotated[bool, Option("--no-live", help="Skip the window and recorder.")] = False,
) -> None:
    """Run a small simulated study, from the cues to the report."""
    from mubeta.api.recording import require_record_extra
    from mubeta.demo import LIVE_TRIALS, record_live, simulate_cohort
    from mubeta.results.folder import prepare_output_folder
    from mubeta.stimulus.display import has_display

    prepare_output_folder(out)
    say("Writing full-length simulated participants.")
    paths = simulate_cohort(out / "data")
    if not no_live:
        try:
            require_record_extra()
        except mubeta.MubetaError as error:
            warn(f"The live recording is skipped. {error}")
        else:
            say(f"Recording {LIVE_TRIALS} trials live from the simulated headset: two minutes.")
            paths += record_live(out / "data")
    with progress_bar("Analysing participants") as progress:
        results = mubeta.analyze(paths, out, progress=progress)
    summarise(results, out / "index.html")
    if has_display() and terminal.is_terminal:
        webbrowser.open((out / "index.html").absolute().as_uri())
