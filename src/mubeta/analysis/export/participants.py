"""The participants' table of an exported data set."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mubeta.common.errors import MubetaError, first_few, warn_user
from mubeta.common.files import editing, write_atomically, write_json
from mubeta.common.messages import NextStep, Option
from mubeta.common.tables import MISSING, as_number, as_tsv, column_key
from mubeta.reading.study.participants import ID, TABLE, Details, find_column, read_participants
from mubeta.reading.study.sample import Sample

# BIDS fixes the values of these, unless the data set lists its own.
_WITH_LEVELS = ("sex", "handedness")


def columns_to_share(sample: Sample, subjects: Collection[str], named: Sequence[str]) -> Sample:
    """The usual columns under BIDS's names and with no free text, and the `named` ones whole."""
    whole = [sample.column(name, "keep_columns") for name in named]
    kinds = {column: kind for kind, column in sample.usual_columns.items()}
    details: dict[str, Details] = {subject: {} for subject in subjects}
    names = {}
    for column in (column for column in sample.columns if column in whole or column in kinds):
        kind, cells = kinds.get(column, column), sample.cells(column, subjects)
        names[column] = column if column in whole or column_key(column) == kind else kind
        fit = cells if column in whole else sample.codes(kind)
        for subject in cells.keys() & fit.keys():
            details[subject][names[column]] = cells[subject]
        if free := [subject for subject in cells if subject not in fit]:
            warn_user(
                f'"{column}" has free text for {first_few(free)}, which is not exported. ',
                NextStep("If it identifies nobody, add ", Option("keep_columns", column), "."),
            )
    described = {names[c]: said for c, said in sample.descriptions.items() if c in names}
    return replace(sample, columns=tuple(names.values()), details=details, descriptions=described)


def write_participants(
    root: Path, sample: Sample, labels: Mapping[str, str], private: Collection[str]
) -> None:
    """`labels` has the BIDS label of each who is exported. What was added there by hand stays.

    The study's `private` columns go, as do the rows of its excluded who have no folder there.
    """
    with editing(root / TABLE):
        table = read_participants(root)
        if table.questions and not table.rows:
            raise MubetaError(table.questions[0])
        gone = [name for name in sample.excluded if not (root / f"sub-{name}").exists()]
        rows = {label: dict(row) for label, row in table.rows.items() if label not in gone}
        replaced = []
        for subject, label in labels.items():
            row = rows.setdefault(label, {})
            for column, cell in sample.details[subject].items():
                before, row[column] = row.get(column), _for_bids(cell)
                if before not in (None, row[column]):
                    replaced.append(f'{label}, {column}: "{before}"')
        filled = [name for name in table.columns if any(row.get(name) for row in rows.values())]
        added = [name for name in filled if not find_column(private, name)]
        columns = list(dict.fromkeys([*added, *sample.columns]))
        lines = [
            [f"sub-{label}", *(row.get(column) or MISSING for column in columns)]
            for label, row in sorted(rows.items())
        ]
        write_atomically(root / TABLE, as_tsv([[ID, *columns], *lines]))
    known = {**table.descriptions, **sample.descriptions}
    write_json(
        root / "participants.json",
        {ID: known.get(ID, {"Description": "The participant's ID"})}
        | {
            column: _described(column, known.get(column, {}), [line[index] for line in lines])
            for index, column in enumerate(columns, start=1)
        },
    )
    if replaced:
        warn_user(f"The study's own table replaced these in {root / TABLE}: {'; '.join(replaced)}.")


def _for_bids(cell: str) -> str:
    return cell.replace(",", ".").replace("−", "-") if as_number(cell) is not None else cell


def _described(column: str, known: Mapping[str, Any], cells: Sequence[str]) -> dict[str, Any]:
    """The validator refuses a value that neither BIDS nor the column's description allows."""
    fields, filled = {"Description": column, **known}, sorted(set(cells) - {MISSING})
    levels = fields.pop("Levels", None)
    if filled and (column in _WITH_LEVELS or isinstance(levels, dict)):
        # An earlier export may have listed the value of someone who has been excluded since.
        meant = {code: meaning for code, meaning in (levels or {}).items() if meaning != code}
        fields["Levels"] = {cell: cell for cell in filled} | meant
    if column == "age":
        fields.setdefault("Units", "years")
    if "Units" in fields and any(as_number(cell) is None for cell in filled):
        fields["Format"] = "string"
    return fields
