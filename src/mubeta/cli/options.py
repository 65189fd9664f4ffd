"""Flags that are made from the options' declarations, and those that several commands share."""

import inspect
from collections import Counter
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from mubeta.cli.console import warn
from mubeta.common.flags import Flag, flag_of

Participant = Annotated[str, Option(metavar="ID", help="The participant: letters and digits.")]
Paths = Annotated[list[Path], Argument(metavar="PATH...", help="Recordings, or folders.")]

PROTOCOL = Flag("NAME|FILE", "The settings. By default, each recording's own.")
SELECTION = {
    "protocol": PROTOCOL,
    "subject": Flag("ID", "Only this participant; also for files that name none.", repeated=list),
    "condition": Flag("NAME", "Only this condition; also for files that name none.", repeated=list),
}
EXCLUDE = Flag("ID[=REASON]", "Leave this participant out.", repeated=list)

_LISTS = ("channels", "classes", "electrodes", "labels", "subjects", "test_sessions")
_Command = Callable[..., None]


def with_flags(**flags: Flag) -> Callable[[_Command], _Command]:
    """Add flags to a command, each under the name of the argument that it stands for.

    The command gets their values by those names, to pass on to its function. A flag that has no
    default and is not given is left out, so that the function's own default holds.
    """

    def decorate(command: _Command) -> _Command:
        own = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for parameter in inspect.signature(command).parameters.values()
            if parameter.name not in flags and parameter.kind is not parameter.VAR_KEYWORD
        ]
        parameters = [*own, *(_parameter(name, flag) for name, flag in flags.items())]

        @wraps(command)
        def run(**given: Any) -> None:
            for name, flag in flags.items():
                if given[name] is None:
                    del given[name]
                elif flag.repeated:
                    given[name] = flag.repeated(given[name])
                elif flag.default is True:  # its flag is `--no-name`
                    given[name] = not given[name]
            command(**given)

        # Typer makes the flags from these two.
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _parameter(name: str, flag: Flag) -> inspect.Parameter:
    spelling, default, text = flag_of(name), flag.default, flag.help
    kind: Any = flag.kind
    if flag.repeated:
        kind, text = list[str], f"{text} May be repeated."
    elif not flag.placeholder:
        kind, negative = bool, spelling.replace("--", "--no-")
        if default is None:
            spelling = f"{spelling}/{negative}"
        elif default:
            spelling, default = negative, False
    low, high = flag.limits
    option = Option(spelling, metavar=flag.placeholder or None, help=text, min=low, max=high)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=default,
        annotation=Annotated[kind | None, option],
    )


class CommandThatNoticesRepeats(TyperCommand):
    """A flag that takes one value and is given twice would lose the first without a word."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, in_order = self.make_parser(ctx).parse_args(args=list(args))
        given: Counter[Any] = Counter(in_order)
        for flag, count in given.items():
            is_plain_switch = getattr(flag, "is_flag", False) and not flag.secondary_opts
            if count > 1 and not (flag.multiple or is_plain_switch):
                is_list = flag.name in _LISTS
                hint = " To give several, put commas between them." if is_list else ""
                warn(f"{flag.opts[0]} is given {count} times, and only the last counts.{hint}")
        return super().parse_args(ctx, args)
