"""Calibrating a model, and starting the cursor task with it."""

from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QWidget

from mubeta.app.job import JobView
from mubeta.app.pages.results import WAIT_FOR_SESSION
from mubeta.app.pages.who import Who
from mubeta.app.study import Study, changed_at
from mubeta.app.widgets import BUSY, Action, Choice, Label, StudyChoice, column, form, row
from mubeta.app.wording import CALIBRATION
from mubeta.app.workspace import Workspace
from mubeta.common.flags import as_flags
from mubeta.reading.study.sessions import SessionRecord

_COMMANDS = [
    ("One for each cue", ""),
    ("One, any movement against idle", "movement-vs-idle"),
    ("One, any movement against rest", "rest-vs-movement"),
]
_TASKS = [("As in the model or the study", ""), ("Moving", "execution"), ("Imagining", "imagery")]


class FeedbackPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._job = JobView("Forecast", workspace, CALIBRATION, self._job_changed)
        self._described: Path | None = None
        self._making: Path | None = None
        self._own_model = self._others_model = Path()
        self._made = self._newest = ""
        self._whose: tuple[Study | None, str] = None, ""
        self._who = Who(workspace, "feedback")
        self._source, self._models, self._sham = (
            Choice(name, workspace.changed.emit) for name in ("Recordings", "Model", "Ball")
        )
        self._condition = StudyChoice("Condition", workspace)
        self._commands = StudyChoice("Commands", workspace)
        self._calibrate = Action(
            "Calibrate", workspace, lambda words: self._make(words, self._own_model)
        )
        self._start = Action(
            "Start the cursor task", workspace, lambda words: self._who.start(self._kind, words)
        )
        self._on_others = Action(
            "Start on the other participants",
            workspace,
            lambda words: self._make(words, self._others_model),
        )
        self._learns = QCheckBox("Learn while they play", checked=True)
        self._learns.toggled.connect(lambda _: workspace.changed.emit())
        self._task = StudyChoice("The task", workspace)
        self._caution = Label(role="warning")
        left = column(
            self._who,
            Label("1. Make a model to start on, if there are recordings", "heading"),
            self._on_others,
            form(
                ("From", self._source), ("Condition", self._condition), ("Commands", self._commands)
            ),
            self._calibrate,
            Label("2. Let the participant steer", "heading"),
            form(("Model", self._models), ("The task", self._task), ("The ball", self._sham)),
            self._learns,
            self._caution,
            self._start,
            None,
        )
        self.setLayout(row((left, 2), (self._job, 3)))

    @property
    def next_step(self) -> str:
        if not self._models.value:
            study, subject = self._workspace.study, self._who.subject
            if self._source.value == subject:
                return f"Next: calibrate a model for participant {subject}."
            if study and self._others(study):
                return "Next: start on the other participants, or on nothing."
            return ""
        if self._workspace.rig.why_not:
            return "Next: read the forecast, and connect the headset under Headset."
        return "Next: read the forecast, and start the cursor task."

    def refresh(self) -> None:
        if not (study := self._workspace.study):
            return
        # Whoever was recorded last is most likely still in the chair.
        _, latest = study.latest
        due, _ = study.due(is_rehearsal=self._workspace.rig.is_rehearsal)
        self._who.propose(latest.subject if latest else due)
        is_new = (study, self._who.subject) != self._whose
        self._whose = study, self._who.subject
        self._offer_calibration(study, is_new)
        self._offer_others(study)
        self._offer_models(study, is_new)
        self._offer_task(study)

    @property
    def _kind(self) -> str:
        return "sham" if self._sham.value else "feedback"

    @property
    def _why_no_calibration(self) -> str:
        if self._workspace.is_recording:
            return WAIT_FOR_SESSION
        return BUSY if self._making else ""

    def _offer_calibration(self, study: Study, is_new: bool) -> None:
        plain = [record for record in study.sessions if record.kind == "plain"]
        subjects = list(dict.fromkeys(record.subject for record in reversed(plain)))
        sources = [(f"Participant {name}", name) for name in subjects]
        if len(sources) > 1:
            sources.append(("Everyone, for a newcomer", ""))
        usual = self._who.subject if self._who.subject in subjects else ""
        self._source.offer(sources, usual if is_new else None)
        subject = self._source.value or ""
        own = [file for r in plain if subject in ("", r.subject) for file in r.files]
        self._condition.offer([(name, name) for name in sorted({f.condition for f in own})])
        self._commands.offer(_COMMANDS)
        condition, contrast = self._condition.value or "", self._commands.value
        self._own_model = study.model_path(subject, condition, contrast)
        if not plain:
            self._calibrate.offer([], "Record a session with cues first.")
            return
        flags = as_flags(
            condition=condition,
            subject=subject,
            contrast=contrast,
            protocol=study.protocol_path if _sets_commands(study) else None,
            out=self._own_model,
        )
        self._calibrate.offer(["calibrate", str(study.data), *flags], self._why_no_calibration)

    def _others(self, study: Study) -> list[SessionRecord]:
        """Their sessions with this headset."""
        stream, labels = self._workspace.rig.stream, self._workspace.rig.labels
        if not stream:
            return []
        channels = {name.strip() for name in labels.split(",")} if labels else set(stream.channels)
        return [
            record
            for record in study.sessions
            if record.subject != self._who.subject
            and record.kind != "sham"
            and record.n_done
            and not study.participants.excludes(record.subject)
            and record.simulated == stream.simulated
            and set(record.channels) == channels
        ]

    def _offer_others(self, study: Study) -> None:
        others = self._others(study)
        self._on_others.setVisible(bool(others))
        files = [file for record in others for file in record.files if not file.set_aside]
        # Their recordings of the wanted task, or failing those whatever there is.
        files = [file for file in files if file.condition == self._task.value] or files
        folders = dict.fromkeys(str(Path(file.path).parent) for file in files)
        conditions = {file.condition for file in files}
        self._others_model = study.models / f"others_for-{self._who.subject}.json"
        flags = as_flags(
            condition=conditions.pop() if len(conditions) == 1 else None,
            contrast=self._commands.value,
            out=self._others_model,
        )
        self._on_others.offer(["calibrate", *folders, *flags], self._why_no_calibration)

    def _offer_models(self, study: Study, is_new: bool) -> None:
        subject, owners = self._who.subject, study.calibrated_models()
        for record in study.sessions:
            if record.learnt_model and record.subject == subject:
                owners[Path(record.learnt_model)] = subject
        own = [path for path, owner in owners.items() if owner == subject]
        newest = str(max(own, key=changed_at)) if own else ""
        # A model that has just been learnt takes the place of the one that it started on.
        is_new, self._newest = is_new or newest != self._newest, newest
        options = [("None: start on nothing", ""), *((path.stem, str(path)) for path in owners)]
        self._models.offer(options, self._made or (newest if is_new else None))
        model, self._made = Path(self._models.value) if self._models.value else None, ""
        owner = owners[model] if model else ""
        is_foreign = owner not in ("", subject)
        self._caution.say(f"This is the model of participant {owner}." if is_foreign else "")
        if self.isVisible() and not self._why_no_calibration and model != self._described:
            self._described = model
            self._job.clear()
            if model:
                heading = f"The model {model.stem}"
                self._job.start(["inspect", str(model)], "Reading the model…", heading)

    def _offer_task(self, study: Study) -> None:
        self._task.offer(_TASKS)
        donors = [
            (f"Sham: replays {r.subject}, session {r.session}, block {file.block}", file.path)
            for r in study.sessions
            for file in r.files
            if r.kind == "feedback"
        ]
        self._sham.offer([("Follows the participant", ""), *donors])
        model, sham = self._models.value, self._sham.value
        self._learns.setEnabled(not sham)
        learns = self._learns.isChecked() and not sham
        if not (model or learns):
            self._start.offer([], "Calibrate, or choose a model.")
            return
        flags = as_flags(
            model=model,
            classes="movement,idle" if self._commands.value and not model else None,
            adapt=learns,
            sham=sham,
            condition=self._task.value,
        )
        why_not = BUSY if self._making else study.protocol_error or self._who.why_not(self._kind)
        self._start.offer(["feedback", *flags, *self._who.flags()], why_not)

    def _make(self, arguments: list[str], model: Path) -> None:
        self._making = model
        self._job.start(arguments, "Calibrating…", f"The model {model.stem}")

    def _job_changed(self) -> None:
        if self._making and not self._job.is_running:
            if self._job.has_results:
                self._described, self._made = self._making, str(self._making)
            self._making = None


def _sets_commands(study: Study) -> bool:
    """Else each recording's own protocol is the better guide, as its timing may differ."""
    return bool(study.protocol and study.protocol.commands != type(study.protocol.commands)())
