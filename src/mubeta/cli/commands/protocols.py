"""`mubeta protocols`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from mubeta.cli.console import say
from mubeta.common.errors import MubetaError
from mubeta.common.files import write_atomically


def protocols(
    copy: Annotated[
        str | None, Option(metavar="NAME", help="Write this protocol to my-NAME.toml, to edit.")
    ] = None,
) -> None:
    """List the protocols that come with mubeta, or copy one."""
    from mubeta.protocol.load import bundled_protocols, find_protocol, load_protocol

    if copy is None:
        for name in bundled_protocols():
            protocol = load_protocol(name)
            say(
                f"{name}: {protocol.outline if protocol.instructions else 'analysis settings only'}"
            )
        return
    source = find_protocol(copy)
    target = Path(f"my-{source.name}")
    if target.exists():
        raise MubetaError(f"{target} is already here. Rename it, and copy again.")
    write_atomically(target, source.read_bytes())
    say(f"Edit {target}, then pass it with --protocol {target}")
