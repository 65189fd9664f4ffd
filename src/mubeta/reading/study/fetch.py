"""The public EEG Motor Movement/Imagery Dataset (Schalk et al. 2004), through MNE's loader."""

import re
from collections.abc import Sequence
from pathlib import Path

from mne.datasets import eegbci

from mubeta.common.errors import MubetaError
from mubeta.common.messages import Option

N_SUBJECTS = 109
# The left and right fist: executed in the odd runs, imagined in the even ones.
RUNS = (3, 4, 7, 8, 11, 12)


def parse_subjects(text: str) -> list[int]:
    """`1-3,7` as [1, 2, 3, 7]."""
    subjects: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*S?(\d{1,3})\s*(?:-\s*S?(\d{1,3})\s*)?", part, re.IGNORECASE)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not 1 <= first <= last <= N_SUBJECTS:
            raise MubetaError(
                Option("subjects"),
                f' is "{text}". Allowed: numbers and ranges from 1 to {N_SUBJECTS}, '
                "such as 1-10 or 1,4,7.",
            )
        subjects += range(first, last + 1)
    return list(dict.fromkeys(subjects))


def fetch_physionet(subjects: Sequence[int], data: Path) -> list[Path]:
    """Download the runs that are not under `data` yet, and return the paths of all of them."""
    try:
        data.mkdir(parents=True, exist_ok=True)
        paths = eegbci.load_data(
            list(subjects), RUNS, path=data, update_path=False, verbose="error"
        )
    except (OSError, ValueError) as error:
        raise MubetaError(
            f"The download into {data} failed ({error}). Check the internet connection and the "
            "folder, and run the command again: finished files are kept."
        ) from error
    return [Path(path) for path in paths]
