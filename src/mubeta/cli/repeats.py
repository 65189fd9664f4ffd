"""A flag that takes one value and is given twice would lose the first without a word."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from mubeta.cli.console import warn

_LISTS = ("channels", "classes", "electrodes", "labels", "subjects", "test_sessions")


class CommandThatNoticesRepeats(TyperCommand):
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
