"""Which channels an analysis uses."""

from collections.abc import Mapping, Sequence

from mubeta.common.errors import MubetaError, suggest
from mubeta.common.messages import NextStep, Option
from mubeta.eeg.headsets.channels import EPOC, is_electrode, standard_name
from mubeta.eeg.headsets.regions import MOTOR_CORTEX, within
from mubeta.protocol.settings import Analysis


def choose_channels(available: Sequence[str], settings: Analysis) -> list[str]:
    """The channels that the settings ask for, spelt as the recording spells them."""
    if settings.channels == "all":
        return list(available)
    wanted = EPOC if settings.channels == "epoc" else settings.channels
    chosen = present(wanted, available)
    if missing := [name for name in wanted if not present([name], available)]:
        cause = f"It has no channel {', '.join(missing)}."
        choose = NextStep("Choose ", Option("channels"), f" from: {', '.join(available)}.")
        if any(map(is_electrode, available)):
            raise MubetaError(cause, suggest(missing[0], available), choose)
        raise MubetaError(
            cause, choose, NextStep("Or name its channels with ", Option("labels"), ".")
        )
    return chosen


def choose_electrodes(
    analysed: Sequence[str], settings: Analysis, *, midline: bool = False
) -> tuple[str, ...]:
    """The few electrodes over each hand's area, and with `midline` over the feet's too."""
    if wanted := settings.electrodes:
        if missing := [name for name in wanted if not present([name], analysed)]:
            raise MubetaError(
                Option("electrodes"),
                f" names {', '.join(missing)}, and the analysed channels are "
                f"{', '.join(analysed)}.",
            )
        return tuple(present(wanted, analysed))
    for left, right in (("C3", "C4"), ("FC5", "FC6")):
        if left in analysed and right in analysed:
            return tuple(present([left, "Cz", right] if midline else [left, right], analysed))
    if len(analysed) <= 2:
        return tuple(analysed)
    raise MubetaError(
        "There is neither C3 and C4 nor FC5 and FC6.",
        NextStep("Choose ", Option("electrodes"), f" from: {', '.join(analysed)}."),
    )


def subsets_for(
    analysed: Sequence[str], subsets: Mapping[str, tuple[str, ...]]
) -> dict[str, tuple[str, ...]]:
    """The default `motor` is the EPOC's nearest six. Other montages have electrodes on the spot."""
    central = tuple(analysed[row] for row in within(MOTOR_CORTEX, analysed))
    is_default = subsets.get("motor") == Analysis().subsets["motor"]
    return {**subsets, "motor": central} if is_default and len(central) >= 2 else dict(subsets)


def present(wanted: Sequence[str], available: Sequence[str]) -> list[str]:
    """Those of `wanted` that are available, once each, whatever their letter case."""
    spelling = {name.lower(): name for name in available}
    keys = dict.fromkeys(standard_name(name).lower() for name in wanted)
    return [spelling[key] for key in keys if key in spelling]
