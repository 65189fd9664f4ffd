"""The files that a participant's results depend on, and their hashes."""

import hashlib
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.common.folders import listed_once, matching
from mubeta.reading.formats.array_files import label_files
from mubeta.reading.formats.bids import is_in_bids, sidecars_of
from mubeta.reading.formats.emotiv_markers import marker_file
from mubeta.reading.formats.trial_files import files_within
from mubeta.reading.recordings.file_names import baselines_beside, stem_of
from mubeta.reading.recordings.limits import MAX_FILE_BYTES
from mubeta.reading.recordings.notes import notes_beside
from mubeta.reading.study.settings import Request
from mubeta.reading.trials.review_table import review_paths

# Parts of BrainVision, EEGLAB and BIDS recordings, and the later parts of a long FIF file.
_PARTS = r"((_eeg)?\.(eeg|vmrk|fdt|dat|json)|_(events|channels)\.(tsv|json)|-\d+\.fif(\.gz)?)"


@listed_once()
def checksums_of(recordings: Iterable[Path], request: Request | None = None) -> dict[str, str]:
    """SHA-256 of each recording, its other parts and its review table, by path."""
    hashes = {}
    for recording in recordings:
        with suppress(OSError, MubetaError):  # reading it will say why
            for path in belonging_to(recording, request):
                if path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
                    with path.open("rb") as file:
                        hashes[str(path)] = hashlib.file_digest(file, "sha256").hexdigest()
    return hashes


def belonging_to(recording: Path, request: Request | None = None) -> list[Path]:
    """The recording, and the files that are read with it if they exist."""
    if recording.is_dir():
        return [*files_within(recording), *review_paths(recording)]
    markers = marker_file(recording), request.marker_file_of(recording) if request else None
    paths = [
        recording,
        *review_paths(recording),
        notes_beside(recording),
        *baselines_beside(recording),
        *filter(None, markers),
        *label_files(recording),
        *matching(recording.parent, re.escape(stem_of(recording).removesuffix("_eeg")) + _PARTS),
        *(sidecars_of(recording) if is_in_bids(recording) else ()),
    ]
    if recording.suffix.lower() == ".vhdr":
        named = re.findall(r"(?im)^(?:Data|Marker)File=(.+?)\s*$", recording.read_text("latin-1"))
        paths += [recording.parent / name for name in named if "\0" not in name]
    return list(dict.fromkeys(paths))
