"""Which schedule a run of `record` follows, and where in it."""

from collections.abc import Callable
from pathlib import Path

from mubeta.errors import MubetaError
from mubeta.messages import NextStep, Option, joined
from mubeta.protocol.load import ProtocolLike, load_protocol, override
from mubeta.protocol.model import Protocol
from mubeta.protocol.schedule import Block, condition_order, schedule, subject_id
from mubeta.recordings.file_names import session_folder
from mubeta.trials.progress import earlier_files, files_of, finished_trials


def plan(
    subject: str,
    session: int,
    data: Path,
    *,
    protocol: ProtocolLike | None,
    blocks: int | None = None,
    trials: int | None = None,
    language: str | None,
    resume: bool,
    kind: str = "",
    adapt: Callable[[Protocol], Protocol] = lambda protocol: protocol,
) -> tuple[list[Block], dict[int, int]]:
    """The session's blocks, and how many trials of each are already on disk.

    `kind` is as in `files_of`, and `adapt` turns a study's protocol into that kind's.
    """
    subject = subject_id(subject)
    folder = session_folder(data, subject, session)
    try:
        begun = bool(files_of(folder, kind))
    except OSError as error:
        raise MubetaError(
            f"{folder} cannot be read: {error.strerror}.", NextStep("Check ", Option("data"), ".")
        ) from error
    if begun and not resume:
        raise MubetaError(
            f"{folder} already holds {f'{kind} recordings'.strip()}, and they are never "
            "overwritten.",
            NextStep(
                "Check the participant's ID, continue with ",
                Option("resume", True),
                ", or start another session with ",
                Option("session", session + 1),
                ".",
            ),
        )
    if resume and not begun:
        names = ["subject", "session", "sham"] if kind else ["subject", "session"]
        raise MubetaError(
            f"There is nothing to resume in {folder}.",
            NextStep(
                "Check ",
                joined(", ", map(Option, names)),
                " and ",
                Option("data"),
                ", or leave out ",
                Option("resume", True),
                ".",
            ),
        )
    earlier = earlier_files(folder, kind) if resume else {}
    if protocol is None and earlier:
        protocol = max(earlier.values(), key=lambda header: header.block).protocol
    study = adapt(load_protocol() if protocol is None else load_protocol(protocol))
    order = condition_order(study, subject)
    if blocks is not None and not 1 <= blocks <= len(order):
        raise MubetaError(
            Option("blocks"),
            f" is {blocks}. Allowed: 1 to {len(order)}, the blocks that {study.name} has.",
        )
    # Each file then holds this participant's own order, whatever was cut from it.
    changes = {"conditions": order[:blocks], "counterbalance": False, "trials": trials}
    scheduled = schedule(override(study, blocks=changes, language=language), subject, session)
    return scheduled, finished_trials(scheduled, earlier)
