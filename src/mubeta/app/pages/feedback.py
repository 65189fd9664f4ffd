"""Calibrating a model, and starting the cursor task with it."""

from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QCheckBox, QWidget

from mubeta.app.job import JobView
from mubeta.app.pages.results import WAIT_FOR_SESSION
from mubeta.app.pages.who import Who
from mubeta.app.study import Study, changed_at
from mubeta.app.widgets import BUSY, Action, Choice, Label, StudyChoice, column, form, row
from mubeta.app.wording import CALIBRATION
from mubeta.app.workspace import Workspace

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
        self._made = self._newest = ""
        self._whose: tuple[Study | None, str] = None, ""
        self._who = Who(workspace, "feedback")
        self._source, self._models, self._sham = (
            Choice(name, workspace.changed.emit) for name in ("Recordings", "Model", "Ball")
        )
        self._condition = StudyChoice("Condition", workspace)
        self._commands = StudyChoice("Commands", workspace)
        self._calibrate = Action("Calibrate", workspace, self._start_calibrating)
        self._start = Action("Start the cursor task", workspace, self._who.start)
        self._on_others = Action(
            "Start on the other participants", workspace, self._start_calibrating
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
        is_simulated = bool(self._workspace.rig.stream and self._workspace.rig.stream["simulated"])
        self._who.propose(study.latest[1].get("subject", study.due(is_rehearsal=is_simulated)[0]))
        is_new, self._whose = (study, self._who.subject) != self._whose, (study, self._who.subject)
        self._offer_calibration(study, is_new)
        self._offer_others(study)
        self._offer_task(study, is_new)

    def _offer_calibration(self, study: Study, is_new: bool) -> None:
        plain = [record for record in study.sessions if record["kind"] == "plain"]
        subjects = list(dict.fromkeys(record["subject"] for record in reversed(plain)))
        sources = [(f"Participant {name}", name) for name in subjects]
        if len(sources) > 1:
            sources.append(("Everyone, for a newcomer", ""))
        usual = self._who.subject if self._who.subject in subjects else ""
        self._source.offer(sources, usual if is_new else None)
        subject = self._source.value or ""
        own = [file for r in plain if subject in ("", r["subject"]) for file in r["files"]]
        self._condition.offer([(name, name) for name in sorted({f["condition"] for f in own})])
        self._commands.offer(_COMMANDS)
        condition, contrast = self._condition.value or "", self._commands.value
        stem = "_".join(
            filter(None, [f"sub-{subject}" if subject else "everyone", condition, contrast])
        )
        arguments = ["calibrate", str(study.data), "--condition", condition]
        if subject:
            arguments += ["--subject", subject]
        if contrast:
            arguments += ["--contrast", contrast]
        if _sets_commands(study):
            arguments += ["--protocol", str(study.protocol_path)]
        why_not = BUSY if self._making else ""
        if not plain:
            why_not = "Record a session with cues first."
        self._calibrate.offer(
            [*arguments, "--out", str(study.models / f"{stem}.json")] if plain else [],
            WAIT_FOR_SESSION if self._workspace.is_recording else why_not,
        )

    def _others(self, study: Study) -> list[dict[str, Any]]:
        """Their sessions with this headset."""
        rig = self._workspace.rig
        if not (stream := rig.stream):
            return []
        named = (
            [name.strip() for name in rig.labels.split(",")] if rig.labels else stream["channels"]
        )
        return [
            record
            for record in study.sessions
            if record["subject"] != self._who.subject
            and record["kind"] != "sham"
            and record["n_done"]
            and not study.participants.excludes(record["subject"])
            if record["simulated"] == stream["simulated"] and set(record["channels"]) == set(named)
        ]

    def _offer_others(self, study: Study) -> None:
        others = self._others(study)
        self._on_others.setVisible(bool(others))
        files = [file for record in others for file in record["files"] if not file["set_aside"]]
        # Their recordings of the wanted task, or failing those whatever there is.
        files = [file for file in files if file["condition"] == self._task.value] or files
        folders = dict.fromkeys(str(Path(file["path"]).parent) for file in files)
        arguments = ["calibrate", *folders]
        if len(conditions := {file["condition"] for file in files}) == 1:
            arguments += ["--condition", conditions.pop()]
        if contrast := self._commands.value:
            arguments += ["--contrast", contrast]
        out = study.models / f"others_for-{self._who.subject}.json"
        why_not = WAIT_FOR_SESSION if self._workspace.is_recording else BUSY if self._making else ""
        self._on_others.offer([*arguments, "--out", str(out)] if others else [], why_not)

    def _offer_task(self, study: Study, is_new: bool) -> None:
        learnt = [Path(r["learnt_model"]) for r in study.sessions if r["learnt_model"]]
        learnt = [path for path in learnt if _owner(path) == self._who.subject]
        paths = [*sorted(study.models.glob("[!.]*.json")), *learnt]
        own = [path for path in paths if _owner(path) == self._who.subject]
        newest = str(max(own, key=changed_at)) if own else ""
        # A model that has just been learnt takes the place of the one that it started on.
        is_new, self._newest = is_new or newest != self._newest, newest
        options = [("None: start on nothing", ""), *((path.stem, str(path)) for path in paths)]
        self._models.offer(options, self._made or (newest if is_new else None))
        self._task.offer(_TASKS)
        model, self._made = Path(self._models.value) if self._models.value else None, ""
        owner = _owner(model) if model else ""
        is_foreign = owner not in ("", self._who.subject)
        self._caution.say(f"This is the model of participant {owner}." if is_foreign else "")
        is_free = self.isVisible() and not (self._making or self._workspace.is_recording)
        if is_free and model != self._described:
            self._described = model
            self._job.clear()
            if model:
                self._job.start(
                    ["inspect", str(model)], "Reading the model…", f"The model {model.stem}"
                )
        donors = [
            (f"Sham: replays {r['subject']}, session {r['session']}, block {f['block']}", f["path"])
            for r in study.sessions
            for f in r["files"]
            if r["kind"] == "feedback"
        ]
        self._sham.offer([("Follows the participant", ""), *donors])
        sham = ["--sham", self._sham.value] if self._sham.value else []
        self._learns.setEnabled(not sham)
        learns, arguments = self._learns.isChecked() and not sham, ["feedback"]
        if model:
            arguments += ["--model", str(model)]
        elif self._commands.value:
            arguments += ["--classes", "movement,idle"]
        arguments += ["--adapt"] if learns else sham
        if self._task.value:
            arguments += ["--condition", self._task.value]
        why_not = BUSY if self._making else ""
        if not (model or learns):
            why_not = "Calibrate, or choose a model."
        self._start.offer(
            [*arguments, *self._who.flags()] if model or learns else [],
            why_not or study.protocol_error or self._who.why_not("sham" if sham else "feedback"),
        )

    def _start_calibrating(self, arguments: list[str]) -> None:
        self._making = Path(arguments[-1])
        self._job.start(arguments, "Calibrating…", f"The model {self._making.stem}")

    def _job_changed(self) -> None:
        if self._making and not self._job.is_running:
            if self._job.status in (0, 1):
                self._described, self._made = self._making, str(self._making)
            self._making = None


def _owner(model: Path) -> str:
    name = model.stem.partition("_")[0]
    return name.removeprefix("sub-") if name.startswith("sub-") else ""


def _sets_commands(study: Study) -> bool:
    """Else each recording's own protocol is the better guide, as its timing may differ."""
    return bool(study.protocol and study.protocol.commands != type(study.protocol.commands)())
