"""How each maker's program lays out a table of EEG. A new one is an entry in `VENDORS`."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from mubeta.common.arrays import Floats
from mubeta.common.tables import Table, are_times
from mubeta.eeg.headsets.channels import is_electrode, standard_name
from mubeta.eeg.headsets.layouts import UNICORN_CAP, UNICORN_COLUMNS, UNICORN_EEG
from mubeta.reading.formats.cyton_card import RATE_ASSUMED, USUAL_HZ
from mubeta.reading.recordings.columns import by_label
from mubeta.reading.recordings.signals import Column, Kind


@dataclass(frozen=True)
class Columns:
    """The labels for a file with no header. An empty one leaves the column to its content."""

    widths: tuple[int, ...]
    first: tuple[str, ...]
    last: tuple[str, ...] = ()
    between: str = ""
    rates: tuple[float, ...] = ()
    title: str = ""
    """A pattern that the title has to hold."""

    def labels(self, width: int) -> list[str]:
        return [
            *self.first,
            *[self.between] * (width - len(self.first) - len(self.last)),
            *self.last,
        ]


@dataclass(frozen=True)
class Vendor:
    """Patterns ignore letter case. A file is this vendor's if any of the first three fits it."""

    name: str
    title: str | None = None
    header: str | None = None
    """Sought in the labels, joined by commas."""
    file_name: str | None = None
    headerless: tuple[Columns, ...] = ()
    """With none of those three patterns, a file is known by fitting one of these."""
    renamed: tuple[tuple[str, str], ...] = ()
    """Substitutions in the labels, joined by commas."""
    eeg: str | None = None
    """The labels that are EEG. Without it, the usual rules decide."""
    markers: str | None = None
    rates: tuple[float, ...] = ()
    """Those that the devices have. A title or the time stamps say which."""
    unit: str = "uV"
    usual_labels: str = ""
    remedy_if_slow: str = ""
    doubt_of_rate: str = ""


def _exg(n_channels: int) -> tuple[str, ...]:
    return ("Sample Index", *(f"EXG Channel {n}" for n in range(n_channels)))


