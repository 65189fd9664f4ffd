"""From a template to a page."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from mubeta.analysis.results import wording
from mubeta.common.errors import counted
from mubeta.common.messages import for_terminal
from mubeta.common.own_files import write_own
from mubeta.version import __version__


def render(template: str, path: Path, **values: Any) -> None:
    write_own(path, environment().get_template(template).render(**values))


def _percent(fraction: float) -> str:
    return "–" if np.isnan(fraction) else f"{100 * fraction:.1f}\N{NO-BREAK SPACE}%"


def _decimal(value: float) -> str:
    return f"{value:.2f}".replace("-", "−")


def _p_value(p: float | None) -> str:
    if p is None or np.isnan(p):
        return "–"
    return "<\N{NO-BREAK SPACE}0.001" if p < 0.001 else f"{p:.3f}"


def _interval(low: float, high: float) -> str:
    return "–" if np.isnan(low) else f"{100 * low:.1f} to {100 * high:.1f}".replace("-", "−")


@cache
def environment() -> jinja2.Environment:
    shared = jinja2.Environment(
        loader=jinja2.PackageLoader("mubeta.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=for_terminal,
        optimized=False,  # it takes longer than it saves
    )
    shared.filters |= {
        "percent": _percent,
        "decimal": _decimal,
        "p_value": _p_value,
        "counted": counted,
    }
    shared.globals |= {
        "version": __version__,
        "interval": _interval,
        "wording": wording,
    }
    shared.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return shared
