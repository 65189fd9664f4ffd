"""Flags that several commands share."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mubeta.common.errors import MubetaError

Network = Annotated[
    bool, Option("--network", help="Use LSL across the local network, for two computers.")
]
Stream = Annotated[str | None, Option(metavar="NAME", help="The EEG stream, if there are several.")]

Participant = Annotated[str, Option(metavar="ID", help="The participant: letters and digits.")]
Session = Annotated[int, Option(metavar="N", help="This participant's visit.")]
Data = Annotated[Path, Option(metavar="DIR", help="Where recordings go.")]

Paths = Annotated[list[Path], Argument(metavar="PATH...", help="Recordings, or folders.")]
Settings = Annotated[
    str | None, Option(metavar="NAME|FILE", help="The settings. By default, each recording's own.")
]
Subject = Annotated[
    list[str] | None,
    Option(
        metavar="ID", help="Only this participant; also for files that name none. May be repeated."
    ),
]
Condition = Annotated[
    list[str] | None,
    Option(
        metavar="NAME", help="Only this condition; also for files that name none. May be repeated."
    ),
]
Exclude = Annotated[
    list[str] | None,
    Option(metavar="ID[=REASON]", help="Leave this participant out. May be repeated."),
]
Channels = Annotated[str | None, Option(metavar="all|epoc|A,B,C", help="The channels to analyse.")]
Classes = Annotated[str | None, Option(metavar="A,B", help="The cues to analyse.")]
RestWindow = Annotated[
    str | None, Option(metavar="START,END", help="Seconds from the cue, such as -2,0.")
]
TaskWindow = Annotated[
    str | None, Option(metavar="START,END", help="Seconds from the cue, such as 0,2.")
]
Latency = Annotated[
    float | None, Option(metavar="SECONDS", help="The headset's fixed delay, such as 0.07.")
]
Reference = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Re-reference to car (the common average), none, bipolar, small-laplacian or "
        "large-laplacian.",
    ),
]
ModelFile = Annotated[Path, Option(metavar="FILE", help="What `mubeta calibrate` wrote.")]
Contrast = Annotated[
    str | None,
    Option(metavar="NAME", help="rest-vs-movement, movement-vs-idle, left-vs-right or classes."),
]
Labels = Annotated[
    str | None, Option(metavar="A,B,C|FILE", help="Names for unlabelled channels, in order.")
]

_Command = Callable[..., None]
Reading = dict[str, Any]
"""Analysis settings for what a file leaves open. See `with_reading_flags`."""


def _reading_flags(
    labels: Labels = None,
    event: Annotated[
        list[str] | None,
        Option(
            "--event", metavar="CLASS=MARKER", help="Which marker is which cue. May be repeated."
        ),
    ] = None,
    stream: Stream = None,
    marker_stream: Annotated[
        str | None,
        Option(metavar="NAME", help="The marker stream, trigger column or BCI2000 state."),
    ] = None,
    sfreq: Annotated[
        float | None, Option(metavar="HZ", help="The sampling rate of a file that gives none.")
    ] = None,
    unit: Annotated[
        str | None, Option(metavar="uV|mV|V", help="The unit of the file's numbers.")
    ] = None,
    trial_files: Annotated[
        bool, Option("--trial-files", help="A folder is one recording, with a file for each trial.")
    ] = False,
    marker_file: Annotated[
        str | None,
        Option(metavar="FILE", help='A table of events, or a pattern such as "*_events.csv".'),
    ] = None,
    marker_offset: Annotated[
        list[str] | None,
        Option(
            metavar="SECONDS",
            help="How long before the recording that table's clock started. "
            "Repeat it as NAME=SECONDS for each recording's own.",
        ),
    ] = None,
    variable: Annotated[
        list[str] | None,
        Option(
            metavar="ROLE=NAME",
            help="Which array or column is the data, labels, onsets, channels or sfreq.",
        ),
    ] = None,
    axes: Annotated[
        str | None, Option(metavar="A,B,C", help="The order of trials, channels and samples.")
    ] = None,
) -> Reading:
    if wrong := [flag for flag in variable or () if "=" not in flag]:
        raise MubetaError(f'--variable is "{wrong[0]}". Write ROLE=NAME, such as data=x_train.')
    return {
        "labels": labels,
        "events": _parse_events(event),
        "stream": stream,
        "marker_stream": marker_stream,
        "sfreq": sfreq,
        "unit": unit,
        "trial_files": trial_files or None,
        "marker_file": marker_file,
        "marker_offset_s": _parse_offsets(marker_offset),
        "variables": dict(flag.split("=", 1) for flag in variable or ()) or None,
        "axes": axes,
    }


def with_flags(
    name: str, group: Callable[..., object], flags: Sequence[inspect.Parameter] = ()
) -> Callable[[_Command], _Command]:
    """Show `group`'s flags in place of a command's parameter `name`, which gets its result.

    The flags are `group`'s own parameters, unless they are given.
    """
    flags = flags or list(inspect.signature(group).parameters.values())

    def decorate(command: _Command) -> _Command:
        parameters = [
            shown.replace(kind=shown.KEYWORD_ONLY)
            for parameter in inspect.signature(command).parameters.values()
            for shown in (flags if parameter.name == name else [parameter])
        ]

        @wraps(command)
        def run(**given: Any) -> None:
            grouped = group(**{flag.name: given.pop(flag.name) for flag in flags})
            command(**given, **{name: grouped})

        # Typer makes the flags from these two.
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


with_reading_flags = with_flags("reading", _reading_flags)


def _parse_offsets(flags: list[str] | None) -> str | dict[str, str] | None:
    """One for all recordings, or `run1=4` and `run2=-2,5` as {"run1": "4", "run2": "-2.5"}."""
    if not flags:
        return None
    pairs = (flag.rpartition("=") for flag in flags)
    offsets = {name.strip(): seconds.replace(",", ".") for name, _, seconds in pairs}
    if len(offsets) < len(flags) or ("" in offsets and len(flags) > 1):
        raise MubetaError(
            "--marker-offset is given twice for a recording. Give one for all, or name each "
            "once, as in --marker-offset run1.csv=4 --marker-offset run2.csv=2.5."
        )
    return offsets.get("", offsets)


def _parse_events(flags: list[str] | None) -> dict[str, list[str]] | None:
    """`left=2` and `left=4` as {"left": ["2", "4"]}."""
    events: dict[str, list[str]] = {}
    for flag in flags or ():
        cue_class, _, marker = flag.partition("=")
        if not (cue_class.strip() and marker.strip()):
            raise MubetaError(f'--event is "{flag}". Write CLASS=MARKER, such as --event left=2.')
        events.setdefault(cue_class.strip().lower(), []).append(marker)
    return events or None
