"""A participant's baseline."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.session.options import SessionOptions
from mubeta.api.recording import open_lsl
from mubeta.common.errors import MubetaError, about
from mubeta.common.files import write_atomically
from mubeta.common.messages import NextStep, Option
from mubeta.protocol.baseline import CONDITION, SHORTEST_S, USUAL_S, baseline_parts
from mubeta.protocol.load import ProtocolLike, load_protocol, override
from mubeta.protocol.schedule import schedule
from mubeta.reading.recordings.file_names import session_folder
from mubeta.reading.recordings.session_files import recording_into

if TYPE_CHECKING:
    from mubeta.analysis.results.baseline import Baseline

_LONGEST_S = 600


def baseline(
    subject: str,
    protocol: ProtocolLike | None = None,
    *,
    session: int = 1,
    data: str | PathLike[str] = "data",
    stream: str | None = None,
    labels: str | Sequence[str] | None = None,
    seconds: float = USUAL_S,
    language: str | None = None,
    unattended: bool = False,
    windowed: bool = False,
    screen: int = 1,
    network: bool = False,
    _operator: Operator | None = None,
    _show: Callable[[Path], object] | None = None,
) -> "Baseline":
    """Record blinks, a jaw clench, and rest with open and closed eyes, and say what they show.

    The arguments are the flags of `mubeta baseline`.

    Returns
    -------
    Baseline
        With `good`, `complete`, `text`, `blinks_at_front`, `alpha_at_back`, `seems_swapped`,
        `alpha_hz`, `alpha_rise_db` and `mu_db`.

    Raises
    ------
    MubetaError
        If nothing was recorded, or something could not be saved.
    """
    if not SHORTEST_S <= seconds <= _LONGEST_S:
        raise MubetaError(
            Option("seconds"), f" is {seconds}. Allowed: {SHORTEST_S:g} to {_LONGEST_S}."
        )
    operator = _operator or Operator()
    study = load_protocol() if protocol is None else load_protocol(protocol)
    study = study if language is None else override(study, language=language)
    first = schedule(study, subject, session)[0]
    block = replace(first, condition=CONDITION, trials=baseline_parts(seconds))
    open_lsl(network)
    from mubeta.acquisition.session.baseline import record_baseline
    from mubeta.analysis.baseline import judge_own
    from mubeta.reading.formats import read_recording
    from mubeta.report.baseline import baseline_figure
    from mubeta.report.saving import as_files

    options = SessionOptions(
        data=data,
        stream=stream,
        labels=labels,
        windowed=windowed,
        screen=screen,
        unattended=unattended,
    )
    with recording_into(session_folder(Path(data), block.subject, session)):
        path = record_baseline(block, options, operator)
    if path is None:
        raise MubetaError("The baseline was stopped before it began.")
    with about(path.name):
        result = judge_own(read_recording(path), path)
    (operator.tell if result.good else operator.warn)(result.text)
    figure = baseline_figure(result)
    try:
        write_atomically(path.with_suffix(".txt"), f"{result.text}\n")
        for suffix, content in as_files(figure).items() if figure else ():
            write_atomically(path.with_suffix(f".{suffix}"), content)
    except MubetaError as error:
        raise MubetaError(
            "The baseline's text or picture was not saved. ",
            error.message,
            NextStep(f"{path.name} itself is safe, and the participant's report will show it."),
        ) from error
    if figure:
        operator.tell(f"Its picture is {path.with_suffix('.png')}.")
        if _show:
            _show(path.with_suffix(".png"))
    return result
