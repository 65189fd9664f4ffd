"""Recording a baseline."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from mubeta.acquisition.session.block_file import BlockFile
from mubeta.acquisition.session.headset import Headset
from mubeta.acquisition.session.impedance_owner import Visit
from mubeta.acquisition.session.operator import Operator, Relay
from mubeta.acquisition.session.presenter import Presenter, Wiring
from mubeta.acquisition.session.reports import Progress
from mubeta.acquisition.session.run import check_rig, let_operator_decide
from mubeta.acquisition.session.stage import Stage, StopRequestedError
from mubeta.acquisition.session.storage import check_folder
from mubeta.acquisition.session.texts import BASELINE_TEXTS, TEXTS
from mubeta.acquisition.stimulus.awake import kept_awake
from mubeta.acquisition.stimulus.tone import Tone
from mubeta.acquisition.stimulus.window import Window
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep
from mubeta.protocol import markers
from mubeta.protocol.baseline import OPEN_AGAIN
from mubeta.protocol.schedule import Block, Trial
from mubeta.reading.recordings.file_names import baseline_path

_TONE_S = 0.6


class _BaselineFile(BlockFile):
    def _names(self, data: Path) -> Iterator[Path]:
        block = self.block
        return (baseline_path(data, block.subject, block.session, n) for n in itertools.count(1))


class _BaselinePresenter(Presenter):
    def __init__(self, stage: Stage, tone: Tone, wiring: Wiring, language: str) -> None:
        super().__init__(stage, tone, wiring)
        signal = "tone" if tone.available else "word"
        words = BASELINE_TEXTS[language]
        self._words = {key: text.format(signal=words[signal]) for key, text in words.items()}

    def _trial(self, index: int, trial: Trial, deadline: float) -> float:
        assert self._tone is not None
        for phase in trial.phases:
            if phase.shape in self._words:
                self._stage.window.prepare_text(self._words[phase.shape])
            else:
                self._stage.window.prepare(phase.shape)
            deadline = self._show(phase.marker, deadline) + phase.duration_s
            if phase is trial.phases[0]:
                self._on_trial(index)
            elif phase.marker == OPEN_AGAIN:
                self._tone.play()
                self._tell("The baseline is over. Tell the participant to open their eyes now.")
        return deadline


def record_baseline(
    block: Block,
    data: Path,
    stream: str | None,
    labels: Sequence[str] | None,
    operator: Operator,
    *,
    windowed: bool,
    screen: int,
    unattended: bool,
) -> Path | None:
    """Its file, or None if it was stopped before it began. `block` has its parts as trials."""
    check_folder(data)
    with ExitStack() as stack:
        stack.enter_context(kept_awake())
        visit = Visit(data, block.subject, block.session)
        headset = stack.enter_context(Headset(stream, operator, labels, visit))
        check_rig(headset, data, block.trials, operator)
        if not (tone := Tone(_TONE_S)).available:
            operator.warn("No sound can be played. At the end, tell them to open their eyes.")
        window = stack.enter_context(Window(windowed=windowed, screen=screen))
        operator = Relay(operator)
        stage = Stage(window, TEXTS[block.protocol.language], operator, unattended=unattended)
        stack.enter_context(stage.catching_signals())
        stack.enter_context(operator)
        try:
            let_operator_decide(stage, headset, operator)
            words = BASELINE_TEXTS[block.protocol.language]
            stage.ask(words["title"], words["welcome"])
            path = _record(block, data, headset, stage, tone, operator)
        except StopRequestedError:
            path = None
    if stage.interrupted:
        raise KeyboardInterrupt
    return path


def _record(
    block: Block, data: Path, headset: Headset, stage: Stage, tone: Tone, operator: Operator
) -> Path:
    file = _BaselineFile(block, headset.monitor, data)

    def guard() -> None:
        if file.watch.disk_fault:
            raise MubetaError(file.watch.disk_fault)
        if headset.monitor.stopped or not file.recorder.running:
            what = "EEG" if headset.monitor.stopped else "recorder"
            raise MubetaError(f"The {what} has stopped.", NextStep("Record the baseline again."))

    def on_part(index: int) -> None:
        left_s = sum(part.duration_s for part in block.trials[index:])
        name, summary = block.trials[index].cue_class, headset.monitor.check().summary
        operator.progress(
            Progress(0, name, index + 1, len(block.trials), remaining_s=left_s, signal=summary)
        )

    wiring = Wiring(file.mark, guard, on_part, operator.tell)
    with ExitStack() as recording:
        stage.window.say(body=stage.texts.get_ready)
        stage.meanwhile(lambda: recording.enter_context(file))
        try:
            _BaselinePresenter(stage, tone, wiring, block.protocol.language).present(block.trials)
        except (StopRequestedError, MubetaError) as fault:
            file.mark(markers.STOP)
            tone.play()  # their eyes may be closed
            operator.warn(fault.message if isinstance(fault, MubetaError) else "It was stopped.")
        stage.window.say(body=stage.texts.saving)
        stage.meanwhile(recording.close)
    if fault_of_disk := file.watch.disk_fault:
        raise MubetaError(
            fault_of_disk, NextStep("Free some space or check the disk, and record it again.")
        )
    return file.path
