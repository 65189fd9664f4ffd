"""Recording a baseline."""

from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from mubeta.acquisition.session.block_file import BlockFile, free_path
from mubeta.acquisition.session.headset import Headset
from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.session.options import SessionOptions
from mubeta.acquisition.session.preparation import check_rig, let_operator_decide, open_headset
from mubeta.acquisition.session.presenter import Presenter, Wiring
from mubeta.acquisition.session.reports import Progress
from mubeta.acquisition.session.stage import Stage, StopRequestedError, open_stage
from mubeta.acquisition.session.texts import BASELINE_TEXTS
from mubeta.acquisition.stimulus.tone import Tone
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep
from mubeta.protocol import markers
from mubeta.protocol.baseline import OPEN_AGAIN
from mubeta.protocol.schedule import Block, Trial
from mubeta.reading.recordings.file_names import baseline_path

_TONE_S = 0.6


class _BaselinePresenter(Presenter):
    def __init__(self, stage: Stage, tone: Tone, wiring: Wiring) -> None:
        super().__init__(stage, tone, wiring)
        signal = "tone" if tone.available else "word"
        words = BASELINE_TEXTS[stage.texts.language]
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


def record_baseline(block: Block, options: SessionOptions, operator: Operator) -> Path | None:
    """Its file, or None if it was stopped before it began. `block` has its parts as trials."""
    data, language = Path(options.data), block.protocol.language
    with open_headset(block, options, operator) as headset:
        check_rig(headset, data, block.trials, operator)
        tone = Tone(_TONE_S)
        if not tone.available:
            operator.warn("No sound can be played. At the end, tell them to open their eyes.")
        with open_stage(options, language, operator) as stage, suppress(StopRequestedError):
            let_operator_decide(stage, headset)
            stage.ask(BASELINE_TEXTS[language]["title"], BASELINE_TEXTS[language]["welcome"])
            return _record(block, data, headset, stage, tone)
    return None


def _record(block: Block, data: Path, headset: Headset, stage: Stage, tone: Tone) -> Path:
    path = free_path(partial(baseline_path, data, block.subject, block.session))
    file, operator = BlockFile(block, headset.monitor, path), stage.operator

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

    wiring = Wiring(file.mark, guard, on_part)
    with ExitStack() as recording:
        stage.window.say(body=stage.texts.get_ready)
        stage.meanwhile(lambda: recording.enter_context(file))
        try:
            _BaselinePresenter(stage, tone, wiring).present(block.trials)
        except (StopRequestedError, MubetaError) as fault:
            file.mark(markers.STOP)
            tone.play()  # their eyes may be closed
            operator.warn(fault.message if isinstance(fault, MubetaError) else "It was stopped.")
        stage.window.say(body=stage.texts.saving)
        stage.meanwhile(recording.close)
    if file.watch.disk_fault:
        step = NextStep("Free some space or check the disk, and record it again.")
        raise MubetaError(file.watch.disk_fault, step)
    return file.path
