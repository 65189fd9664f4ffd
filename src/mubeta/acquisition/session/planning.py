"""Which schedule a run of `record` follows, and where in it."""

from collections.abc import Callable
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, NextStep, Option, joined
from mubeta.protocol.load import (
    NEW_STUDY_PROTOCOL,
    ProtocolLike,
    bundled_protocols,
    load_protocol,
    override,
)
from mubeta.protocol.model import Protocol
from mubeta.protocol.schedule import Block, condition_order, schedule, subject_id
from mubeta.reading.recordings.file_names import session_folder
from mubeta.reading.recordings.session_files import earlier_files, files_of, not_set_aside
from mubeta.reading.trials.progress import finished_trials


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
    tell: Callable[[str], object] = lambda _: None,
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
    elif protocol is None and not kind:
        protocol = _protocol_of_study(data, tell)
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


def _protocol_of_study(data: Path, tell: Callable[[str], object]) -> str:
    """A study goes on as it began, as sessions of two designs cannot be compared."""
    headers = [
        header
        for folder in data.glob("sub-*/ses-*/eeg")
        for header in not_set_aside(earlier_files(folder)).values()
    ]
    # Practice with the simulated headset says less than a participant's session.
    used = [h.protocol for h in headers if not h.simulated] or [h.protocol for h in headers]
    if not used:
        return NEW_STUDY_PROTOCOL
    name = used[0].name
    if name in bundled_protocols():
        bundled = load_protocol(bundled_protocols()[name])
        if all(_design(protocol) == _design(bundled) for protocol in used):
            step = NextStep("For another, give ", Option("protocol"), ".")
            tell(Message(f"The protocol is {name}, as in the earlier recordings in {data}.", step))
            return name
    names = ", ".join(sorted({protocol.name for protocol in used}))
    raise MubetaError(
        f"The recordings in {data} were made with an edited protocol, or with several "
        f"({names}), so mubeta cannot tell which this session needs.",
        NextStep("Name it with ", Option("protocol"), "."),
    )


def _design(protocol: Protocol) -> object:
    """Without what a session's options and its participant's order change."""
    return protocol.name, protocol.cues, protocol.trial, protocol.instructions, protocol.analysis
