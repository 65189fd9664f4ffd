"""The settings that say how a file is read, where the file itself does not.

A field here is a key of `[analysis]`, an argument and a flag of all that reads recordings, and
an attribute of the readers' options. With a `label`, it is also a field in the app.
"""

from typing import Annotated, Literal

from pydantic import Field

from mubeta.common.errors import MubetaError
from mubeta.common.flags import Flag
from mubeta.common.messages import Option
from mubeta.protocol.fields import (
    AnyCase,
    AsText,
    CommaSeparated,
    Name,
    Number,
    OneOrMore,
    Section,
    Switch,
    UsedBy,
    allowed,
    quoted,
)

Role = Literal["data", "labels", "onsets", "channels", "sfreq"]
AxisName = Literal["trials", "channels", "samples"]
Markers = Annotated[
    tuple[Annotated[str, Field(min_length=1, max_length=200), AsText], ...],
    Field(min_length=1),
    OneOrMore,
    allowed('a marker or a list of them, such as "2" or ["2", "4"]'),
]


def _events(words: list[str]) -> dict[str, list[str]]:
    """`left=2` and `left=4` as {"left": ["2", "4"]}."""
    events: dict[str, list[str]] = {}
    for word in words:
        cue_class, _, marker = word.partition("=")
        if not (cue_class.strip() and marker.strip()):
            example = Option("events", {"left": "2"})
            raise MubetaError(
                Option("events"), f' is "{word}". Write CLASS=MARKER, such as ', example, "."
            )
        events.setdefault(cue_class.strip().lower(), []).append(marker)
    return events


def _offsets(words: list[str]) -> str | dict[str, str]:
    """One for all recordings, or `run1=4` and `run2=-2,5` as {"run1": "4", "run2": "-2.5"}."""
    pairs = (word.rpartition("=") for word in words)
    offsets = {name.strip(): seconds.replace(",", ".") for name, _, seconds in pairs}
    if len(offsets) < len(words) or ("" in offsets and len(words) > 1):
        raise MubetaError(
            Option("marker_offset_s"),
            " is given twice for a recording. Give one for all, or name each once, as in ",
            Option("marker_offset_s", {"run1.csv": 4, "run2.csv": 2.5}),
            ".",
        )
    return offsets.get("", offsets)


def _variables(words: list[str]) -> dict[str, str]:
    for word in words:
        if "=" not in word:
            raise MubetaError(
                Option("variables"), f' is "{word}". Write ROLE=NAME, such as data=x_train.'
            )
    return dict(word.split("=", 1) for word in words)


class ReadingSettings(Section):
    events: Annotated[
        dict[Name, Markers],
        Flag("CLASS=MARKER", "Which marker is which cue.", repeated=_events),
        UsedBy("export", "inspect", "decode", "calibrate", "review", "epochs"),
    ] = Field(default={})
    """For other programs' recordings: each class, and its markers. `*` and `?` are wildcards."""

    labels: Annotated[
        Annotated[str, AsText] | Annotated[tuple[str, ...], Field(min_length=1)] | None,
        allowed("a list of channel names, or the path of a file that holds them"),
        Flag("A,B,C|FILE", label="Channels' names"),
    ] = None
    """Names for unlabelled channels, in order. `-` skips a channel."""

    stream: Annotated[Annotated[str, AsText] | None, allowed("a stream's name"), Flag("NAME")] = (
        None
    )
    """The EEG stream of an XDF or OpenViBE file that has several."""

    sfreq: Annotated[
        Annotated[Number, Field(ge=1)] | None,
        allowed("a rate in Hz, from 1 up"),
        Flag("HZ", kind=float, label="Rate (Hz)"),
    ] = None
    """The rate of a file that gives neither a rate nor time stamps."""

    unit: Annotated[
        Annotated[Literal["uv", "mv", "v"], AnyCase] | None,
        allowed('"uV", "mV" or "V"'),
        Flag("uV|mV|V", label="Unit (uV, mV or V)"),
    ] = None
    """The unit of an XDF file, a table or an array. Unset: as declared, or by the size."""

    trial_files: Annotated[Switch, Flag()] = False
    """Each folder that is given is one recording, with a file for each trial or class."""

    marker_stream: Annotated[
        str | None, allowed("a stream's name"), Flag("NAME", label="Marker column or stream")
    ] = None
    """The one marker stream, trigger column or BCI2000 state to use."""

    marker_file: Annotated[
        Annotated[str, Field(min_length=1), AsText] | None,
        allowed("a file's path, or a pattern"),
        Flag("FILE", label="Marker file"),
    ] = None
    """A table of events. In a pattern, `*` stands for what pairs it with each recording."""

    marker_offset_s: Annotated[
        Number | Annotated[dict[str, Number], Field(min_length=1)] | None,
        allowed("a number of seconds, or a table of them by the recordings' names"),
        Flag(
            "[RECORDING=]SECONDS",
            repeated=_offsets,
            label="Marker offset (s)",
            hint="Such as 4, or run1.csv=4; run2.csv=-2.5",
        ),
    ] = None
    """How long before the recording the marker file's clock started. Negative if after it."""

    variables: Annotated[
        dict[Annotated[Role, AnyCase], Annotated[str, Field(min_length=1), AsText]],
        allowed(f"a table of names, under {quoted(Role)}"),
        Flag(
            "ROLE=NAME",
            "Which array or column is the data, labels, onsets, channels or sfreq.",
            repeated=_variables,
            label="Variables",
            hint="Such as data=x_train labels=y_train",
            separator=" ",
        ),
    ] = Field(default={})
    """Which array of a `.mat` or `.npz` file is what, or which column of a marker file."""

    axes: Annotated[
        Annotated[tuple[Annotated[AxisName, AnyCase], ...], Field(min_length=2), CommaSeparated]
        | None,
        allowed('their order, such as ["trials", "channels", "samples"]'),
        Flag("A,B,C", label="Axes", hint="Such as trials,channels,samples"),
    ] = None
    """The order of the trials, channels and samples in an array or a table."""
