"""Parts of the head, by the electrodes' names."""

import re
from collections.abc import Sequence

# Over the hand and foot areas, or next to them.
MOTOR_CORTEX = re.compile(r"(FC|C|CP|FCC|CCP)[z1-4]h?")
_HANDS_AND_FEET = re.compile(r"C[34z]")
_CENTRAL = re.compile(r"(FC|C|CP|FCC|CCP)[z1-6]h?")
# As near as a headset such as the EPOC gets.
NEAR_MOTOR = re.compile(rf"{_CENTRAL.pattern}|F[34]")
OVER_EYES = re.compile(r"(Fp|AF|AFp)\w+|F([7-9]|10)")
BESIDE_EYES = (("F7", "F8"), ("AF7", "AF8"), ("AF3", "AF4"), ("Fp1", "Fp2"))
OVER_JAW = re.compile(r"(FT|T|TP)\d+")
OVER_VISUAL = re.compile(r"(O|PO|I|POO|OI)[z\d]\w*|P([7-9]|10)")
BEHIND_MOTOR = re.compile(r"(P|PPO|PO|POO|O|OI|I)[z\d]\w*")


def within(region: re.Pattern[str], channels: Sequence[str]) -> list[int]:
    """The indices of the channels in a region. A pair such as `C3-P3` counts by its first."""
    return [i for i, name in enumerate(channels) if region.fullmatch(name.split("-")[0])]


def motor_electrodes(channels: Sequence[str]) -> list[int]:
    """C3, Cz and C4, or failing two of those the nearest: on an EPOC, FC5, FC6, F3 and F4."""
    for region in (_HANDS_AND_FEET, MOTOR_CORTEX):
        if len(rows := within(region, channels)) >= 2:
            return rows
    return within(NEAR_MOTOR, channels) if within(_CENTRAL, channels) else []


def opposite_pairs(channels: Sequence[str]) -> list[tuple[int, int]]:
    """The indices of each left electrode and its mirror image, such as C3 and C4."""
    places = [name.split("-")[0] for name in channels]
    pairs = []
    for left, place in enumerate(places):
        found = re.fullmatch(r"(\D+)(\d*[13579])(h?)", place)
        if found and (mirror := f"{found[1]}{int(found[2]) + 1}{found[3]}") in places:
            pairs.append((left, places.index(mirror)))
    return pairs
