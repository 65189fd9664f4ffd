"""The commands that open, list and fill a study's folder."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import mubeta
from mubeta.acquisition.session.options import session_flags
from mubeta.cli.console import progress_bar, publish, say, warn
from mubeta.cli.options import Participant, with_flags
from mubeta.common.errors import MubetaError, counted
from mubeta.common.files import write_atomically
from mubeta.common.flags import shell_line


@with_flags(**session_flags("network"))
def app(
    folder: Annotated[
        Path | None, Argument(metavar="[FOLDER]", help="The study. By default, the last one.")
    ] = None,
    network: bool = False,
) -> None:
    """Run a whole study in a window."""
    from mubeta.app.start import run_app

    raise typer.Exit(run_app(folder, network=network))


@with_flags(**session_flags("data"))
def sessions(data: Path) -> None:
    """List what has been recorded, with each block's verdict."""
    found = mubeta.sessions(data)
    publish(found)
    for record in found.sessions:
        say(
            f"{record.subject}, session {record.session}, {record.kind}: {record.state}, "
            f"{record.n_done} of {record.n_trials} trials"
            + (f", {record.date}" if record.date else "")
            + (" (simulated)" if record.simulated else "")
        )
        for file in record.files:
            state = f"SET ASIDE ({file.set_aside})" if file.set_aside else file.verdict
            say(f"  block {file.block}, {file.condition}: {state or 'no verdict'}; {file.path}")
        if record.state == "unfinished":
            say(f"  To continue: {shell_line(['mubeta', *record.resume])}")
    for subject, number in dict.fromkeys(found.baselines):
        say(f"{subject}, session {number}: has a baseline")
    if not (found.sessions or found.baselines):
        say(f"{data} holds no session that mubeta recorded. `mubeta inspect` lists other files.")
    say(f"The next free ID is {found.next_subject}.")


@with_flags(**session_flags("session", "data"))
def note(
    text: Annotated[str, Argument(metavar="TEXT", help="In quotes.")],
    subject: Participant,
    **options: Any,
) -> None:
    """Keep a note with a session. It is shown in the report."""
    path = mubeta.note(subject, text, **options)
    say(f"Kept in {path}")
    if not any(path.parent.glob("*_eeg.*")):
        warn("No recording is there yet, so no report shows it. Check --subject and --data.")


@with_flags(**session_flags("data"))
def participant(
    subject: Participant,
    data: Path,
    details: Annotated[
        list[str] | None,
        Argument(metavar="[COLUMN=VALUE]...", help='Such as age=23 excluded="fell asleep".'),
    ] = None,
) -> None:
    """Put a participant's details in participants.tsv, or show them."""
    if mistakes := [word for word in details or () if "=" not in word]:
        raise MubetaError(
            f'"{mistakes[0]}" names no column. Write COLUMN=VALUE, with quotes around a value '
            'that has spaces: excluded="fell asleep".'
        )
    changes = dict(word.split("=", 1) for word in details or ())
    row = mubeta.participant(subject, changes, data=data)
    say(f"{subject}: {'; '.join(f'{name} {cell}' for name, cell in row.items()) or 'no details'}")
    if changes:
        say(f"Kept in {data / 'participants.tsv'}")


def set_aside(
    path: Annotated[Path, Argument(metavar="FILE", help="A recording of the block.")],
    reason: Annotated[str, Option(metavar="TEXT", help="Why, for the report.")] = "",
    undo: Annotated[bool, Option("--undo", help="Take the block back.")] = False,
) -> None:
    """Leave a block out of every analysis, so that --resume records it again."""
    files = mubeta.set_aside(path, reason, undo=undo)
    say(f"{'Taken back' if undo else 'Set aside'}: {', '.join(file.name for file in files)}")
    folders = path.absolute().parents  # eeg, the session's, the participant's, and the data's
    if not undo and len(folders) > 3:
        for record in mubeta.sessions(folders[3]).sessions:
            if path.name in [Path(file.path).name for file in record.files]:
                say(f"To record it again: {shell_line(['mubeta', *record.resume])}")


def protocols(
    copy: Annotated[
        str | None, Option(metavar="NAME", help="Write this protocol to my-NAME.toml, to edit.")
    ] = None,
) -> None:
    """List the protocols that come with mubeta, or copy one."""
    from mubeta.protocol.load import bundled_protocols, find_protocol, load_protocol

    if copy is None:
        for name in bundled_protocols():
            protocol = load_protocol(name)
            say(
                f"{name}: {protocol.outline if protocol.instructions else 'analysis settings only'}"
            )
        return
    source = find_protocol(copy)
    target = Path(f"my-{source.name}")
    if target.exists():
        raise MubetaError(f"{target} is already here. Rename it, and copy again.")
    write_atomically(target, source.read_bytes())
    say(f"Edit {target}, then pass it with --protocol {target}")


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
