"""How a stream describes itself, on LSL and in XDF alike."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self
from xml.etree import ElementTree

from mubeta.headsets.channels import eeg_columns, is_electrode
from mubeta.protocol import markers

_BESIDE_EEG = re.compile(r"quality|motion|imped|metrics|band-?power|debug", re.IGNORECASE)
_OTHER_SIGNAL = re.compile(
    rf"{_BESIDE_EEG.pattern}|marker|event|trig|stim|acc|gyro|gaze|eye|audio|video|nirs|aux|fft"
    r"|e[cmok]g|ppg|gsr|eda|mocap|object|posit|pose|orient|rotat|track|mouse|force|control|clock",
    re.IGNORECASE,
)
_AXIS = re.compile(r"(.*(pos|rot|quat|vel).*|(.*[\W_])?[xyzw])", re.IGNORECASE)
# Games and trackers send a sample for each frame of the screen, and amplifiers send more.
_SLOWEST_UNNAMED_HZ = 100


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
