"""A file from another rig: what it holds, which markers are cues, and its report."""

from functools import partial
from pathlib import Path
from zlib import crc32

from PyQt6.QtWidgets import QFileDialog, QLineEdit, QWidget

from mubeta.app.job import JobView
from mubeta.app.pages.results import WAIT_FOR_SESSION, Report
from mubeta.app.widgets import (
    BUSY,
    Action,
    Button,
    ComboBox,
    Label,
    boxed,
    column,
    form,
    row,
    scrolling,
)
from mubeta.app.wording import OTHER_RIG, READING_FIELDS
from mubeta.app.workspace import Workspace
from mubeta.common import events
from mubeta.common.flags import as_flags

_NO_CUE = "not a cue"
_CLASSES = (_NO_CUE, "left", "right", "idle", "fists", "feet", "tongue", "grasp")
_MOST_MARKERS = 40


class OtherRigPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._path: Path | None = None
        self._wanted: Path | None = None
        self._found = events.Inspected()
        self._classes: dict[str, ComboBox] = {}
        self._known: set[str] = set()
        self._inspected: list[str] = []
        self._inspection = JobView("Inspection", workspace, OTHER_RIG, self._take)
        self._job, self._out = JobView("Analysis", workspace, OTHER_RIG), Path()
        self._name = Label("Or drop a recording anywhere on this window.", "soft")
        self._facts, self._doubts = Label(name="facts"), Label(role="warning", name="doubts")
        self._markers = form()
        self._given, given = dict[str, QLineEdit](), form()
        for name, flag in READING_FIELDS.items():
            line = self._given[name] = QLineEdit(objectName=name)
            line.setPlaceholderText(flag.hint or "Only if the file does not say")
            line.editingFinished.connect(self._inspect_if_changed)
            if flag.placeholder == "FILE":
                choose = Button("Choose…", partial(self._ask_for_file, name))
                given.addRow(flag.label, row((line, 1), choose))
            else:
                given.addRow(flag.label, line)
        self._inspect = Action("Inspect again", workspace, self._start_inspecting)
        self._analyse = Action(
            "Analyse this file", workspace, lambda _: self._analyse_when_read(self._path)
        )
        self._all = Action("Analyse a folder of such files…", workspace, self._ask_for_folder)
        self._report = Report()
        about = Label(
            "Choose or type each cue's class. idle is a cue that asks for nothing.", "soft"
        )
        self._listed = boxed(column(Label("Markers", "heading"), about, self._markers))
        left = column(self._facts, self._doubts, self._listed, given, self._inspect, None)
        right = column(self._analyse, self._all, self._report, self._inspection, (self._job, 1))
        self._body = boxed(row((scrolling(left), 1), (right, 1)))
        trials = Button("Choose a folder of trials…", self._ask_for_trials)
        top = row(Button("Choose a file…", self._ask), trials, (self._name, 1))
        self.setLayout(column(top, (self._body, 100), None))

    def open(self, path: Path) -> None:
        self._path, self._found, self._wanted = path.absolute(), events.Inspected(), None
        self._name.say(str(self._path))
        self._job.clear()
        self._list_markers()
        self._facts.say("")
        self._doubts.say("")
        for line in self._given.values():
            line.clear()
        self._start_inspecting(self._inspecting())

    @property
    def next_step(self) -> str:
        if self._job.has_results:
            return "Next: open the report."
        if self._classes:
            return "Next: check each marker's class, and analyse."
        return "Next: choose a recording that was made with another program."

    def refresh(self) -> None:
        self._body.setVisible(self._path is not None)
        if not (self._path and self._workspace.study):
            return
        is_reading, is_analysing = self._inspection.is_running, self._job.is_running
        self._inspect.offer(self._inspecting(), BUSY if is_reading or is_analysing else "")
        for field in (self._listed, *self._given.values()):
            field.setEnabled(not is_analysing)
        why_not = "" if self._found.can_be_analysed else "It cannot be analysed as it is."
        if is_reading:  # a click is kept until then, as leaving a field is what starts the reading
            why_not = "" if self._classes else BUSY
        if self._classes and not self._events():
            why_not = "Give a marker a class."
        if is_analysing:
            why_not = BUSY
        if self._workspace.is_recording:
            why_not = WAIT_FOR_SESSION
        self._analyse.offer(self._analysing(self._path), why_not)
        self._all.offer(self._analysing(self._path.parent), BUSY if why_not else "")
        self._report.offer(self._out, is_ready=self._job.has_results)

    def _out_for(self, path: Path) -> Path:
        """With a checksum, as many files and folders are called eeg."""
        assert self._workspace.study is not None
        return self._workspace.study.other_results / f"{path.stem}-{crc32(bytes(path)):08x}"

    def _analysing(self, path: Path) -> list[str]:
        assert self._path is not None
        out = as_flags(out=self._out_for(path))
        if path == self._path:
            return ["analyze", str(path), *out, *self._found.arguments]
        # In a folder of participants, each has a folder of trials.
        many = path / "*" if self._path.is_dir() else path
        return ["analyze", str(many), *out, *self._found.shared_arguments]

    def _ask_for_folder(self, _: list[str]) -> None:
        assert self._path is not None
        start = str(self._path.parent)
        if folder := QFileDialog.getExistingDirectory(self, "The recordings' folder", start):
            self._analyse_when_read(Path(folder))

    def _events(self) -> list[str]:
        chosen = {marker: box.currentText().strip() for marker, box in self._classes.items()}
        return [f"--event={c}={marker}" for marker, c in chosen.items() if c not in ("", _NO_CUE)]

    def _inspecting(self) -> list[str]:
        given: dict[str, object] = {"trial_files": bool(self._path and self._path.is_dir())}
        for name, flag in READING_FIELDS.items():
            text = self._given[name].text().strip()
            words = [word.strip() for word in text.split(flag.separator) if word.strip()]
            given[name] = words if flag.repeated else text
        return ["inspect", str(self._path), *as_flags(**given), *self._events()]

    def _inspect_if_changed(self) -> None:
        if self._path and self._inspecting() != self._inspected:
            self._start_inspecting(self._inspecting())

    def _start_inspecting(self, arguments: list[str]) -> None:
        self._inspected = arguments
        self._job.clear()
        self._inspection.start([*arguments, "--json"], "Reading the file…")

    def _analyse_when_read(self, path: Path | None) -> None:
        self._inspect_if_changed()
        self._wanted = path if self._inspection.is_running else None
        if path and not self._wanted and self._found.can_be_analysed:
            self._out = self._out_for(path)
            self._job.start(self._analysing(path), "Analysing…", f"The report is ready, on {path}")
            chosen = {marker: box.currentText() for marker, box in self._classes.items()}
            self._workspace.choices.remember("classes", self._usual_classes() | chosen)

    def _take(self) -> None:
        inspected = self._inspection.inspected
        self._found = inspected or events.Inspected()
        if self._inspection.is_running:
            return
        self._facts.say(self._found.facts)
        self._doubts.say("\n".join(self._found.doubts))
        # Another marker file or variable brings other markers.
        if inspected and (not self._classes or set(inspected.markers) != self._known):
            is_stale = bool(self._events())
            self._list_markers()
            if is_stale:  # it was read with the classes of the markers before
                self._classes = {}
                self._start_inspecting(self._inspecting())
                return
            self._inspected = self._inspecting()
            self._recall_classes()
        if self._wanted:
            self._analyse_when_read(self._wanted)

    def _usual_classes(self) -> dict[str, str]:
        return self._workspace.choices.get("classes", {})

    def _recall_classes(self) -> None:
        """Those that this study gave the same markers before are better than a guess."""
        usual = {marker: self._usual_classes().get(marker, _NO_CUE) for marker in self._classes}
        if self._found.are_guessed and any(name != _NO_CUE for name in usual.values()):
            for marker, box in self._classes.items():
                box.setCurrentText(usual[marker])
            self._inspect_if_changed()

    def _list_markers(self) -> None:
        self._classes = {}
        while self._markers.rowCount():
            self._markers.removeRow(0)
        counts, classes = self._found.markers, self._found.classes
        self._known = set(counts)
        for marker in sorted(counts, key=lambda m: (m not in classes, -counts[m]))[:_MOST_MARKERS]:
            box = self._classes[marker] = ComboBox(editable=True, accessibleName=marker)
            box.addItems(_CLASSES)
            box.setCurrentText(classes.get(marker, _NO_CUE))
            box.activated.connect(lambda _: self._inspect_if_changed())
            box.lineEdit().editingFinished.connect(self._inspect_if_changed)
            label = Label(f"{marker[:40]}, {counts[marker]} times")
            label.setWordWrap(False)
            label.setMinimumWidth(0)
            self._markers.addRow(label, box)
        self._listed.setVisible(bool(counts))

    def _ask(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "A recording")[0]:
            self.open(Path(path))

    def _ask_for_trials(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "One participant's folder of trials"):
            self.open(Path(folder))

    def _ask_for_file(self, name: str) -> None:
        assert self._path is not None
        title, folder = READING_FIELDS[name].label, str(self._path.parent)
        if path := QFileDialog.getOpenFileName(self, title, folder)[0]:
            self._given[name].setText(path)
            self._inspect_if_changed()
