"""`mubeta inspect`"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from rich.table import Table
from rich.text import Text
from typer import Argument, Option

import mubeta
from mubeta.cli.commands.decoding import describe_model
from mubeta.cli.console import publish, say, terminal
from mubeta.cli.options import PROTOCOL, with_flags
from mubeta.common import events
from mubeta.common.errors import counted, refuse_unused
from mubeta.common.messages import convert_messages, for_terminal
from mubeta.protocol.settings import setting_flags

if TYPE_CHECKING:
    from mubeta.reading.inspection.files import Inspection


@with_flags(protocol=PROTOCOL, **setting_flags("inspect"))
def inspect(
    path: Annotated[Path, Argument(help="A recording, a model, or a folder to list.")],
    as_json: Annotated[bool, Option("--json", help="For scripts.")] = False,
    **options: Any,
) -> None:
    """Say what a file holds, what is wrong, and how to analyse it."""
    if path.suffix.lower() == ".json" and path.is_file() and not as_json and _is_model(path):
        refuse_unused("the file is a model, and no recording", **options)
        describe_model(mubeta.load_model(path))
        return
    found = mubeta.inspect(path, **options)
    publish(_for_the_app(found))
    if as_json:
        print(json.dumps(convert_messages(found.to_dict(), for_terminal), indent=2))
        return
    if path.is_dir() and not found.problems:
        _table([(file.role, file.name, file.detail) for file in found.files])
        with_command, without = "To analyse them:", "It holds no recording."
    else:
        _describe(path, found)
        with_command, without = "To analyse it:", "It cannot be analysed as it is."
    say(f"\n{with_command}\n  {found.command}" if found.command else f"\n{without}")
    for line in found.advice:
        say(line)


def _describe(path: Path, found: "Inspection") -> None:
    from mubeta.reading.trials.conventions import describe_markers

    terminal.print(path.name + (" (SIMULATED)" if found.simulated else ""), style="bold")
    if found.sfreq:
        say(f"EEG       {_size(found)}")
        say(f"Channels  {' '.join(found.channels)}")
    say(f"Markers   {describe_markers(found.patterns or found.markers)}")
    if found.cues:
        say(f"Cues      {describe_markers(found.cues)}")
    _account(found)
    others = [(file.role, file.name, file.detail) for file in found.files if file.role != "read"]
    if others:
        say("\nOther files:")
        _table(others)
    say("\nWarnings:" if found.problems else "\nNothing is wrong with it.")
    for problem in found.problems:
        terminal.print(f"- {for_terminal(problem.message)}", style="yellow")


def _size(found: "Inspection") -> str:
    minutes, seconds = divmod(round(found.duration_s), 60)
    channels = counted(len(found.channels), "channel")
    return f"{channels} at {found.sfreq:.5g} Hz, for {minutes} min {seconds} s"


def _for_the_app(found: "Inspection") -> events.Inspected:
    doubts = [*(problem.message for problem in found.problems), *found.advice]
    if not found.sfreq:
        return events.Inspected("It gives no EEG yet.", doubts)
    return events.Inspected(
        f"{_size(found)}{' (simulated)' if found.simulated else ''}: {' '.join(found.channels)}",
        doubts,
        found.patterns or found.markers,
        found.classes,
        are_guessed=any(problem.kind == "no-cues" for problem in found.problems),
        can_be_analysed=bool(found.command),
        arguments=found.arguments,
        shared_arguments=found.shared_arguments,
    )


def _is_model(path: Path) -> bool:
    from mubeta.online.model_file import is_model

    return is_model(path)


def _account(found: "Inspection") -> None:
    """What became of each sample, and of each column but the plain EEG."""
    if found.sfreq:
        samples = found.samples
        others = f"; {counted(samples.other_rows, 'row')} without EEG" if samples.other_rows else ""
        fates = f"{samples.kept:,} kept, {samples.repeated:,} repeated, {samples.lost:,} lost"
        say(f"Samples   {fates}{others}")
    names: dict[tuple[str, str], list[str]] = {}
    for column in found.columns:
        if column.role != "eeg" or column.detail or not found.sfreq:
            names.setdefault((column.role, for_terminal(column.detail)), []).append(column.name)
    if names:
        say("\nOther columns and streams:" if found.sfreq else "\nColumns and streams:")
        order = sorted(names, key=lambda use: ("eeg", "markers", "clock", "ignored").index(use[0]))
        _table([(role, ", ".join(dict.fromkeys(names[role, why])), why) for role, why in order])


def _table(rows: list[tuple[str, str, str]]) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for role, name, detail in rows:
        table.add_row(Text(f"  {role}"), Text(f"{name}: {detail}" if detail else name))
    terminal.print(table, soft_wrap=False)
