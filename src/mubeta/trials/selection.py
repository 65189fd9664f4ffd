"""Which channels an analysis uses."""

from collections.abc import Sequence

from mubeta.errors import MubetaError, suggest
from mubeta.headsets.channels import EPOC, is_electrode, standard_name
from mubeta.protocol.settings import Analysis


def choose_channels(available: Sequence[str], settings: Analysis) -> list[str]:
    """The channels that the settings ask for, spelt as the recording spells them."""
    if settings.channels == "all":
        return list(available)
    wanted = EPOC if settings.channels == "epoc" else settings.channels
    chosen = present(wanted, available)
    if missing := [name for name in wanted if not present([name], available)]:
        labelled = any(map(is_electrode, available))
        raise MubetaError(
            f"It has no channel {', '.join(missing)}.{suggest(missing[0], available) * labelled} "
            + ("Choose" if labelled else "Name its channels with --labels, or choose")
            + f" --channels from: {', '.join(available)}."
        )
    return chosen


def present(wanted: Sequence[str], available: Sequence[str]) -> list[str]:
    """Those of `wanted` that are available, once each, whatever their letter case."""
    spelling = {name.lower(): name for name in available}
    keys = dict.fromkeys(standard_name(name).lower() for name in wanted)
    return [spelling[key] for key in keys if key in spelling]
