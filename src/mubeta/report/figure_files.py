"""A page's figures, as files beside it."""

import base64
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from mubeta.analysis.results.panels import Panel, leading
from mubeta.analysis.results.wording import TITLES
from mubeta.common.own_files import write_own
from mubeta.report.catalogue import KINDS
from mubeta.report.style import SUFFIXES, Figure, as_files, shown_width


@dataclass(frozen=True)
class Picture:
    """What a page needs to show a figure, and to link to its files."""

    image: str
    file: str
    width: int


@dataclass
class FigureFiles:
    """Writes figures into a folder, and keeps each by its name."""

    folder: Path
    prefix: str = ""
    drawn_in: Path | None = None
    """A folder that may hold the same figures already, as for a cohort of one."""
    pictures: dict[str, Picture] = field(default_factory=dict)
    written: list[Path] = field(default_factory=list)

    def add(self, name: str, figure: Figure | None) -> None:
        self._write([name], as_files(figure) if figure else None)

    def add_kinds(
        self, panels: Sequence[Panel], of_the_lead: Sequence[str], of_the_others: Sequence[str]
    ) -> None:
        """Each file has its contrast in its name. The leading one has a copy without it."""
        leads = leading(panels)
        for name in of_the_lead:
            if KINDS[name].is_by_condition:
                for panel in leads:
                    self._draw(name, [panel], [f"{name}-{panel.condition}"])
                continue
            is_uniform = len({panel.contrast for panel in leads}) == 1
            if not is_uniform:
                self._draw(name, leads, [name])
            for contrast in TITLES:
                own = [panel for panel in panels if panel.contrast == contrast]
                names = [f"{name}-{contrast}"]
                if is_uniform and contrast == leads[0].contrast:
                    names.append(name)
                elif name not in of_the_others:
                    own = []
                self._draw(name, own, names)

    def _draw(self, kind: str, panels: Sequence[Panel], names: Sequence[str]) -> None:
        if panels and self.drawn_in:
            with suppress(OSError):
                paths = {suffix: self.drawn_in / f"{names[0]}.{suffix}" for suffix in SUFFIXES}
                return self._write(names, {key: path.read_bytes() for key, path in paths.items()})
        figure = KINDS[kind].draw(panels) if panels else None
        return self._write(names, as_files(figure) if figure else None)

    def _write(self, names: Sequence[str], contents: dict[str, bytes] | None) -> None:
        if not contents:
            return
        for name in names:
            for suffix in SUFFIXES:
                path = self.folder / f"{self.prefix}{name}.{suffix}"
                write_own(path, contents[suffix])
                self.written.append(path)
        image = "data:image/png;base64," + base64.b64encode(contents["png"]).decode()
        picture = Picture(image, self.prefix + names[0], shown_width(contents["png"]))
        self.pictures |= dict.fromkeys(names, picture)
