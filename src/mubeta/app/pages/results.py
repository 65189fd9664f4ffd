"""From the study's recordings to a report, a review or a BIDS copy."""

from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QWidget

from mubeta.app.job import JobView
from mubeta.app.study import Study
from mubeta.app.widgets import (
    BUSY,
    Action,
    Button,
    Choice,
    Label,
    StudyChoice,
    boxed,
    column,
    form,
    row,
)
from mubeta.app.wording import RESULTS
from mubeta.app.workspace import Workspace
from mubeta.common.flags import as_flags
from mubeta.reading.study.exclusions import decides
from mubeta.reading.study.sessions import SessionRecord

WAIT_FOR_SESSION = "Wait for the session's end, as this would slow its cues."
_CONTRASTS = [
    ("As the protocol says", ""),
    ("Left against right", "left-vs-right"),
    ("Each cue against the others", "classes"),
]


class Report(QWidget):
    """Opens a report in the browser."""

    def __init__(self) -> None:
        super().__init__()
        self._page, self._where = Path(), Label(role="soft")
        self._button = Button("Open the report", self._open)
        boxed(row(self._button, (self._where, 100), None), self)

    def offer(self, folder: Path, *, is_ready: bool) -> None:
        self._page = folder / "index.html"
        is_there = is_ready and self._page.is_file()
        self._button.setEnabled(is_there)
        self._where.say(str(self._page) if is_there else "", "soft")

    def _open(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._page))):
            self._where.say(f"No browser could be started. Open {self._page} in one.", "error")


class ResultsPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._job = workspace, JobView("Results", workspace, RESULTS)
        self._study: Study | None = None
        self._sessions: list[SessionRecord] = []
        self._who, self._report = Choice("Participants", self.refresh), Report()
        self._contrast = StudyChoice("Contrast", workspace)
        self._groups = StudyChoice("Group by", workspace)
        self._settings = StudyChoice("Settings", workspace)

        def action(text: str, activity: str, done: str) -> Action:
            return Action(text, workspace, lambda words: self._job.start(words, activity, done))

        self._analyse = action("Analyse", "Analysing…", "The report is ready.")
        self._review = action(
            "Review trials by eye",
            "The recordings open in turn. Closing one saves it, and Cancel skips the rest.",
            "The review is saved. Analyse again to apply it.",
        )
        self._export = action("Export to BIDS", "Exporting…", "Exported.")
        choices = form(
            ("Participants", self._who),
            ("Compare", self._contrast),
            ("Group by", self._groups),
            ("Settings", self._settings),
        )
        others = (Label("Optional", "heading"), self._review, self._export)
        self.setLayout(column(choices, self._analyse, self._report, (self._job, 1), *others))

    def refresh(self) -> None:
        if not (study := self._workspace.study):
            return
        # What was said of fewer recordings no longer holds.
        is_outdated = study.sessions != self._sessions and not self._job.is_running
        if study is not self._study or is_outdated:
            self._job.clear()
        self._study, self._sessions = study, study.sessions
        self._who.offer([("Everyone", ""), *((name, name) for name in study.subjects)])
        self._contrast.offer(_CONTRASTS)
        columns = [name for name in study.participants.columns if not decides(name)]
        self._groups.offer([("Nothing", ""), *((name, name) for name in columns)])
        own = [(f"Those that {name} has now", name) for name in study.own_protocols]
        self._settings.offer([("Those stored in each recording", ""), *own])
        subject, contrast, name = self._who.value, self._contrast.value, self._settings.value
        protocol = study.folder / name if name else None
        which = [str(study.data), *as_flags(subject=subject, protocol=protocol)]
        why_not = ""
        if self._workspace.is_recording:
            why_not = WAIT_FOR_SESSION
        elif not study.has_recordings:
            why_not = "Nothing is recorded yet."
        elif self._job.is_running:
            why_not = BUSY
        told_above = BUSY if why_not else ""
        # A folder for each question, so that one answer does not replace another.
        out = study.results.with_name(
            "-".join(filter(None, ["results", subject, contrast, Path(name).stem]))
        )
        group_by = None if subject else self._groups.value
        flags = as_flags(out=out, contrast=contrast, group_by=group_by)
        self._analyse.offer(["analyze", *which, *flags], why_not)
        self._review.offer(["review", *which, *as_flags(contrast=contrast)], told_above)
        bids = study.folder.with_name(f"{study.folder.name}-bids")
        bids = bids if study.data == study.folder else study.folder / "bids"
        self._export.offer(["export", *which, "--bids", str(bids)], told_above)
        self._report.offer(out, is_ready=not self._job.is_running)
