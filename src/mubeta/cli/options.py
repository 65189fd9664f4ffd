"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mubeta.errors import MubetaError

Network = Annotated[
    bool, Option("--network", help="Use LSL across the local network, for two computers.")
]
Stream = Annotated[str | None, Option(metavar="NAME", help="The EEG stream, if there are several.")]

Paths = Annotated[list[Path], Argument(metavar="PATH...", help="Recordings, or folders.")]
Settings = Annotated[
    str | None, Option(metavar="NAME|FILE", help="The settings. By default, each recording's own.")
]
Subject = Annotated[
    str | None,
    Option(metavar="ID", help="For files that name no participant; selects among the rest."),
]
Condition = Annotated[
    str | None,
    Option(metavar="NAME", help="For files that name no condition; selects among the rest."),
]
Channels = Annotated[str | None, Option(metavar="all|epoc|A,B,C", help="The channels to analyse.")]
Contrast = Annotated[
    str | None, Option(metavar="NAME", help="rest-vs-movement, left-vs-right or classes.")
]
Labels = Annotated[
    str | None, Option(metavar="A,B,C|FILE", help="Names for unlabelled channels, in order.")
]
Events = Annotated[
    list[str] | None,
    Option("--event", metavar="CLASS=MARKER", help="Which marker is which cue. May be repeated."),
]
MarkerStream = Annotated[
    str | None, Option(metavar="NAME", help="The marker stream, trigger column or BCI2000 state.")
]
Sfreq = Annotated[float | None, Option(metavar="HZ", help="The rate of a file that gives none.")]
Unit = Annotated[str | None, Option(metavar="uV|mV|V", help="The unit of the file's numbers.")]


def reading(
    labels: Labels,
    event: Events,
    stream: Stream,
    marker_stream: MarkerStream,
    sfreq: Sfreq,
    unit: Unit,
) -> dict[str, Any]:
    """The settings that these flags give, for what a file leaves open."""
    return {
        "labels": labels,
        "events": _parse_events(event),
        "stream": stream,
        "marker_stream": marker_stream,
        "sfreq": sfreq,
        "unit": unit,
    }


def _parse_events(flags: list[str] | None) -> dict[str, list[str]] | None:
    """`left=2` and `left=4` as {"left": ["2", "4"]}."""
    events: dict[str, list[str]] = {}
    for flag in flags or ():
        cue_class, _, marker = flag.partition("=")
        if not (cue_class.strip() and marker.strip()):
            raise MubetaError(f'--event is "{flag}". Write CLASS=MARKER, such as --event left=2.')
        events.setdefault(cue_class.strip().lower(), []).append(marker)
    return events or None
