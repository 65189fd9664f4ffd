"""A sample in words, from the participants' table."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from mubeta.common.tables import as_number
from mubeta.reading.study.sample import Sample

# Used only if they cover the whole column: beside H, a Spanish M is a woman.
_CODES = {
    "sex": {"f": "female", "m": "male", "o": "other"},
    "handedness": {"r": "right", "l": "left", "a": "ambidextrous"},
}


def describe_columns(sample: Sample, subjects: Sequence[str]) -> dict[str, str]:
    """Age, sex, handedness and group in a few words each, by their kind."""
    described = {kind: _describe(sample, kind, subjects) for kind in sample.usual_columns}
    return {kind: text for kind, text in described.items() if text}


def _describe(sample: Sample, kind: str, subjects: Sequence[str]) -> str:
    """`27.0 ± 3.5 years (mean ± SD; 22 to 30)`, or `male (4), female (1)`. Empty if nothing is."""
    column, codes = sample.usual_columns[kind], sample.codes(kind)
    cells = [codes[subject] for subject in subjects if subject in codes]
    if not cells:
        return ""
    numbers = [number for cell in cells if (number := as_number(cell)) is not None]
    are_codes = kind in ("sex", "group") or bool(sample.levels(column))
    are_codes = are_codes or (kind != "age" and len(set(numbers)) <= 2 < len(numbers))
    if not are_codes and 2 * len(numbers) > len(cells):
        unit = sample.descriptions.get(column, {}).get("Units", "years" if kind == "age" else "")
        text, n_known = _spread(numbers, str(unit)), len(numbers)
    else:
        counts = _counts(cells, sample.levels(column), _CODES.get(kind, {}))
        text, n_known = ", ".join(f"{name} ({n})" for name, n in counts.most_common()), len(cells)
    n_filled = len(sample.cells(column, subjects))
    if n_other := n_filled - n_known:
        text += f"; given in other words for {n_other}"
    if n_empty := len(subjects) - n_filled:
        text += f"; not given for {n_empty}"
    return text


def mean_and_sd(numbers: Sequence[float]) -> str:
    """One number alone, or several that are the same, have no spread to give."""
    if len(set(numbers)) == 1:
        return f"{numbers[0]:g}".replace("-", "−")
    digits = 1 if np.std(numbers, ddof=1) >= 0.3 else 3
    return f"{np.mean(numbers):.{digits}f} ± {np.std(numbers, ddof=1):.{digits}f}".replace("-", "−")


def _spread(numbers: Sequence[float], unit: str) -> str:
    text = f"{mean_and_sd(numbers)} {unit}".strip()
    if len(set(numbers)) == 1:
        return text
    return text + f" (mean ± SD; {min(numbers):g} to {max(numbers):g})".replace("-", "−")


def _counts(
    cells: Sequence[str], levels: Mapping[str, str], codes: Mapping[str, str]
) -> Counter[str]:
    known = {**codes, **{word: word for word in codes.values()}}
    if not levels and all(cell.casefold() in known for cell in cells):
        return Counter(known[cell.casefold()] for cell in cells)
    spelling: dict[str, str] = {}
    return Counter(spelling.setdefault(cell.casefold(), levels.get(cell, cell)) for cell in cells)
