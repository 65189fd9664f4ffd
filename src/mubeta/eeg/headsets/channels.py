"""Electrode names, and which columns of a recording are EEG."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

MONTAGE = "spherical_1005"
EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")

_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_EARS = ("A1", "A2", "M1", "M2")
_LANDMARKS = ("LPA", "NAS", "Nz", "RPA")
_UNIT_IN_LABEL = r"(?:[\s_]+|\s*[(\[])([nuµμm]?v)[)\]]?$"
_DECORATION = re.compile(
    rf"^(eeg|raw)[\s._:-]+|[\s_-]+(ref|le|re|ar|avg|av|[am][12]|value|raw)$|{_UNIT_IN_LABEL}",
    re.IGNORECASE,
)
MOTION = re.compile(r"^mot\b|^mot_|gyro|^gyr\b|^acc|^mag|^q\d$", re.IGNORECASE)
FROM_EEG = re.compile(r"^(pow|pm|mc|fe)\.|^(delta|theta|alpha|beta|gamma)[_ ]", re.IGNORECASE)
_NOT_EEG = {
    what: re.compile(pattern, re.IGNORECASE)
    for what, pattern in {
        "a measure of signal quality": r"quality|^raw_?cq|^[ce]q[._ ]|^hsi_|^valid|imped|^resist",
        "a motion sensor": MOTION.pattern,
        "computed from the EEG": FROM_EEG.pattern,
        "another signal of the body": r"eog|ecg|ekg|emg|resp|^gsr|^temp|^ppg|^bio$|^grad$",
        "an auxiliary input": r"^aux|\baux$|^exg\d|photo|^analog|^digital",
        "about the device": r"batter|^bat$|buffer|^fw|^sync|^(ias|syst|chpi)$|^other$|^not used$",
        "about the samples": r"time|count|^cnt$|^dt$|interpolat|epoch|sample|index|packa?[eg]"
        r"|^seconds$",
        "about the markers": r"marker|trig|^trg\d*$|stim|^sti\b|^sti\d|status|event|annot"
        r"|^labels?$",
    }.items()
}
_NUMBERED_SENSOR = re.compile(r"(s|e|ch|eeg|channel) ?\d+", re.IGNORECASE)
_UNITS_IN_MICROVOLTS = {
    **dict.fromkeys(("microvolts", "microvolt", "uv", "µv", "μv", "-6"), 1.0),
    **dict.fromkeys(("millivolts", "millivolt", "mv", "-3"), 1e3),
    **dict.fromkeys(("volts", "volt", "v"), 1e6),
    **dict.fromkeys(("nanovolts", "nanovolt", "nv"), 1e-3),
}


@cache
def _spellings() -> dict[str, str]:
    """From MNE's own table. To import MNE would take longer than listing a whole study."""
    mne = find_spec("mne")
    assert mne is not None
    table = Path(str(mne.origin)).parent / "channels" / "data" / "montages" / f"{MONTAGE}.tsv"
    names = [line.split()[0] for line in table.read_text("utf-8").splitlines()[1:]]
    names = [name for name in names if name not in _LANDMARKS]
    return {name.lower(): name for name in (*names, *_EARS)} | _OLD_NAMES


@lru_cache(maxsize=4096)
def standard_name(label: str) -> str:
    """`FC5` for `Fc5.`, `EEG.FC5` or `EEG FC5-Ref`. Any other label is only trimmed."""
    return _spellings().get(_DECORATION.sub("", label.strip(" .\0")).lower(), label.strip())


def eeg_columns(labels: Sequence[str], types: Sequence[str] = ()) -> dict[str, int]:
    """The EEG among a recording's columns, by standard name, in their order.

    Labels decide before declared types, because EmotivPRO types its counter as EEG.
    """
    candidates: dict[str, int] = {}
    for column, label in enumerate(labels):
        name = standard_name(label) or f"Ch{column + 1}"
        if not why_not_eeg(name, types[column] if column < len(types) else ""):
            candidates[name if name not in candidates else f"{name}#{column + 1}"] = column
    if not candidates and set(types) == {"misc"}:  # a writer that types nothing
        return eeg_columns(labels)
    share = sum(map(names_an_electrode, candidates)) / max(1, len(candidates))
    if share <= 1 / 2:
        return candidates
    # Where most columns name an electrode, the odd ones out are something else. Some headsets,
    # though, name a few of their sensors and number the others.
    return {
        name: column
        for name, column in candidates.items()
        if names_an_electrode(name) or (share < 2 / 3 and _NUMBERED_SENSOR.fullmatch(name))
    }


def why_not_eeg(name: str, declared_type: str = "") -> str | None:
    """What a column's standard name or its type shows it to be, if that is no EEG."""
    declared = declared_type.strip().lower()
    if is_electrode(name):
        # An eye channel often has an electrode's name.
        return f"typed as {declared}" if declared in ("eog", "ecg", "emg", "stim") else None
    if name.startswith("q") and is_electrode(name[1:]):
        return "by its name, a measure of signal quality"
    if what := next((what for what, pattern in _NOT_EEG.items() if pattern.search(name)), None):
        return f"by its name, {what}"
    is_other = declared == "misc" or any(pattern.search(declared) for pattern in _NOT_EEG.values())
    return f"typed as {declared}" if is_other else None


def names_an_electrode(name: str) -> bool:
    """As `is_electrode`, also for `C3#7`, the second column that is labelled C3."""
    return is_electrode(name.partition("#")[0])


def is_electrode(name: str) -> bool:
    """Whether a standard name is a place on the head, or a pair of them such as `C3-Cz`."""
    return all(part in _spellings() for part in name.lower().split("-"))


def unit_in_label(label: str) -> str:
    """`mV` for `C3 (mV)`. Empty if it names none."""
    return found[1] if (found := re.search(_UNIT_IN_LABEL, label.strip(), re.IGNORECASE)) else ""


def microvolts_in(unit: str) -> float | None:
    return _UNITS_IN_MICROVOLTS.get(unit.strip().lower())
