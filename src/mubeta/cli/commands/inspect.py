"""`mubeta inspect`"""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import mubeta
from mubeta.cli import options
from mubeta.cli.console import say, terminal
from mubeta.errors import counted


@options.with_reading_flags
def inspect(
    path: Annotated[Path, Argument(help="A recording.")],
    as_json: Annotated[bool, Option("--json", help="For scripts.")] = False,
    protocol: options.Settings = None,
    *,
    reading: options.Reading,
) -> None:
    """Say what a file holds, what is wrong, and how to analyse it."""
    from mubeta.trials.cues import describe_markers

    found = mubeta.inspect(
        path,
        protocol=protocol,
        **reading,
    )
    if as_json:
        print(json.dumps(found.to_dict(), indent=2))
        return
    terminal.print(path.name + " (SIMULATED)" * found.simulated, style="bold")
    if found.sfreq:
        minutes, seconds = divmod(round(found.duration_s), 60)
        size = f"{counted(len(found.channels), 'channel')} at {found.sfreq:.5g} Hz"
        say(f"EEG       {size}, for {minutes} min {seconds} s")
        say(f"Channels  {' '.join(found.channels)}")
    say(f"Markers   {describe_markers(found.markers)}")
    if found.cues:
        say(f"Cues      {describe_markers(found.cues)}")
    say("\nWarnings:" if found.problems else "\nNothing is wrong with it.")
    for problem in found.problems:
        terminal.print(f"- {problem.message}", style="yellow")
    say(
        f"\nTo analyse it:\n  {found.command}"
        if found.command
        else "\nIt cannot be analysed as it is."
    )
    for line in found.advice:
        say(line)
