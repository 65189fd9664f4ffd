"""A session, from the checks to the last block."""

import gc
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from mubeta.acquisition.session.block_file import bytes_per_s
from mubeta.acquisition.session.block_runner import BlockRunner
from mubeta.acquisition.session.headset import Headset, report
from mubeta.acquisition.session.impedance_owner import Visit
from mubeta.acquisition.session.operator import Operator, Relay
from mubeta.acquisition.session.options import SessionOptions
from mubeta.acquisition.session.presenter import Task
from mubeta.acquisition.session.rehearsal import rehearse
from mubeta.acquisition.session.stage import Stage, StopRequestedError
from mubeta.acquisition.session.storage import check_folder
from mubeta.acquisition.session.texts import TEXTS
from mubeta.acquisition.stimulus.awake import kept_awake
from mubeta.acquisition.stimulus.tone import Tone
from mubeta.acquisition.stimulus.window import Key, Window
from mubeta.acquisition.streams.outlets import clock
from mubeta.common.errors import MubetaError, counted
from mubeta.common.messages import Message, NextStep, Option, joined
from mubeta.protocol.schedule import Block, Trial
from mubeta.reading.recordings.labels import parse_labels


@dataclass(frozen=True)
class Outcome:
    """What `mubeta.record` returns."""

    files: list[Path]
    complete: bool
    """Whether every trial of the schedule is now done, and everything was saved."""
    fault: str | None = None
    """What ended the session early, made a block unusable or could not be saved."""


def run_session(
    blocks: Sequence[Block],
    finished: dict[int, int],
    options: SessionOptions,
    operator: Operator,
    task: Task,
    *,
    was_simulated: bool | None = None,
) -> Outcome:
    """Run what is left of a schedule.

    `finished` counts each block's trials that are done. `was_simulated` is of the headset of a
    session that is resumed.
    """
    protocol, data = blocks[0].protocol, options.recording_folder
    labels = None if options.labels is None else parse_labels(options.labels)
    block = next((b for b in blocks if finished[b.number] < len(b.trials)), None)
    if block is None:
        operator.tell("Every trial of this session is already recorded.")
        return Outcome([], complete=True)
    if options.resume:
        operator.tell(f"Resuming at block {block.number}, trial {finished[block.number] + 1}.")
    if protocol.instructions and protocol.language not in protocol.instructions:
        operator.warn(
            f"The protocol has no [instructions.{protocol.language}], so the screen does not "
            "explain the task. Add them, or explain it yourself."
        )
    if data is not None:
        check_folder(data)
    with ExitStack() as stack:
        stack.enter_context(kept_awake())
        visit = Visit(Path(options.data), block.subject, block.session)
        headset = stack.enter_context(Headset(options.stream, operator, labels, visit))
        _check_same_kind(headset, was_simulated)
        left = [trial for block in blocks for trial in block.trials[finished[block.number] :]]
        check_rig(headset, data, left, operator)
        task.check(headset, operator)
        if data is not None:
            operator.tell("Making a short test recording.")
            rehearse(blocks[0], headset.monitor, data)
        task.tone = Tone() if protocol.trial.tone_before_cue_s else None
        if task.tone and not task.tone.available:
            operator.warn("No sound can be played, so the warning tone is left out.")
        window = Window(
            windowed=options.windowed, screen=options.screen, photodiode=options.photodiode
        )
        operator = Relay(operator)
        stage = Stage(
            stack.enter_context(window),
            TEXTS[protocol.language],
            operator,
            unattended=options.unattended,
        )
        stack.enter_context(stage.catching_signals())
        # A full collection over the libraries' objects takes longer than a frame.
        gc.freeze()
        stack.callback(gc.unfreeze)
        stack.enter_context(operator)
        runner = BlockRunner(stage, headset, operator, task, data)
        complete = False
        fault: str | None = None
        try:
            let_operator_decide(stage, headset, operator)
            _run_blocks(blocks, finished, stage, runner, operator)
            complete = True
            _say_goodbye(stage)
        except StopRequestedError:
            pass
        except MubetaError as error:
            if not runner.verdicts:
                raise
            fault = error.message
        files = [verdict.path for verdict in runner.verdicts]
        if complete:
            unusable = [v.path.name for v in runner.verdicts if v.n_finished and not v.usable]
            fault = f"Not usable: {', '.join(unusable)}. See the verdicts." if unusable else None
        unsaved = [*runner.unsaved, *task.unsaved]
        operator.tell(_summary(files, complete, has_fault=bool(fault or unsaved)))
        if unsaved:
            complete, fault = False, joined("\n", [*unsaved, *filter(None, [fault])])
    if stage.interrupted:
        raise KeyboardInterrupt
    return Outcome(files, complete, fault)


