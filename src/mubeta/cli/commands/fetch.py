"""`mubeta fetch`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.cli.console import progress_bar, say
from mubeta.common.errors import counted


class Dataset(StrEnum):
    PHYSIONET = "physionet"


def fetch(
    dataset: Annotated[Dataset, Argument(help="The EEG Motor Movement/Imagery Dataset.")],
    subjects: Annotated[
        str, Option(metavar="1-10", help="Numbers and ranges, up to 109.")
    ] = "1-10",
    data: Annotated[Path, Option(metavar="DIR", help="Where the files go.")] = Path("data"),
) -> None:
    """Download public recordings, 15 MB a participant."""
    from mubeta.reading.study.fetch import fetch_physionet, parse_subjects

    numbers, paths = parse_subjects(subjects), []
    with progress_bar("Fetching participants") as progress:
        for done, number in enumerate(numbers):
            progress(done, len(numbers))
            paths += fetch_physionet([number], data)
    folder = paths[0].parents[1]
    say(f"{counted(len(paths), 'recording')} of {dataset} are in {folder}.")
    say("Credit them to Schalk et al. (2004) and PhysioNet (Open Data Commons Attribution).")
    say(f'Next: mubeta analyze "{folder}" --channels epoc --out results')
