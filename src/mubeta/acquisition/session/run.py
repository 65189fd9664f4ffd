"""A session, from the checks to the last block."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from mubeta.acquisition.session.block_runner import BlockRunner
from mubeta.acquisition.session.headset import Headset
from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.session.options import SessionOptions
from mubeta.acquisition.session.preparation import (
    check_rig,
    let_operator_decide,
    open_headset,
    rehearse,
)
from mubeta.acquisition.session.presenter import Task
from mubeta.acquisition.session.stage import Stage, StopRequestedError, open_stage
from mubeta.acquisition.stimulus.tone import Tone
from mubeta.acquisition.streams.outlets import clock
from mubeta.common.errors import MubetaError, counted
from mubeta.common.messages import Message, NextStep, Option, joined
from mubeta.protocol.schedule import Block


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
    with open_headset(block, options, operator) as headset:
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
        with open_stage(options, protocol.language, operator) as stage:
            runner = BlockRunner(stage, headset, task, data)
            complete = False
            fault: str | None = None
            try:
                let_operator_decide(stage, headset)
                _run_blocks(blocks, finished, stage, runner)
                complete = True
                _say_goodbye(stage)
            except StopRequestedError:
                pass
            except MubetaError as error:
                if not runner.verdicts:
                    raise
                fault = error.message
            files = [verdict.path for verdict in runner.verdicts]
            unusable = [v.path.name for v in runner.verdicts if v.n_finished and not v.usable]
            if complete and unusable:
                fault = f"Not usable: {', '.join(unusable)}. See the verdicts."
            unsaved = [*runner.unsaved, *task.unsaved]
            stage.operator.tell(_summary(files, complete, has_fault=bool(fault or unsaved)))
    if unsaved:
        complete, fault = False, joined("\n", [*unsaved, *filter(None, [fault])])
    return Outcome(files, complete, fault)


def _check_same_kind(headset: Headset, was_simulated: bool | None) -> None:
    """The analysis never pools the two, so the session would lack trials for good."""
    if was_simulated not in (None, headset.stream.layout.simulated):
        before, now = ("simulated", "real") if was_simulated else ("real", "simulated")
        raise MubetaError(
            f'This session began with a {before} headset, and "{headset.stream.layout.name}" is '
            f"{now}. Connect the {before} one, or start another session."
        )


def _run_blocks(
    blocks: Sequence[Block], finished: dict[int, int], stage: Stage, runner: BlockRunner
) -> None:
    protocol, texts = blocks[0].protocol, stage.texts
    instructions = protocol.instructions.get(protocol.language, {})
    practised = {block.condition for block in blocks if finished[block.number]}
    remaining = [block for block in blocks if finished[block.number] < len(block.trials)]
    stage.ask(texts.welcome, instructions.get("welcome", ""), protocol.cues)
    for block in remaining:
        stage.stop_if_alone()
        if block is not remaining[0] and not stage.unattended:
            stage.operator.tell("Break. The participant continues with the space bar.")
            stage.ask(texts.rest, texts.rest_body)
        title = texts.block.format(number=block.number, total=len(blocks))
        usual = texts.conditions.get(block.condition, block.condition)
        task = instructions.get(block.condition, usual)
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
