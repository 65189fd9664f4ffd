"""EEG in a table of text: a known vendor's, OpenViBE's, or any other."""

import re
from pathlib import Path

import numpy as np

from mubeta.common.errors import MubetaError, Problem
from mubeta.common.folders import matching
from mubeta.common.tables import Table, as_number
from mubeta.eeg.headsets.channels import is_electrode, standard_name, unit_in_label
from mubeta.reading.formats.csv_numbers import LongTable
from mubeta.reading.formats.csv_rows import channels_in_rows
from mubeta.reading.formats.csv_values import load_values
from mubeta.reading.formats.cyton_card import is_cyton_card, read_cyton_card
from mubeta.reading.formats.edf import MOTION_FILE
from mubeta.reading.formats.emotiv_markers import SUFFIX, attach_marker_file
from mubeta.reading.formats.vendors import UNKNOWN, Vendor, columns_of, recognise
from mubeta.reading.recordings.columns import is_motion_alone, squeezed, to_load
from mubeta.reading.recordings.markers import marker_name
from mubeta.reading.recordings.signals import Kind, MarkerSource, ReadOptions, Signals
from mubeta.reading.recordings.timing.clocks import choose_clock

_RATE_IN_TITLE = re.compile(
    r"(?:sampl(?:ing|e)(?:[ _-]?(?:rate|freq\w*))?|\bsrate|\bsfreq|\bfs)(?:\W{1,2}hz\W?)?"
    r"[\s.]*[:=][\s\",;]*(?:eeg_)?(\d+(?:\.\d+)?)(?!\d|[.\d]*\s*(?:ms|s|khz)\b)",
    re.IGNORECASE,
)
_OPENVIBE_TIME = re.compile(r"time: ?(\d+\.?\d*) ?hz", re.IGNORECASE)
_FEWEST_ROWS = 20
_SLOWEST_HZ = 20


def why_pass_over(path: Path) -> str | None:
    """For searching folders, which hold all sorts of tables."""
    if path.name.lower().endswith(SUFFIX):
        return "it is a marker file, which is read with its recording"
    if path.name.startswith("BrainFlow-RAW") and matching(path.parent, r"OpenBCI-RAW.*\.txt"):
        return "it is the OpenBCI GUI's second copy of the .txt files beside it"
    if path.name.lower().endswith("_eeg.csv") or is_cyton_card(path):
        return None
    try:
        head = LongTable(path).head
        vendor, labels, _ = recognise(path, head, _labels(head))
        if is_motion_alone(labels):
            return MOTION_FILE
        # A list of electrodes is no recording.
        has_rows = len(head.rows) >= _FEWEST_ROWS or path.suffix.lower() == ".csv"
    except MubetaError:
        # Too damaged to lay out, which its owner should hear of if it is a recording.
        with path.open("rb") as file:
            words = re.split(rb'[\s,;|"]+', file.read(4000).replace(b"\0", b""))
        vendor, labels = UNKNOWN, [word.decode() for word in words if word.isascii()]
        has_rows = path.suffix.lower() == ".csv"
    n_electrodes = sum(is_electrode(standard_name(label)) for label in set(labels))
    is_openvibe = any(re.fullmatch(r"time:.*hz", label, re.IGNORECASE) for label in labels)
    if vendor is not UNKNOWN or (has_rows and (n_electrodes > 1 or is_openvibe)):
        return None
    return "it is no table with electrodes in its header, nor in a layout that mubeta knows"


