"""A page's figures, as files beside it."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from mubeta.analysis.results.panels import Panel
from mubeta.common.own_files import write_own
from mubeta.report.catalogue import KINDS
from mubeta.report.saving import DPI, as_files
from mubeta.report.style import Figure

_PAGE_DPI = 100


@dataclass(frozen=True)
class Picture:
    """What a page needs to show a figure, and to link to its files."""

    png: bytes
    file: str
    """From the page, and without a suffix."""

    @property
    def image(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()

    @property
    def width(self) -> int:
        """In a page's pixels, from the width in the file's header."""
        return int.from_bytes(self.png[16:20]) * _PAGE_DPI // DPI


@dataclass
class FigureFiles:
    """Writes figures into a folder, and keeps each by the name that the templates know."""

    folder: Path
    prefix: str = ""
    drawn_in: Path | None = None
    """A folder within it that may hold the same figures already, as for a cohort of one."""
    pictures: dict[str, Picture] = field(default_factory=dict)
    written: list[Path] = field(default_factory=list)

    def add(self, name: str, draw: Callable[[], Figure | None], file: str | None = None) -> None:
        file = file or name
        drawn = self.drawn_in / f"{file}.png" if self.drawn_in else None
        if drawn and drawn.is_file():
            self.pictures[name] = Picture(drawn.read_bytes(), f"{drawn.parent.name}/{file}")
        elif figure := draw():
            contents = as_files(figure)
            for suffix, content in contents.items():
                path = self.folder / f"{self.prefix}{file}.{suffix}"
                write_own(path, content)
                self.written.append(path)
            self.pictures[name] = Picture(contents["png"], self.prefix + file)

    def add_kinds(self, kinds: Sequence[str], panels: Sequence[Panel]) -> None:
        """A file is named after its condition, or after the contrast if it shows only one."""
        contrasts = {panel.contrast for panel in panels}
        for kind in kinds if panels else ():
            if KINDS[kind].is_by_condition:
                for panel in panels:
                    self.add(f"{kind}-{panel.condition}", partial(KINDS[kind].draw, [panel]))
            else:
                file = f"{kind}-{panels[0].contrast}" if len(contrasts) == 1 else kind
                self.add(kind, partial(KINDS[kind].draw, panels), file)

    def add_each_contrast(self, kinds: Sequence[str], panels: Sequence[Panel]) -> None:
        for contrast in dict.fromkeys(panel.contrast for panel in panels):
            own = [panel for panel in panels if panel.contrast == contrast]
            for kind in kinds:
                self.add(f"{kind}-{contrast}", partial(KINDS[kind].draw, own))
