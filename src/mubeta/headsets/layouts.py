"""How a stream describes itself, on LSL and in XDF alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self
from xml.etree import ElementTree

from mubeta.headsets.channels import EPOC, eeg_columns
from mubeta.headsets.synthetic import SFREQ
from mubeta.protocol import markers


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

    @property
    def eeg_columns(self) -> dict[str, int]:
        return eeg_columns(self.channel_field("label"), self.channel_field("type"))

    @property
    def simulated(self) -> bool:
        return self.description.get("simulated") == "true"


def simulated_epoc(name: str = "Epoc X", source_id: str = "mubeta-simulated") -> Layout:
    """The emotiv-lsl bridge's layout, marked as simulated."""
    channels = [{"label": label, "unit": "microvolts", "type": "EEG"} for label in EPOC]
    description = {"channels": {"channel": channels}, "simulated": "true"}
    return Layout(name, "EEG", len(EPOC), SFREQ, "float32", source_id, description)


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
