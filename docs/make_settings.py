"""Write settings.md from the protocol's model.

python run.py docs/make_settings.py
"""

import json
from pathlib import Path

from pydantic import BaseModel, ValidationError

from mubeta import Protocol
from mubeta.common.flags import flag_of
from mubeta.protocol.settings import setting_flags

INTRODUCTION = """# Settings

A protocol is a TOML file, and every key is optional. `mubeta protocols --copy hand-clench` writes
one to edit. The keys of `[analysis]` are also the arguments of `mubeta.analyze`. A flag is its key
with hyphens and no unit, in the singular where it may be repeated.

This page is made from the model by `python run.py docs/make_settings.py`.
"""


def allowed(model, key):
    """What the model says when it is given a wrong value."""
    try:
        model.model_validate({key: object()})
    except ValidationError as error:
        problem = error.errors()[0]
        return problem["msg"] if problem["type"] == "allowed" else "a table"
    raise AssertionError(f"{key} takes anything")


def table(title, model, flags=()):
    lines = [f"\n## {title}\n", "| Key | Default | Meaning | Allowed |", "|---|---|---|---|"]
    for key, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            continue
        flag = f"<br>`{flag_of(key)}`" if key in flags else ""
        default = "unset" if field.default in (None, {}, ()) else f"`{json.dumps(field.default)}`"
        meaning = " ".join(field.description.split())
        lines.append(f"| `{key}`{flag} | {default} | {meaning} | {allowed(model, key)} |")
    return "\n".join(lines) + "\n"


def page():
    sections = {
        key: field.annotation
        for key, field in Protocol.model_fields.items()
        if isinstance(field.default, BaseModel)
    }
    tables = [
        table(f"`[{key}]`", model, setting_flags("analyze") if key == "analysis" else ())
        for key, model in sections.items()
    ]
    return "".join([INTRODUCTION, table("The top of the file", Protocol), *tables])


if __name__ == "__main__":
    Path(__file__).with_name("settings.md").write_text(page(), encoding="utf-8")