_MUSE = "TP9|AF7|AF8|TP10"
# By the number of rows in BrainFlow's own description of each board.
_BRAINFLOW_BOARDS = (
    (24, _exg(8), (250, 1000)),  # Cyton
    (32, _exg(16), (125, 250, 1000)),  # Cyton with Daisy, and the synthetic board
    (15, _exg(4), (200,)),  # Ganglion
    (25, _exg(4), (200, 1600)),  # Ganglion over WiFi
    (19, UNICORN_COLUMNS, (250,)),
    (12, _exg(8), (250, 256)),  # Neurosity's Crown and Notion
    (8, _exg(4), (250, 256)),  # Muse 2 and S
    (7, _exg(4), (256,)),  # Muse of 2016
    (35, _exg(32), (512,)),  # FreeEEG32
)
_ACCELEROMETER = tuple(f"Accel Channel {n}" for n in range(3))
# A script may have added a column of row numbers in front, and its labels behind.
_ADDED = ((0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (1, 2))
_UNIX_TIME = r"([12]\d{9}(\.\d*)?|[12]\.\d+e\+?0?9)"

VENDORS = (
    Vendor(
        "the OpenBCI GUI",
        title=r"%OpenBCI Raw E[EX]G Data",
        header=r"^Sample Index,EXG Channel 0,",
        # Version 4 has no header, and as many columns after the EEG as its board's mode gives.
        headerless=(
            *(
                Columns(tuple(range(n + 1, 40)), _exg(n), title=rf"channels = {n}\b")
                for n in (4, 8, 16)
            ),
            *(Columns(tuple(range(n + 2, n + 9)), _exg(n)) for n in (16, 8, 4)),
        ),
        renamed=((r",Timestamp,Other\b", ",Timestamp,Marker Channel"),),  # version 5
        eeg=r"EXG Channel \d+",
    ),
    Vendor(
        "Unicorn Recorder",
        header=r"^EEG 1,(EEG \d,){6}EEG 8,.*(Accelerometer|ACC|GYR|Battery|BAT|Valid|CNT|DT\b)",
        file_name=r"^Unicorn(RawData)?Recorder",
        headerless=(Columns((17,), UNICORN_COLUMNS), Columns(tuple(range(8, 21)), UNICORN_EEG)),
        renamed=((r",VALID\b", ",Validation Indicator"),),
        eeg=r"EEG \d",
        rates=(250,),
        usual_labels=UNICORN_CAP,
    ),
    Vendor(
        "BrainFlow",
        headerless=(
            *(
                Columns((n,), first, ("Timestamp", "Marker Channel"), "Other", rates)
                for n, first, rates in _BRAINFLOW_BOARDS
            ),
            # Older versions have no marker column.
            *(
                Columns((n - 1,), first, ("Timestamp",), "Other", rates)
                for n, first, rates in _BRAINFLOW_BOARDS[:5]
            ),
        ),
        eeg=r"EXG Channel \d+|EEG \d",
    ),
    Vendor(
        "a Cyton's SD card",
        headerless=tuple(
            Columns((n + 4,), _exg(n), _ACCELEROMETER, rates=(USUAL_HZ,)) for n in (8, 16)
        ),
        eeg=r"EXG Channel \d+",
        doubt_of_rate=RATE_ASSUMED,
    ),
    Vendor(
        "Mind Monitor",
        header=r"(^|,)RAW_TP9(,|$)",
        renamed=((rf"RAW_({_MUSE})\b", r"\1"),),
        eeg=_MUSE,
        markers="Elements",
        rates=(256, 220, 500),
        remedy_if_slow="In Mind Monitor's settings, set the recording interval to Constant.",
    ),
    Vendor("muse-lsl", header=r"(^|,)TP9,AF7,AF8,TP10,Right AUX", rates=(256,)),
    Vendor(
        "Emotiv's programs",
        title=r"labels:.*\bINTERPOLATED\b",
        header=r"(^|,)((eeg|mot|pow|pm|cq)\.|raw_?cq|cq_|interpolated)",
        rates=(128, 256),
    ),
)


class TableLayout(NamedTuple):
    vendor: Vendor
    labels: list[str]
    rates: tuple[float, ...]


UNKNOWN = Vendor("", unit="")


def recognise(path: Path, table: Table, labels: list[str]) -> TableLayout:
    """The file's vendor if it is known, with the labels and the rates that follow from that."""
    title, joined = "\n".join(table.above), ",".join(label.replace(",", " ") for label in labels)
    for vendor in VENDORS:
        signs = ((vendor.title, title), (vendor.header, joined), (vendor.file_name, path.name))
        if not any(pattern and re.search(pattern, text, re.I) for pattern, text in signs):
            continue
        if any(labels):
            for pattern, replacement in vendor.renamed:
                joined = re.sub(pattern, replacement, joined, flags=re.IGNORECASE)
            return TableLayout(vendor, joined.split(","), vendor.rates)
        for columns in vendor.headerless:
            if len(labels) in columns.widths and re.search(columns.title, title, re.I):
                return TableLayout(
                    vendor, columns.labels(len(labels)), columns.rates or vendor.rates
                )
    return _by_cells(table.columns(), labels) or TableLayout(UNKNOWN, labels, ())


def recognise_rows(rows: Floats) -> tuple[list[Column], tuple[float, ...]] | None:
    """The columns and rates of an array that was saved as BrainFlow gave it, a channel in a row."""
    cells = [list(map(repr, row)) for row in rows[:, :100].tolist()]
    layout = _by_cells(cells, [])
    if layout and "Timestamp" in layout.labels:
        return columns_of(layout, cells), layout.rates
    return None


def columns_of(layout: TableLayout, cells: list[list[str]]) -> list[Column]:
    """By their labels, their maker's rules and their first cells."""
    vendor, labels, _ = layout
    columns = by_label(labels)
    for column, label, own in zip(columns, labels, cells, strict=True):
        is_open = column.kind in (Kind.EEG, Kind.UNKNOWN)
        if vendor.markers and re.fullmatch(vendor.markers, label, re.IGNORECASE):
            column.kind = Kind.TRIGGER
        elif is_open and are_times(list(filter(None, own))):
            column.kind = Kind.TIME
        elif is_open and vendor.eeg:
            if is_electrode(standard_name(label)) or re.fullmatch(vendor.eeg, label, re.IGNORECASE):
                column.name, column.kind = standard_name(label), Kind.EEG
            elif label and column is not columns[-1]:  # the last may be a label that was added
                column.ignore(f"{vendor.name} writes no EEG there")
            else:
                column.kind = Kind.UNKNOWN
        elif column.kind is Kind.EEG and not label and 2 * sum(map(bool, labels)) >= len(labels):
            column.kind = Kind.UNKNOWN
    return columns


def _by_cells(cells: list[list[str]], given: list[str]) -> TableLayout | None:
    """With no title to go by, each column has to be what a layout says. Added names are kept."""
    unnamed = [v for v in VENDORS if not (v.title or v.header or v.file_name)]
    layouts = [(vendor, columns) for vendor in unnamed for columns in vendor.headerless]
    for (n_before, n_after), (vendor, columns) in itertools.product(_ADDED, layouts):
        width = len(cells) - n_before - n_after
        if width not in columns.widths:
            continue
        labels = ["Row Index"] * n_before + columns.labels(width) + ["Label", "Label 2"][:n_after]
        is_changed = bool(n_before or n_after or any(given))
        if cells[0] and _fits(cells, labels, is_changed=is_changed):
            for index, own in enumerate(given):
                is_eeg = bool(re.fullmatch(vendor.eeg or "", labels[index]))
                if is_electrode(standard_name(own)) and not is_eeg:
                    return None
                if own and (index >= n_before + width or is_electrode(standard_name(own))):
                    labels[index] = own
            return TableLayout(vendor, labels, columns.rates or vendor.rates)
    return None


def _fits(written: list[list[str]], labels: list[str], *, is_changed: bool) -> bool:
    columns = [[cell.replace(",", ".") for cell in cells] for cells in written]
    middle = {label: cells[len(cells) // 2] for label, cells in zip(labels, columns, strict=True)}
    counts = r"\d{1,9}(\.0*)?(e\+\d+)?|\d\.\d+e\+\d+"
    if not re.fullmatch(counts, middle.get("Sample Index", "0"), re.I):
        return False
    if "Timestamp" not in middle:  # the accelerometer is then on a few of the rows
        sparse = [columns[labels.index(label)] for label in _ACCELEROMETER]
        filled = [any(cell.strip("0.") for cell in cells) for cells in zip(*sparse, strict=True)]
        return len(filled) > 50 and 0.03 < sum(filled) / len(filled) < 0.25
    others = [cells for label, cells in zip(labels, columns, strict=True) if label == "Other"]
    # Any table might have that width, with EEG where the layout has none.
    are_idle = others and 4 * sum(len(set(cells)) == 1 for cells in others) >= len(others)
    is_timed = re.fullmatch(_UNIX_TIME, middle["Timestamp"], re.I)
    return bool(is_timed and (are_idle or not is_changed or "Gyroscope X" in middle))
