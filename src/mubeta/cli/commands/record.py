"""`mubeta record` and `mubeta feedback`"""

import inspect
from dataclasses import Field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

import mubeta
from mubeta.acquisition.session.options import SessionOptions
from mubeta.cli.console import PARTLY_DONE, complain
from mubeta.cli.operator import session_operator
from mubeta.cli.options import (
    Participant,
    with_flags,
)

if TYPE_CHECKING:
    from mubeta.acquisition.session.run import Outcome


def _flag(option: "Field[Any]") -> inspect.Parameter:
    """One of a session's options, as the parameter that Typer makes its flag from."""
    name, default = option.name, option.default
    description, placeholder = option.metadata["description"], option.metadata["placeholder"]
    annotation: Any
    if option.type is bool:
        name, default = (f"no_{name}" if default else name), False
        annotation = Annotated[bool, Option("--" + name.replace("_", "-"), help=description)]
    elif option.type in (int, int | None):
        annotation = Annotated[int | None, Option(metavar=placeholder, help=description)]
    else:
        annotation = Annotated[str | None, Option(metavar=placeholder, help=description)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _session_arguments(**flags: Any) -> dict[str, Any]:
    arguments = {"_operator": session_operator()}
    for name, value in flags.items():
        if name.startswith("no_"):
            name, value = name.removeprefix("no_"), not value
        arguments[name] = value
    return arguments


_with_session_flags = with_flags(
    "flags", _session_arguments, [_flag(option) for option in fields(SessionOptions)]
)


@_with_session_flags
def record(
    subject: Participant,
    protocol: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE",
            help="The study. By default as in its earlier recordings, else hand-clench-idle.",
        ),
    ] = None,
    *,
    flags: dict[str, Any],
) -> None:
    """Show the trials to a participant and record the EEG.

    In the window, the space bar continues, P pauses, and Escape stops and saves.
    """
    _finish(mubeta.record(subject, protocol, **flags))


@_with_session_flags
def feedback(
    subject: Participant,
    model: Annotated[
        Path | None,
        Option(metavar="FILE", help="The model to start on. With --adapt, it may be left out."),
    ] = None,
    adapt: Annotated[
        bool, Option("--adapt", help="Learn between trials, and save a model after each block.")
    ] = False,
    condition: Annotated[
        str | None, Option(metavar="execution|imagery", help="What the instructions ask for.")
    ] = None,
    classes: Annotated[
        str | None, Option(metavar="A,B", help="With no model, the targets. By default, the cues.")
    ] = None,
    sham: Annotated[
        Path | None, Option(metavar="FILE", help="Replay this recording's cursor, as a control.")
    ] = None,
    protocol: Annotated[
        str | None, Option(metavar="NAME|FILE", help="The study. By default, hand-clench.")
    ] = None,
    *,
    flags: dict[str, Any],
) -> None:
    """Let a participant steer a cursor, and record it.

    In the window, the space bar continues, P pauses, and Escape stops and saves.
    """
    flags = {**flags, "sham": sham, "adapt": adapt, "condition": condition, "classes": classes}
    _finish(mubeta.feedback(subject, model, protocol, **flags))


def _finish(outcome: "Outcome") -> None:
    if outcome.fault:
        complain(outcome.fault)
        raise typer.Exit(PARTLY_DONE)
