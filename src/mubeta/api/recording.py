"""Collecting data. Only the functions here need the `record` extra, and only when called."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.session.options import SessionOptions
from mubeta.api.arguments import naming
from mubeta.common import extras
from mubeta.common.errors import MubetaError, refuse_unused
from mubeta.common.messages import NextStep, Option
from mubeta.protocol.load import ProtocolLike
from mubeta.protocol.schedule import Block, subject_id
from mubeta.reading.recordings.file_names import session_folder
from mubeta.reading.recordings.session_files import recording_into

if TYPE_CHECKING:
    from mubeta.acquisition.session.block_file import BlockFile
    from mubeta.acquisition.session.presenter import Task
    from mubeta.acquisition.session.run import Outcome
    from mubeta.acquisition.streams.simulator import SimulatedHeadset
    from mubeta.common.events import Listed
    from mubeta.eeg.quality.check import SignalCheck
    from mubeta.online.live.control import Control
    from mubeta.online.model_file import ModelLike


_naming_session_options = naming(inspect.signature(SessionOptions).parameters.values())


@_naming_session_options
def record(
    subject: str,
    protocol: ProtocolLike | None = None,
    *,
    _operator: Operator | None = None,
    **options: Any,
) -> "Outcome":
    """Check the signal, then run a protocol with a participant and record it.

    The arguments are the flags of `mubeta record`. The protocol is by default that of the earlier
    recordings in `data`, and else `hand-clench-idle`.

    Returns
    -------
    Outcome
        With `files`, `complete` and `fault`, which also says what could not be saved.

    Raises
    ------
    MubetaError
        If nothing was recorded: the signal is noise, the folder is full, and so on.
    KeyboardInterrupt
        After Ctrl-C, once the file is saved.
    """
    chosen, operator = SessionOptions(**options), _operator or Operator()
    open_lsl(chosen.network)
    from mubeta.acquisition.session.presenter import Task

    study = {"protocol": protocol, "blocks": chosen.blocks, "trials": chosen.trials}
    return _run(Task(), subject_id(subject), study, chosen, operator)


@_naming_session_options
def feedback(
    subject: str,
    model: "ModelLike | None" = None,
    protocol: ProtocolLike | None = None,
    *,
    sham: str | PathLike[str] | None = None,
    adapt: bool = False,
    condition: str | None = None,
    classes: str | Sequence[str] | None = None,
    _operator: Operator | None = None,
    **options: Any,
) -> "Outcome":
    """Run the cursor task, and record it. The rest, and what it returns, is as in `record`.

    Parameters
    ----------
    model : what the decoder starts on; it can be left out with `adapt`
    sham : a recording of the cursor task, which the cursor replays in place of the model's
    adapt : learn between the trials, and save a new model after each block
    condition : `execution` or `imagery`, for the instructions; by default as the model's
    classes : with no model, the targets; by default the protocol's cues
    """
    chosen, operator = SessionOptions(**options), _operator or Operator()
    if model is None and not adapt:
        raise MubetaError(
            "The cursor task needs a model.",
            NextStep(
                "Give ", Option("model"), ", or start on nothing with ", Option("adapt", True), "."
            ),
        )
    if adapt and sham is not None:
        raise MubetaError(
            "In a sham block the ball ignores the model, so there is nothing to adapt.",
            NextStep("Leave out ", Option("adapt", True), " or ", Option("sham"), "."),
        )
    if model is not None:
        refuse_unused("the model has its own", classes=classes)
    open_lsl(chosen.network)
    from threadpoolctl import threadpool_limits

    from mubeta.online.live.cursor_task import CursorTask

    task = CursorTask(
        model,
        Path(chosen.data),
        sham=None if sham is None else Path(sham),
        learns=adapt,
        condition=condition,
        classes=classes,
    )
    study = {
        "protocol": protocol,
        "adapt": partial(task.as_protocol, blocks=chosen.blocks, trials=chosen.trials),
    }
    # A refit on every core would hold up the frames, and its last digits would depend on the cores.
    with threadpool_limits(1):
        return _run(task, subject_id(subject), study, chosen, operator)


def control(
    model: "ModelLike",
    stream: str | None = None,
    *,
    labels: str | Sequence[str] | None = None,
    udp: str | None = None,
    network: bool = False,
    _operator: Operator | None = None,
) -> "Control":
    """Self-paced commands from a live stream, as an iterator of about 16 frames a second.

    A frame has `command`, which is mostly None, `probabilities`, `state` and `time_s`. Frames also
    come while the signal is lost, and a program that falls behind is not given the old ones.
    mubeta is no medical device, and must not be all that stops a real machine.
    """
    operator = _operator or Operator()
    open_lsl(network)
    from mubeta.online.live.control import Control
    from mubeta.online.model_file import load_model

    return Control(load_model(model), stream, parsed_labels(labels), udp, operator)


def record_block(
    block: Block,
    *,
    data: str | PathLike[str] = "data",
    stream: str | None = None,
    labels: str | Sequence[str] | None = None,
    network: bool = False,
) -> "BlockFile":
    """For a script that draws its own cues: inside `with`, the EEG goes to a new XDF file.

    The signal and the folder are checked first, as by `record`. What `with` gives has `path`, and
    `mark(marker)` to pass to PsychoPy's `callOnFlip`. Leaving it raises `MubetaError` if the EEG,
    the recorder or the disk has failed.
    """
    open_lsl(network)
    from mubeta.acquisition.session.scripted import scripted_block

    return scripted_block(block, Path(data), stream, parsed_labels(labels))


def check(
    stream: str | None = None,
    *,
    labels: str | Sequence[str] | None = None,
    seconds: float = 0.0,
    window: bool = False,
    network: bool = False,
    _show: "Callable[[SignalCheck], None] | None" = None,
    _operator: Operator | None = None,
) -> "SignalCheck":
    """Check a live EEG stream. The result has `states`, `sfreq`, `warnings` and `refusal`.

    With `seconds`, it keeps checking for that long, in a window if asked.
    """
    if not seconds:
        refuse_unused("it stays open for the seconds that are given, which are 0", window=window)
    open_lsl(network)
    from mubeta.acquisition.session.checking import watch_signal

    return watch_signal(
        stream,
        labels=parsed_labels(labels),
        seconds=seconds,
        window=window,
        show=_show or (lambda _: None),
        operator=_operator or Operator(),
    )


def list_streams(*, network: bool = False) -> "list[Listed]":
    """The streams on LSL that could be EEG. Each has `name`, `handle`, `channels` and `simulated`.

    `handle` is what to give as `stream`: the name, unless two streams share it.
    """
    open_lsl(network)
    from mubeta.acquisition.streams.discovery import list_headsets

    return list_headsets()


def simulate(
    stream: str | None = None,
    *,
    effect: float = 1.0,
    visual: float | None = None,
    gaze: float = 0.0,
    seed: int = 0,
    bridge: str = "emotiv-lsl",
    faults: Iterable[str] = (),
    replay: str | PathLike[str] | None = None,
    network: bool = False,
) -> "SimulatedHeadset":
    """A simulated EPOC that is on LSL inside `with`. The arguments are the command's flags."""
    open_lsl(network)
    from mubeta.acquisition.streams.replay import Replay
    from mubeta.acquisition.streams.simulator import SimulatedHeadset
    from mubeta.eeg.headsets.bridges import BRIDGES
    from mubeta.eeg.headsets.faults import parse_faults
    from mubeta.eeg.headsets.synthetic import SimulatedEEG

    if bridge not in BRIDGES:
        raise MubetaError(Option("bridge"), f' is "{bridge}". Allowed: {", ".join(BRIDGES)}.')
    if replay is not None:
        refuse_unused(
            "a recording is replayed as it is",
            effect=effect != 1,
            visual=visual,
            gaze=gaze != 0,
            seed=seed != 0,
        )
    faults = [faults] if isinstance(faults, str) else faults
    signal = (
        SimulatedEEG(effect=effect, visual=visual, gaze=gaze, seed=seed)
        if replay is None
        else Replay(Path(replay))
    )
    return SimulatedHeadset(signal, BRIDGES[bridge], parse_faults(faults, signal.channels), stream)


