"""Parts of the head, by the electrodes' names."""

import re
from collections.abc import Sequence

# Over the hand and foot areas, or next to them.
MOTOR_CORTEX = re.compile(r"(FC|C|CP|FCC|CCP)[z1-4]h?")
# As near as a headset such as the EPOC gets.
NEAR_MOTOR = re.compile(r"(FC|C|CP|FCC|CCP)[z1-6]h?|F[34]")
OVER_EYES = re.compile(r"(Fp|AF|AFp)\w+|F([7-9]|10)")
BESIDE_EYES = (("F7", "F8"), ("AF7", "AF8"), ("AF3", "AF4"), ("Fp1", "Fp2"))
OVER_JAW = re.compile(r"(FT|T|TP)\d+")
OVER_VISUAL = re.compile(r"(O|PO|I|POO|OI)[z\d]\w*|P([7-9]|10)")


def within(region: re.Pattern[str], channels: Sequence[str]) -> list[int]:
    """The indices of the channels in a region. A pair such as `C3-P3` counts by its first."""
    return [i for i, name in enumerate(channels) if region.fullmatch(name.split("-")[0])]
