"""How a stream describes itself, on LSL and in XDF alike."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Self
from xml.etree import ElementTree

from mubeta.eeg.headsets.boards import Board
from mubeta.eeg.headsets.channels import eeg_columns, is_electrode, why_not_eeg
from mubeta.eeg.headsets.impedances import Impedances
from mubeta.protocol import markers

_BESIDE_EEG = re.compile(r"quality|motion|imped|metrics|band-?power|debug", re.IGNORECASE)
_OTHER_SIGNAL = re.compile(
    rf"{_BESIDE_EEG.pattern}|marker|event|trig|stim|acc|gyro|gaze|eye|audio|video|nirs|aux|fft"
    r"|e[cmok]g|ppg|gsr|eda|mocap|object|posit|pose|orient|rotat|track|mouse|force|control|clock"
    r"|^(gyr|cnt|bat|valid)$",  # as UnicornLSL types its streams beside the EEG
    re.IGNORECASE,
)
_AXIS = re.compile(r"(.*(pos|rot|quat|vel).*|(.*[\W_])?[xyzw])", re.IGNORECASE)
# Games and trackers send a sample for each frame of the screen, and amplifiers send more.
_SLOWEST_UNNAMED_HZ = 100
# None, pylsl's hash, OpenViBE's identifier, and the simulated headset's.
_MADE_UP_AT_START = re.compile(r"|-?\d{15,}|\(0x\w+, ?0x\w+\)|mubeta-simulated-\w+")

UNICORN_EEG = tuple(f"EEG {n}" for n in range(1, 9))
UNICORN_COLUMNS = (
    *UNICORN_EEG,
    *(f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"),
    *("Battery Level", "Counter", "Validation Indicator"),
)
UNICORN_CAP = "The Unicorn's cap has them in the order Fz,C3,Cz,C4,Pz,PO7,Oz,PO8."


@dataclass(frozen=True)
class Layout:
    """A stream's header. `description` is its `desc`: nested dictionaries and lists of text."""

    name: str
    type: str
    n_channels: int
    declared_sfreq: float
    channel_format: str
    source_id: str = ""
    description: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_xml(cls, xml: str | bytes) -> Self:
        """Raises ValueError if it is no stream header."""
        try:
            info = _from_element(ElementTree.fromstring(xml))
            return cls(
                name=str(info.get("name", "")),
                type=str(info.get("type", "")),
                n_channels=int(info["channel_count"]),
                declared_sfreq=float(str(info.get("nominal_srate") or 0).replace(",", ".")),
                channel_format=str(info["channel_format"]),
                source_id=str(info.get("source_id", "")),
                description=info["desc"] if isinstance(info.get("desc"), dict) else {},
            )
        except (SyntaxError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise ValueError(f"not a stream header: {error}") from error

    def to_xml(self) -> str:
        info = {
            "name": self.name,
            "type": self.type,
            "channel_count": str(self.n_channels),
            "nominal_srate": repr(self.declared_sfreq),
            "channel_format": self.channel_format,
            "source_id": self.source_id,
            "desc": self.description,
        }
        return ElementTree.tostring(_to_element("info", info), encoding="unicode")

    def channel_field(self, key: str) -> list[str]:
        """`label`, `type` or `unit` for each channel, empty where the header gives none."""
        declared = self._declared(key)
        if key == "label" and not any(declared) and self.n_channels == 17 and self.is_unicorn:
            return ["" if name in UNICORN_EEG else name for name in UNICORN_COLUMNS]
        return declared

    @property
    def is_unicorn(self) -> bool:
        """UnicornLSL describes nothing, so it is known by its shape or its serial number."""
        shape = self.type, self.n_channels, self.declared_sfreq
        is_apart = shape == ("EEG", 8, 250) and self.source_id.startswith("UN-")
        is_named = re.match(r"(?i)UN-|.*unicorn", self.name) or self.source_id.startswith("UN-")
        return (shape[1:] == (17, 250) and (self.type == "Data" or bool(is_named))) or is_apart

    def _declared(self, key: str) -> list[str]:
        channels = self.description.get("channels")
        entries = channels.get("channel", []) if isinstance(channels, dict) else []
        entries = entries if isinstance(entries, list) else [entries]
        if len(entries) != self.n_channels:
            return [""] * self.n_channels
        return [str(entry.get(key, "")) if isinstance(entry, dict) else "" for entry in entries]

    def with_labels(self, labels: Sequence[str]) -> Self:
        """With a label for each channel."""
        fields = zip(labels, self.channel_field("type"), self.channel_field("unit"), strict=True)
        entries = [{"label": label, "type": kind, "unit": unit} for label, kind, unit in fields]
        return replace(self, description={**self.description, "channels": {"channel": entries}})

    @property
    def eeg_columns(self) -> dict[str, int]:
        return eeg_columns(self.channel_field("label"), self.channel_field("type"))

    @property
    def simulated(self) -> bool:
        return self.description.get("simulated") == "true"

    def acquisition(self, key: str) -> str:
        """`manufacturer`, `model` and the like, empty where the header gives none."""
        fields = self.description.get("acquisition")
        return str(fields.get(key, "")) if isinstance(fields, dict) else ""

    @property
    def reference(self) -> str:
        """The reference electrodes, where the header names them."""
        fields = self.description.get("reference")
        labels = fields.get("label", "") if isinstance(fields, dict) else ""
        return " and ".join(map(str, labels)) if isinstance(labels, list) else str(labels)

    @property
    def has_stable_identity(self) -> bool:
        """Whether its `source_id` is the headset's own, as far as its form shows."""
        return not (_MADE_UP_AT_START.fullmatch(self.source_id) or self.name.startswith("Epoc X"))

    @property
    def is_stamped_by_counter(self) -> bool:
        """Then its stamps are whole samples apart, and show each one that was lost."""
        return self.acquisition("time_stamps") == "counter"

    @property
    def impedances(self) -> Impedances | None:
        with suppress(ValueError):
            measured_at = datetime.fromisoformat(self.acquisition("impedances_measured_at"))
            values = zip(self.channel_field("label"), self.channel_field("impedance"), strict=True)
            return Impedances({name: float(z) if z else None for name, z in values}, measured_at)
        return None


def likeliest_eeg(layouts: Sequence[Layout]) -> list[int]:
    """The indices of the streams typed as EEG, or failing those, of any that could be EEG."""
    possible = [
        index
        for index, layout in enumerate(layouts)
        if layout.channel_format != "string"
        and layout.eeg_columns
        and not _OTHER_SIGNAL.search(layout.type)
        and not _BESIDE_EEG.search(layout.name)
    ]
    typed = [index for index in possible if "eeg" in layouts[index].type.lower()]
    fast = [index for index in possible if _is_like_eeg(layouts[index])]
    wide = [index for index in possible if layouts[index].n_channels > 2]
    return typed or fast or [index for index in wide if not layouts[index].declared_sfreq]


def _is_like_eeg(layout: Layout) -> bool:
    """For a stream that is not typed as EEG."""
    names = list(layout.eeg_columns)
    if any(map(is_electrode, names)) or "eeg" in layout.name.lower():
        return layout.declared_sfreq >= 50
    has_axes = 2 * sum(bool(_AXIS.fullmatch(name)) for name in names) > len(names)
    return layout.declared_sfreq >= _SLOWEST_UNNAMED_HZ and not has_axes


def accompanies(layout: Layout, eeg: Layout) -> bool:
    """Whether a stream looks like this headset's quality or motion."""
    same_source = bool(eeg.source_id) and layout.source_id == eeg.source_id
    stem = re.sub(r"[\W_]*eeg\d*$", "", eeg.name, flags=re.IGNORECASE)
    return (
        layout.channel_format != "string"
        and (same_source or layout.name.startswith(stem or eeg.name))
        and not likeliest_eeg([layout])
    )


def board_layout(
    board: Board,
    labels: Sequence[str],
    identity: str,
    impedances: Impedances | None,
    *,
    simulated: bool,
) -> Layout:
    """The stream of a board that mubeta has connected, in XDF's own words for EEG."""
    acquisition = {"manufacturer": board.maker, "model": board.model, "time_stamps": "counter"}
    entries = [
        {"label": label, "type": "misc" if why_not_eeg(label) else "EEG", "unit": "microvolts"}
        for label in labels
    ]
    if impedances:
        acquisition["impedances_measured_at"] = impedances.measured_at.isoformat("T", "seconds")
        for entry in entries:
            kiloohms = impedances.kiloohms.get(entry["label"])
            if kiloohms is not None:
                entry["impedance"] = str(kiloohms)
    description: dict[str, Any] = {"channels": {"channel": entries}, "acquisition": acquisition}
    if simulated:
        description["simulated"] = "true"
    # Other programs put it into queries as it is.
    source_id = re.sub(r"[^A-Za-z0-9]+", "-", f"mubeta {board.model} {identity}")
    return Layout(board.name, "EEG", len(labels), board.sfreq, "float32", source_id, description)


def marker_layout(header: markers.Header, source_id: str = "mubeta") -> Layout:
    """mubeta's own marker stream."""
    return Layout(
        markers.STREAM_NAME,
        markers.STREAM_TYPE,
        1,
        0.0,
        "string",
        source_id,
        header.to_description(),
    )


def _from_element(element: ElementTree.Element) -> Any:
    if len(element) == 0:
        return (element.text or "").strip()
    children: dict[str, list[Any]] = {}
    for child in element:
        children.setdefault(child.tag, []).append(_from_element(child))
    return {tag: values[0] if len(values) == 1 else values for tag, values in children.items()}


def _to_element(tag: str, content: Any) -> ElementTree.Element:
    element = ElementTree.Element(tag)
    if isinstance(content, str):
        element.text = content
        return element
    for key, value in content.items():
        element.extend(_to_element(key, v) for v in (value if isinstance(value, list) else [value]))
    return element