def _run(
    task: "Task",
    subject: str,
    study: Mapping[str, Any],
    options: SessionOptions,
    operator: Operator,
) -> "Outcome":
    """One session, of either task. `study` has the arguments of `plan` that describe the trials."""
    from mubeta.acquisition.session.planning import plan
    from mubeta.acquisition.session.run import run_session
    from mubeta.reading.recordings.session_files import earlier_files

    kind = task.feedback.condition if task.feedback else ""
    data, was_simulated = Path(options.data), None
    folder = session_folder(data, subject, options.session)
    with recording_into(folder) if options.recorder else nullcontext():
        if options.resume:
            earlier = earlier_files(folder, kind)
            task.resume(earlier)
            if earlier:
                last = max(earlier.values(), key=lambda header: (header.block, header.first_trial))
                options = replace(options, labels=options.labels or last.labels)
                was_simulated = last.simulated
        scheduled, finished = plan(
            subject,
            options.session,
            data,
            language=options.language,
            resume=options.resume,
            tell=operator.tell,
            kind=kind,
            **study,
        )
        with task:
            return run_session(
                scheduled, finished, options, operator, task, was_simulated=was_simulated
            )


def parsed_labels(labels: str | Sequence[str] | None) -> tuple[str, ...] | None:
    from mubeta.reading.recordings.labels import parse_labels

    return None if labels is None else parse_labels(labels)


def open_lsl(network: bool) -> None:
    extras.require(extras.RECORDING)
    from mubeta.acquisition.streams import scope

    scope.configure(network=network)
