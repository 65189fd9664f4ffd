"""What the operator is told after a block of the cursor task: its sources, and what to try."""

from collections.abc import Sequence
from pathlib import Path

from mubeta.analysis.feedback import find_targets
from mubeta.analysis.results.feedback import Target, scored, tally
from mubeta.common.errors import Problem
from mubeta.common.findings import finding
from mubeta.common.messages import Message, NextStep, Option, joined
from mubeta.online.control_sources import ControlSources, find_control_sources
from mubeta.online.model import Model
from mubeta.protocol.markers import FEEDBACK
from mubeta.protocol.schedule import Block
from mubeta.reading.recordings.session_files import earlier_files, not_set_aside
from mubeta.reading.study.discovery import Source
from mubeta.reading.study.settings import Request

_ALPHA = 0.05
_BLOCKS_TO_WAIT = 2


def judge_session(
    folder: Path, block: Block, model: Model
) -> tuple[list[Problem], ControlSources | None]:
    """By all of this session's blocks so far."""
    paths = not_set_aside(earlier_files(folder, FEEDBACK))
    files = [Source(path, block.subject, FEEDBACK) for path in paths]
    targets = find_targets(block.subject, files)
    beats_chance = _beats_chance(targets)
    found = next(iter(find_control_sources(block.subject, files, Request(None, {}))), None)
    lines = [finding("sources", "Not known yet: too few clean trials.")]
    if found:
        lines = [finding("sources", " ".join(found.sentences))]
        lines += [
            finding("steering", text, is_fine=False)
            for text in found.cautions(beats_chance=beats_chance)
        ]
    if advice := what_to_try(targets, len(block.trials), model, found):
        lines.append(finding("at-chance", advice))  # that is no fault of the recording
    return lines, found


def _beats_chance(targets: Sequence[Target]) -> bool:
    return bool(scored(targets)) and tally(scored(targets)).p_binomial <= _ALPHA


def what_to_try(
    targets: Sequence[Target], block_size: int, model: Model, found: ControlSources | None
) -> str:
    """Empty unless the hits are still at chance after two blocks."""
    if len(targets) < _BLOCKS_TO_WAIT * block_size or _beats_chance(targets):
        return ""
    if not scored(targets):
        return (
            "No trial could be scored yet, as too few were clean. Check the electrodes, and "
            "ask for fewer blinks."
        )
    hits = tally(scored(targets))
    steps: list[str] = []
    if found and found.has_motor_rhythm:
        steps.append("There is a motor rhythm, so another block may be enough.")
    steps += [
        "Check the electrodes nearest the motor cortex.",
        "Ask for a steady movement that lasts the whole trial, and for real movement before "
        "imagery.",
    ]
    if len(model.commands) > 1:
        steps.append(
            Message(
                "Left against right stays at chance for many people, and one movement against idle "
                "is easier.",
                NextStep(
                    "Start a new session on nothing, with ", Option("classes", "movement,idle"), "."
                ),
            )
        )
    counted = f"{hits.hits} of the {hits.hits + hits.misses} trials that reached a side were hits"
    return joined(" ", [f"So far {counted}, which is no better than chance.", *steps])
