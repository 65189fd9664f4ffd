"""A file from another rig: what it holds, which markers are cues, and its report."""

from functools import partial
from pathlib import Path
from zlib import crc32

from PyQt6.QtWidgets import QFileDialog, QLineEdit, QWidget

from mubeta.app.child import Event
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
        self._found: Event = {}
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
            "Analyse this file", workspace, lambda words: self._analyse_when_read(Path(words[1]))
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
        self._path, self._found, self._wanted = path.absolute(), {}, None
        self._name.say(str(self._path))
        self._job.clear()
        self._list_markers({})
        self._facts.say("")
        self._doubts.say("")
        for line in self._given.values():
            line.clear()
        self._start_inspecting(self._inspecting())

    @property
    def next_step(self) -> str:
        if self._job.status in (0, 1):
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
        why_not = "" if self._found.get("command") else "It cannot be analysed as it is."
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
        self._report.offer(self._out, is_ready=self._job.status in (0, 1))

    def _analysing(self, path: Path) -> list[str]:
        assert self._workspace.study is not None
        flags = self._found.get("arguments", [])
        if path != self._path and flags[:1] == ["--subject"]:  # each name says whose the file is
            flags = flags[2:]
        # Many files and folders are called eeg.
        out = self._workspace.study.other_results / f"{path.stem}-{crc32(bytes(path)):08x}"
        # In a folder of participants, each has a folder of trials.
        is_of_many = self._path is not None and self._path.is_dir() and path != self._path
        return ["analyze", str(path / "*" if is_of_many else path), "--out", str(out), *flags]

    def _ask_for_folder(self, arguments: list[str]) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "The recordings' folder", arguments[1]):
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

    def _analyse_when_read(self, path: Path) -> None:
        self._inspect_if_changed()
        self._wanted = path if self._inspection.is_running else None
        if not self._wanted and self._found.get("command") and (study := self._workspace.study):
            self._out = Path((arguments := self._analysing(path))[3])
            self._job.start(arguments, "Analysing…", f"The report is ready, on {path}")
            chosen = {marker: box.currentText() for marker, box in self._classes.items()}
            study.remember("classes", study.choice("classes", {}) | chosen)

    def _take(self) -> None:
        found = self._found = self._inspection.events.get("inspection", {})
        if not self._inspection.is_running:
            self._facts.say(_facts(found) if found else "")
            problems = [problem["message"] for problem in found.get("problems", [])]
            self._doubts.say("\n".join(problems + found.get("advice", [])))
            # Another marker file or variable brings other markers.
            if found and (not self._classes or set(_marker_counts(found)) != self._known):
                is_stale = bool(self._events())
                self._list_markers(found)
                if is_stale:  # it was read with the classes of the markers before
                    self._classes = {}
                    self._start_inspecting(self._inspecting())
                    return
                self._inspected = self._inspecting()
                self._recall_classes(found)
            if self._wanted:
                self._analyse_when_read(self._wanted)

    def _recall_classes(self, found: Event) -> None:
        """Those that this study gave the same markers before are better than a guess."""
        usual = self._workspace.study.choice("classes", {}) if self._workspace.study else {}
        is_guess = any(problem["kind"] == "no-cues" for problem in found["problems"])
        if is_guess and any(usual.get(marker, _NO_CUE) != _NO_CUE for marker in self._classes):
            for marker, box in self._classes.items():
                box.setCurrentText(str(usual.get(marker, _NO_CUE)))
            self._inspect_if_changed()

    def _list_markers(self, found: Event) -> None:
        self._classes = {}
        while self._markers.rowCount():
            self._markers.removeRow(0)
        counts, classes = _marker_counts(found), found.get("classes", {})
        self._known = set(counts)
        for marker in sorted(counts, key=lambda m: (m not in classes, -counts[m]))[:_MOST_MARKERS]:
            box = self._classes[marker] = ComboBox(editable=True, accessibleName=marker)
            box.addItems(_CLASSES)
            box.setCurrentText(classes.get(marker, _NO_CUE))
            box.activated.connect(lambda _: self._inspect_if_changed())
            box.lineEdit().editingFinished.connect(self._inspect_if_changed)
            (label := Label(f"{marker[:40]}, {counts[marker]} times")).setWordWrap(False)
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


def _marker_counts(found: Event) -> dict[str, int]:
    """For a folder of trials, each pattern stands for its files. With no rate, there are none."""
    return dict(found.get("patterns") or found.get("markers", {})) if found.get("sfreq") else {}


def _facts(found: Event) -> str:
    if not found["sfreq"]:
        return "It gives no EEG yet."
    minutes, seconds = divmod(round(found["duration_s"]), 60)
    return (
        f"{len(found['channels'])} channels at {found['sfreq']:.5g} Hz, for {minutes} min "
        f"{seconds} s{' (simulated)' if found['simulated'] else ''}: {' '.join(found['channels'])}"
    )
