"""Calibrating a model, and starting the cursor task with it."""

from pathlib import Path

from PyQt6.QtWidgets import QWidget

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


class FeedbackPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._job = JobView("Forecast", workspace, CALIBRATION, self._job_changed)
        self._described: Path | None = None
        self._making: Path | None = None
        self._made = ""
        self._whose: tuple[Study | None, str] = None, ""
        self._who = Who(workspace, "feedback")
        self._source, self._models, self._sham = (
            Choice(name, workspace.changed.emit) for name in ("Recordings", "Model", "Ball")
        )
        self._condition = StudyChoice("Condition", workspace)
        self._commands = StudyChoice("Commands", workspace)
        self._calibrate = Action("Calibrate", workspace, self._start_calibrating)
        self._start = Action("Start the cursor task", workspace, self._who.start)
        self._caution = Label(role="warning")
        left = column(
            self._who,
            Label("1. Make a model from recordings with cues", "heading"),
            form(
                ("From", self._source), ("Condition", self._condition), ("Commands", self._commands)
            ),
            self._calibrate,
            Label("2. Read its forecast, and let the participant steer", "heading"),
            form(("Model", self._models), ("The ball", self._sham)),
            self._caution,
            self._start,
            None,
        )
        self.setLayout(row((left, 2), (self._job, 3)))

    @property
    def next_step(self) -> str:
        if not self._models.value:
            calibrate = f"Next: calibrate a model for participant {self._who.subject}."
            return calibrate if self._source.count() else ""
        if self._workspace.rig.why_not:
            return "Next: read the forecast, and connect the headset under Headset."
        return "Next: read the forecast, and start the cursor task."

    def refresh(self) -> None:
        if not (study := self._workspace.study):
            return
        # Whoever was recorded last is most likely still in the chair.
        self._who.propose(study.latest[1].get("subject", study.next_subject))
        is_new, self._whose = (study, self._who.subject) != self._whose, (study, self._who.subject)
        self._offer_calibration(study, is_new)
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

    def _offer_task(self, study: Study, is_new: bool) -> None:
        paths = sorted(study.models.glob("*.json"))
        own = [path for path in paths if _owner(path) == self._who.subject]
        wanted = self._made or (max(own, key=changed_at).name if own else "")
        options = [("None", ""), *((path.stem, path.name) for path in paths)]
        self._models.offer(options, wanted if is_new or self._made else None)
        model, self._made = study.models / self._models.value if self._models.value else None, ""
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
        why_not = BUSY if self._making else ""
        if not model:
            why_not = "Calibrate, or choose a model."
        self._start.offer(
            ["feedback", "--model", str(model), *sham, *self._who.flags()] if model else [],
            why_not or study.protocol_error or self._who.why_not("sham" if sham else "feedback"),
        )

    def _start_calibrating(self, arguments: list[str]) -> None:
        self._making = Path(arguments[-1])
        self._job.start(arguments, "Calibrating…", f"The model {self._making.stem}")

    def _job_changed(self) -> None:
        if self._making and not self._job.is_running:
            if self._job.status in (0, 1):
                self._described, self._made = self._making, self._making.name
            self._making = None


def _owner(model: Path) -> str:
    name = model.stem.partition("_")[0]
    return name.removeprefix("sub-") if name.startswith("sub-") else ""


def _sets_commands(study: Study) -> bool:
    """Else each recording's own protocol is the better guide, as its timing may differ."""
    return bool(study.protocol and study.protocol.commands != type(study.protocol.commands)())
