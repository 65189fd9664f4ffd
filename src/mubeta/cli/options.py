"""Flags that several commands share."""

from typing import Annotated

import typer

Network = Annotated[
    bool, typer.Option("--network", help="Use LSL across the local network, for two computers.")
]
Stream = Annotated[
    str | None, typer.Option(metavar="NAME", help="The EEG stream, if there are several.")
]
