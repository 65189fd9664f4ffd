"""A public function's options, which are made from their declarations."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from mubeta.protocol.settings import settings_of

_Function = TypeVar("_Function", bound=Callable[..., Any])


def naming(options: Iterable[inspect.Parameter]) -> Callable[[_Function], _Function]:
    """Show these in place of a function's `**` argument, for `help` and for completion."""

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        function.__signature__ = signature.replace(parameters=[*own, *options])  # type: ignore[attr-defined]
        return function

    return decorate


def naming_settings(function: _Function) -> _Function:
    """None leaves a setting as the protocol has it."""
    return naming(
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
        for name in settings_of(function.__name__)
    )(function)
