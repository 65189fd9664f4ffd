"""Channel labels from the user: a list, or a file such as BCI2000's `eeg64.loc`."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.common.files import read_text
from mubeta.common.tables import as_number
from mubeta.eeg.headsets.channels import eeg_columns, is_electrode, standard_name
from mubeta.reading.recordings.columns import SKIP

_MAX_BYTES = 1_000_000


def parse_labels(given: str | Sequence[str]) -> tuple[str, ...]:
    """Standard names, in order."""
    if not isinstance(given, str):
        labels = list(given)
    elif os.path.isfile(given):  # noqa: PTH113 (a long list is no error here, as it is for Path)
        labels = _from_text(read_text(Path(given), max_bytes=_MAX_BYTES))
        if not labels:
            raise MubetaError(f"{given} holds no labels. Write one on each line.")
    elif re.search(r"[/\\]|\.(locs?|txt|[ct]sv|ced|elp|xyz)$", given, re.IGNORECASE):
        raise MubetaError(f"The label file {given} does not exist. Check the path.")
    else:
        labels = _split(given)
    names = tuple(standard_name(label) for label in labels)
    counts = Counter(name.lower() for name in names if name != SKIP)
    if twice := [name for name in names if counts[name.lower()] > 1]:
        raise MubetaError(f"The labels hold {twice[0]} more than once. Each channel needs its own.")
    return names


def _from_text(text: str) -> list[str]:
    lines = [line for line in map(str.strip, text.split("\n")) if not line.startswith(("#", "%"))]
    rows = list(filter(None, map(_split, lines)))
    if any(_electrodes(row) for row in rows):
        # A title or a header, unless it names a column such as a counter.
        while not _electrodes(rows[0]) and not _names_a_column(rows[0]):
            del rows[0]
    numbers = [row[0] for row in rows]
    if sorted(numbers, key=lambda n: (len(n), n)) == [str(n + 1) for n in range(len(rows))]:
        rows.sort(key=lambda row: int(row[0]))
    rows = list(filter(None, map(_words, rows)))
    if len(rows) > 1 and all(len(_electrodes(row)) <= 1 for row in rows):
        return [(_electrodes(row) or row)[0] for row in rows]
    return [label for row in rows for label in row]


def _split(line: str) -> list[str]:
    cells = re.split(r"[,;\t|]", line) if re.search(r"[,;\t|]", line) else line.split()
    return [cell for cell in (cell.strip(" \"'[]\xa0") for cell in cells) if cell]


def _electrodes(cells: list[str]) -> list[str]:
    return [cell for cell in cells if is_electrode(standard_name(cell))]


def _words(cells: list[str]) -> list[str]:
    return [cell for cell in cells if as_number(cell) is None]


def _names_a_column(row: list[str]) -> bool:
    words, numbered = _words(row), as_number(row[0]) is not None
    plain = len(words) == 1 and " " not in words[0]
    return numbered or (plain and (words[0] == SKIP or not eeg_columns(words)))