def _check_same_kind(headset: Headset, was_simulated: bool | None) -> None:
    """The analysis never pools the two, so the session would lack trials for good."""
    if was_simulated not in (None, headset.stream.layout.simulated):
        before, now = ("simulated", "real") if was_simulated else ("real", "simulated")
        raise MubetaError(
            f'This session began with a {before} headset, and "{headset.stream.layout.name}" is '
            f"{now}. Connect the {before} one, or start another session."
        )


def check_rig(
    headset: Headset, data: Path | None, trials: Sequence[Trial], operator: Operator
) -> None:
    """Refuse a signal that is no EEG, and a folder that will not take these trials."""
    check = headset.check()
    if check.refusal:
        raise MubetaError("Not recording. ", check.refusal)
    report(check, operator)
    if data is not None:
        duration_s = sum(trial.duration_s for trial in trials)
        rates = [bytes_per_s(stream.layout) for stream in headset.companions]
        needed = duration_s * (bytes_per_s(check.layout, check.sfreq) + sum(rates))
        check_folder(data, 1.5 * needed)  # with room for pauses and repeats
        if headset.companions:
            operator.tell(f"Also recording {', '.join(map(str, headset.companions))}.")


def let_operator_decide(stage: Stage, headset: Headset, operator: Operator) -> None:
    """The live check stays up, so that a poor electrode can be watched while it is fixed."""
    if stage.unattended:
        return
    operator.tell(
        "In the participant's window, the space bar continues with this signal, and Escape quits."
    )

    def draw() -> None:
        check = stage.meanwhile(headset.reconnect) if headset.monitor.stopped else headset.check()
        footer = stage.texts.quit_key if check.refusal else stage.texts.keys
        stage.window.show_signal(check, footer, stage.texts.language)

    stage.hold(draw, lambda keys: Key.CONTINUE in keys and not headset.check().refusal)
    if change := headset.accept_identity():
        operator.warn(change)
    if not stage.window.has_been_on_top:
        operator.warn("Something seems to lie over the participant's window. Look at their screen.")


def _run_blocks(
    blocks: Sequence[Block],
    finished: dict[int, int],
    stage: Stage,
    runner: BlockRunner,
    operator: Operator,
) -> None:
    protocol, texts = blocks[0].protocol, stage.texts
    instructions = protocol.instructions.get(protocol.language, {})
    practised = {block.condition for block in blocks if finished[block.number]}
    remaining = [block for block in blocks if finished[block.number] < len(block.trials)]
    stage.ask(texts.welcome, instructions.get("welcome", ""), protocol.cues)
    for block in remaining:
        stage.stop_if_alone()
        if block is not remaining[0] and not stage.unattended:
            operator.tell("Break. The participant continues with the space bar.")
            stage.ask(texts.rest, texts.rest_body)
        title = texts.block.format(number=block.number, total=len(blocks))
        task = instructions.get(name := block.condition, texts.conditions.get(name, name))
        if block.condition not in practised and block.practice and not stage.unattended:
            stage.ask(texts.practice, f"{task}\n\n{texts.practice_body}", protocol.cues)
            runner.practise(block)
        practised.add(block.condition)
        stage.ask(title, task, protocol.cues)
        runner.run(block, finished[block.number])


def _say_goodbye(stage: Stage) -> None:
    if not (stage.unattended or stage.operator.is_gone):
        draw = partial(stage.window.say, stage.texts.done, stage.texts.done_body)
        leave = clock() + 4.0
        stage.hold(draw, lambda keys: bool(keys) or clock() > leave)


def _summary(files: list[Path], complete: bool, *, has_fault: bool) -> str:
    saved = f" Saved {counted(len(files), 'file')} in {files[0].parent}." if files else ""
    if complete and has_fault:
        return f"Every trial was shown, but the session has a fault.{saved}"
    if complete:
        return f"The session is complete.{saved}"
    if not files:
        return "The session was stopped."
    return Message(
        f"The session was stopped.{saved}",
        NextStep("To continue, use ", Option("resume", True), "."),
    )
