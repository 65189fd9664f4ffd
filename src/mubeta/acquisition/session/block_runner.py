"""Getting one block onto the disk, in as many files as its faults make necessary."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from mubeta.acquisition.session.block_file import BlockFile, BlockMarkers, next_recording_path
from mubeta.acquisition.session.headset import Headset, report
from mubeta.acquisition.session.presenter import Presenter, Task, Wiring
from mubeta.acquisition.session.reports import Progress, Verdict
from mubeta.acquisition.session.stage import UNATTENDED_PATIENCE_S, Stage, StopRequestedError
from mubeta.acquisition.session.verdict import judge
from mubeta.acquisition.stimulus.window import Key
from mubeta.acquisition.streams.outlets import clock
from mubeta.common.errors import MubetaError, Problem, counted
from mubeta.common.files import write_atomically
from mubeta.common.findings import finding
from mubeta.common.messages import Command, Message, NextStep
from mubeta.eeg.quality.check import SignalCheck, how_it_returns
from mubeta.protocol import markers
from mubeta.protocol.schedule import Block, Trial
from mubeta.reading.recordings.file_names import recording_path, verdict_path

# One window without signs of a head can be chance.
_HEADLESS_S = 3.0
_MAX_FRUITLESS_FILES = 3


class _SignalLostError(Exception):
    pass


class _RecorderLostError(Exception):
    pass


class BlockRunner:
    """Runs blocks. With `data=None` it only presents and marks, for a lab's own recorder."""

    def __init__(self, stage: Stage, headset: Headset, task: Task, data: Path | None) -> None:
        self._stage, self._headset, self._operator = stage, headset, stage.operator
        self._task, self._data = task, data
        self.verdicts: list[Verdict] = []
        self.unsaved: list[str] = []
        """What could not be saved, each with its next step."""
        self._notes: list[Problem] = []
        """For the next file's verdict."""
        self._is_on_head = False
        """Whether a head has been seen, and the operator has not chosen to go on without."""
        self._headless_since: float | None = None

    def practise(self, block: Block) -> None:
        """With no recorder and no marker, so that practice can never reach an analysis."""
        trials = block.practice

        def on_trial(index: int) -> None:
            self._operator.progress(
                Progress(block.number, block.condition, index + 1, len(trials), is_practice=True)
            )

        wiring = Wiring(self._showing_cues(lambda _: None), lambda: None, on_trial)
        self._task.presenter(self._stage, self._headset, block, None, wiring).present(trials)

    def run(self, block: Block, n_finished: int) -> None:
        """Present the trials after the first `n_finished`, until all of them are saved."""
        fruitless = 0
        while n_finished < len(block.trials):
            monitor = self._headset.monitor
            if monitor.stopped or (self._is_on_head and monitor.check().is_headless):
                self._await_signal()
            n_more, recorder_lost = self._one_file(block, n_finished)
            n_finished += n_more
            fruitless = fruitless + 1 if recorder_lost and not n_more else 0
            if fruitless == _MAX_FRUITLESS_FILES:
                raise MubetaError(f"The recorder failed {fruitless} times in a row.")
            if recorder_lost and n_finished < len(block.trials):
                self._stage.ask(self._stage.texts.paused, self._stage.texts.fixed)

    def _one_file(self, block: Block, n_finished: int) -> tuple[int, bool]:
        """How many more trials are finished, and whether the recorder is what failed."""
        file = self._new_file(block, n_finished + 1)
        wiring = Wiring(
            mark=self._showing_cues(file.mark),
            guard=partial(self._guard, file),
            on_trial=lambda index: self._on_trial(block, n_finished + index, presenter.remark),
        )
        presenter = self._task.presenter(self._stage, self._headset, block, n_finished + 1, wiring)
        recording = self._start(file)
        if not recording:
            return 0, not self._headset.monitor.stopped
        try:
            fault = self._present(presenter, block.trials[n_finished:], file)
        finally:
            ended, last_sample = clock(), self._headset.monitor.last_arrival
            self._save(recording)
        signal_lost = isinstance(fault, _SignalLostError)
        n_more = self._count_saved(file, presenter, ended, last_sample if signal_lost else ended)
        if not isinstance(fault, MubetaError):
            self._check_disk(file)  # its last seconds are written after the last trial
        if isinstance(fault, StopRequestedError | MubetaError):
            raise fault
        if signal_lost and n_finished + n_more < len(block.trials):
            self._await_signal()
        unsaved = fault is None and n_more < len(presenter.finished_at)
        return n_more, unsaved or isinstance(fault, _RecorderLostError)

    def _showing_cues(self, mark: Callable[[str], None]) -> Callable[[str], None]:
        """`mark`, and then tell the operator, who can so see whether the right hand moves."""

        def mark_and_tell(marker: str) -> None:
            mark(marker)
            cue_class = markers.class_of(marker)
            if cue_class or marker in (markers.RELAX, markers.PAUSE):
                self._operator.cue(cue_class or "")

        return mark_and_tell

    def _new_file(self, block: Block, first_trial: int) -> BlockMarkers:
        if self._data is None:
            return BlockMarkers(block, self._headset.monitor, first_trial, self._task)
        path = next_recording_path(self._data, block)
        return BlockFile(block, self._headset.monitor, path, first_trial, self._task)

    def _start(self, file: BlockMarkers) -> ExitStack | None:
        """What has to be closed to save the file, or None if the recorder did not start."""
        self._stage.window.say(body=self._stage.texts.get_ready)
        recording = ExitStack()
        try:
            self._stage.meanwhile(lambda: recording.enter_context(file))
        except MubetaError as error:
            self._operator.warn(error.message)
            return None
        return recording

    def _present(
        self, presenter: Presenter, trials: Sequence[Trial], file: BlockMarkers
    ) -> Exception | None:
        """What ended the trials early, if anything did."""
        try:
            if self._data is None:
                self._await_own_recorder(file)
            presenter.present(trials)
            self._stage.window.say(body=self._stage.texts.saving)
        except (_SignalLostError, _RecorderLostError, StopRequestedError, MubetaError) as fault:
            self._announce(fault, file)
            return fault
        return None

    def _save(self, recording: ExitStack) -> None:
        try:
            self._stage.meanwhile(recording.close)
        finally:
            recording.close()  # even if the window has failed

    def _count_saved(
        self, file: BlockMarkers, presenter: Presenter, ended: float, eeg_until: float
    ) -> int:
        """By reading the file back, or for a lab's own recorder, by how long the EEG lasted."""
        if isinstance(file, BlockFile):
            return self._judge(file, presenter, ended).n_finished
        further = self._stage.meanwhile(partial(self._task.after_file, file.block, None))
        for found in (*presenter.findings(), *further):
            self._operator.tell(Message(f"{found.label}: ", found.message))
        self._operator.tell(
            Message("Stop your recorder now.", NextStep(Command("inspect"), " checks its file."))
        )
        return sum(at <= eeg_until for at in presenter.finished_at)

    def _check_disk(self, file: BlockMarkers) -> None:
        if isinstance(file, BlockFile) and file.watch.disk_fault:
            raise MubetaError(f"{file.watch.disk_fault} Free some space, or check the disk.")

    def _guard(self, file: BlockMarkers) -> None:
        self._check_disk(file)
        if self._headset.monitor.stopped:
            raise _SignalLostError("the EEG has stopped")
        if isinstance(file, BlockFile) and (not file.recorder.running or file.watch.stalled):
            raise _RecorderLostError("the recorder has stopped")

    def _announce(self, fault: Exception, file: BlockMarkers) -> None:
        texts, window = self._stage.texts, self._stage.window
        self._operator.cue("")
        if isinstance(fault, StopRequestedError):
            file.mark(markers.STOP)
            self._operator.tell("Stopping. The file is being saved.")
            window.say(body=texts.saving)
            return
        file.mark(markers.PAUSE)
        if not isinstance(fault, MubetaError):
            self._operator.warn(
                f"Paused: {fault}. The broken trial will be repeated in a new file."
            )
        why = texts.signal_lost if isinstance(fault, _SignalLostError) else texts.recorder_lost
        window.say(texts.paused, why, texts.wait)

    def _judge(self, file: BlockFile, presenter: Presenter, ended: float) -> Verdict:
        verdict = self._stage.meanwhile(partial(judge, file, presenter.lateness_s, ended))
        further = self._stage.meanwhile(partial(self._task.after_file, file.block, file.path))
        verdict.lines += [*presenter.findings(), *further, *self._notes]
        self._notes = []
        if n_covered := presenter.n_covered:
            text = f"The cues could not be seen {counted(n_covered, 'time')}, and were shown again."
            verdict.lines.append(finding("screen", text))
        self.verdicts.append(verdict)
        self._operator.verdict(verdict)
        try:
            write_atomically(verdict_path(file.path), f"{verdict}\n")
        except MubetaError as error:
            step = NextStep("Its recording is safe. To keep the verdict, copy it from above.")
            self.unsaved.append(Message("A verdict was not saved. ", error.message, step))
            self._operator.warn(self.unsaved[-1])  # now, so that the next one can be
        return verdict

    def _await_signal(self) -> None:
        stage, texts = self._stage, self._stage.texts
        layout = self._headset.stream.layout
        self._operator.warn(
            f'Waiting for the EEG of "{layout.name}". Check the headset. {how_it_returns(layout)} '
            "Escape stops."
        )
        give_up, told = clock() + UNATTENDED_PATIENCE_S, ""
        while True:
            stage.window.say(texts.paused, texts.signal_lost, texts.wait)
            stage.keys()
            stage.stop_if_alone()
            check = stage.meanwhile(self._headset.reconnect)
            doubt = "" if check.refusal else self._doubt(check)
            if not (check.refusal or doubt):
                break
            refusal = check.refusal if check.states else ""  # its silence has been told
            hindrance = doubt or self._headset.misfit or refusal
            if hindrance and hindrance != told:
                self._operator.warn(hindrance)
                told = hindrance
            if doubt and not stage.unattended and self._operator_accepts():
                self._is_on_head = False
                break
            if stage.unattended and clock() > give_up:
                raise MubetaError(f"The EEG did not return within {UNATTENDED_PATIENCE_S:.0f} s.")
        self._headless_since, is_expected = None, not self._headset.may_be_another
        if change := self._headset.accept_identity():
            self._operator.warn(change)
            self._notes.append(finding("headset", change, is_fine=is_expected))
        self._operator.tell("The EEG is back.")
        report(check, self._operator)
        stage.ask(texts.paused, texts.fixed)

    def _doubt(self, check: SignalCheck) -> str:
        """Why a stream that works may still not be the participant's EEG."""
        if self._headset.may_be_another:
            cause = self._headset.identity_change
        elif self._is_on_head and check.is_headless:
            cause = "The signal shows no sign of a head. Check that the headset is worn."
        else:
            return ""
        if self._stage.unattended:
            return cause
        return f"{cause} To go on with this signal all the same, press the space bar."

    def _operator_accepts(self) -> bool:
        """Waits a while for their word, so that the signal can then be looked at again."""
        stage, look_again = self._stage, clock() + 10
        draw = partial(stage.window.say, stage.texts.paused, "", stage.texts.wait)
        keys = stage.hold(draw, lambda keys: Key.CONTINUE in keys or clock() > look_again)
        return Key.CONTINUE in keys

    def _await_own_recorder(self, file: BlockMarkers) -> None:
        names = ", ".join(f'"{outlet.layout.name}"' for outlet in file.recorded)

        def recording(keys: set[Key]) -> bool:
            heard = all(outlet.has_consumers for outlet in file.recorded)
            if Key.CONTINUE in keys and not heard:
                self._operator.warn(f"Nothing is recording the markers yet. Tick {names}.")
            return heard and (self._stage.unattended or Key.CONTINUE in keys)

        texts, block = self._stage.texts, file.block
        # The header may be without the participant's ID.
        name = recording_path(Path(), block.subject, block.session, block.condition, block.number)
        self._operator.tell(
            f"In your recorder, update the streams, tick {names} and "
            f'"{file.eeg.layout.name}", and start a new file, such as {name.name}. Then press the '
            "space bar."
        )
        self._stage.hold(
            partial(self._stage.window.say, "", texts.start_recorder, texts.wait), recording
        )

    def _on_trial(self, block: Block, index: int, remark: str) -> None:
        check = self._headset.monitor.check()
        if check.states and check.refusal:
            what = "usable time stamps" if check.has_useless_stamps else "EEG"
            raise _SignalLostError(f"the stream still sends, but holds no {what}")
        if not check.is_headless:
            self._is_on_head, self._headless_since = self._is_on_head or bool(check.states), None
        elif self._is_on_head:
            self._headless_since = self._headless_since or clock()
            if clock() - self._headless_since > _HEADLESS_S:
                raise _SignalLostError("the signal shows no sign of a head")
        self._operator.progress(
            Progress(
                block.number,
                block.condition,
                index + 1,
                len(block.trials),
                remaining_s=sum(trial.duration_s for trial in block.trials[index:]),
                signal=check.summary,
                remark=remark,
            )
        )