def read_csv(path: Path, options: ReadOptions) -> Signals:
    """With EmotivPRO's marker file, if one lies beside it."""
    if path.name.lower().endswith(SUFFIX):
        raise MubetaError("It is a marker file. Give the recording beside it, and it is read too.")
    if is_cyton_card(path):
        return read_cyton_card(path, options)
    if matrix := channels_in_rows(path, options):
        return matrix
    table = LongTable(path)
    layout = recognise(path, table.head, _labels(table.head))
    vendor, labels, rates = layout
    unit = next(filter(None, map(unit_in_label, labels)), vendor.unit)
    columns = columns_of(layout, table.head.columns())
    signals = Signals(columns, {}, 0.0, unit=unit, usual_labels=vendor.usual_labels)
    if vendor.doubt_of_rate and not options.sfreq:
        signals.problems.append(Problem("rate", vendor.doubt_of_rate))
    if _OPENVIBE_TIME.match(labels[0]):
        for index in signals.of_kind(Kind.TRIAL):
            columns[index].ignore("OpenViBE's blocks of samples, which are no trials")
    if not signals.of_kind(Kind.EEG):
        return signals
    named = {squeezed(label): index for index, label in enumerate(labels)}
    has_events = "eventid" in named and "eventdate" in named
    events = [named["eventid"], named["eventdate"]] if has_events else []
    needed = sorted({*to_load(signals.columns, options), *events})
    loose = load_values(table, signals, needed, as_written=events)

    signals.declared_sfreq = _declared_rate(table.head, labels)
    signals.exact_rates = [signals.declared_sfreq] if signals.declared_sfreq else rates
    if events:
        _add_openvibe_events(signals, *events)
    if signals.n_rows:
        choose_clock(signals, options)
        loose.place(signals)
        _explain_slow_rows(signals, vendor)
    attach_marker_file(signals, path, options)
    return signals


def _labels(table: Table) -> list[str]:
    """TestBench lists them in its title line."""
    found = re.search(r"labels:([^,;\t|\"\n]*)", "\n".join(table.above), re.IGNORECASE)
    # pandas writes the columns' numbers where there are no names.
    header = table.header
    if header[:4] == ["0", "1", "2", "3"] or header[:5] == ["", "0", "1", "2", "3"]:
        header = ["" if name.isdecimal() else name for name in header]
    if any(header) or not found:
        return header
    labels = found[1].split()
    if len(labels) != len(header):
        raise MubetaError(
            f"Its title names {len(labels)} columns, and its rows have {len(header)}. If "
            "decimals are written with commas, save the file with semicolons between the columns."
        )
    return labels


def _declared_rate(table: Table, labels: list[str]) -> float:
    found = _RATE_IN_TITLE.search("\n".join(table.above)) or _OPENVIBE_TIME.match(labels[0])
    if found:
        return float(found[1])
    # OpenViBE before 2.0 has a column for it, filled in the first row.
    first_row = dict(zip(map(squeezed, labels), next(iter(table.rows.values()), []), strict=False))
    return as_number(first_row.get("samplingrate", "")) or 0.0


def _explain_slow_rows(signals: Signals, vendor: Vendor) -> None:
    if vendor.remedy_if_slow and signals.stamps is not None:
        duration_s = np.nan_to_num(signals.stamps[-1] - signals.stamps[0])
        if len(signals.stamps) < _SLOWEST_HZ * duration_s:
            message = (
                f"It has {len(signals.stamps)} rows in {duration_s:.0f} s, so it holds samples of "
                f"the EEG now and then, and not the signal. {vendor.remedy_if_slow}"
            )
            signals.obstacle = Problem("no-eeg", message, "error")


def _add_openvibe_events(signals: Signals, ids: int, dates: int) -> None:
    """Several events in one row are joined by colons."""
    names, times = [], []
    for row in np.flatnonzero(signals.values[ids] != ""):
        codes, when = (str(signals.values[index][row]).split(":") for index in (ids, dates))
        if len(codes) != len(when):
            raise MubetaError(
                f"Row {row + 1} of its data has {len(codes)} events and {len(when)} dates for them."
            )
        names += [marker_name(code) for code in codes]
        times += when
    seconds = np.array(list(map(as_number, times)), np.float64)  # None becomes NaN
    column = signals.columns[ids]
    signals.markers.append(MarkerSource(column.name, seconds, names))
    column.kind = Kind.TRIGGER
    signals.columns[dates].kind, signals.columns[dates].detail = Kind.TIME, "the events' times"
    signals.values = {index: values for index, values in signals.values.items() if index != ids}
