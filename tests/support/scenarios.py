"""What operators do in the app. Each runs in a process of its own, on a virtual screen.

python -m support.scenarios NAME FOLDER ...
"""

import sys
from datetime import date
from pathlib import Path

from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QDesktopServices, QDropEvent

from support.operator import LEFT, Operator, QTest, QtWidgets, application


def starts_the_headset(she):
    she.opens("Headset")
    she.clicks("Start the simulated headset")
    she.sees("All electrodes are good")


def first_study(folder):
    she = Operator()
    she.picture("empty")
    she.will_answer(folder)
    she.clicks("New study…")
    she.sees("The next free ID is 01")
    for page in ("Protocol", "Headset", "Session", "Results", "Another rig", "Feedback", "Study"):
        she.opens(page)
        she.picture(f"new {page}")
    she.clicks("Use this protocol")

    she.opens("Protocol")
    she.sees("4 blocks of 60 trials: 36 minutes")
    she.types("trial.rest_s", "<b>")
    assert "has to be a number of seconds" in she.field("about trial.rest_s").text()
    assert not she.button("Save")
    she.picture("mistake")
    for key, text in {"rest_s": "1,1", "cue_s": "1.1", "relax_s": "1.3 to 1.4"}.items():
        she.types(f"trial.{key}", text)
    for key, text in {"conditions": "execution", "trials": "18", "practice_trials": "0"}.items():
        she.types(f"blocks.{key}", text)
    for tab in (1, 2, 3, 4):
        she.opens_tab(tab)
        she.picture(f"tab {tab}")
    she.clicks("Save")
    she.sees("Saved.")

    she.clicks("Go to Headset")
    starts_the_headset(she)
    she.picture("signal")
    she.clicks("Go to Session")
    she.clicks("Show commands")
    she.picture("ready")
    she.clicks("Copy")
    assert "baseline --subject rehearsal1" in application.clipboard().text()
    she.clicks("Show commands")
    she.clicks("Start the session")
    she.sees("waiting at the signal check")
    she.picture("waiting")
    she.clicks("Go on")
    while "trials are running" not in she.text:  # the space bar goes on, and never stops
        she.presses("Space")
        assert "stopping" not in she.text
        QTest.qWait(20)
    she.goes_on_until("trial 2 of 18")
    she.picture("running")
    she.clicks("Pause")
    she.sees("waiting at “Paused”")
    she.types("note", "-<i>sneezed</i>")
    she.clicks("Keep the note")
    she.sees("Kept for rehearsal1: ")
    she.goes_on_until("trial 4 of 18")
    she.clicks("Stop and save")
    she.sees("has ended after")
    she.sees("Verdict on sub-rehearsal1")
    assert she.button("Resume it")
    she.picture("stopped")
    print("stopped", flush=True)

    she.clicks("Go to Study")
    she.sees("Unfinished")
    she.picture("unfinished")
    resume = she.until(lambda: she.button("Resume"), "the row's button")
    assert resume.height() >= resume.sizeHint().height()
    she.clicks("Resume")
    she.goes_on_until("trial 14 of 18")
    she.will_answer("Do not close")
    assert not she.window.close()
    print("in mid-block", flush=True)
    application.exec()


def first_report(folder):
    she = Operator(folder)
    she.clicks("Go to Results")
    she.clicks("Analyse")
    she.clicks("Cancel")
    she.clicks("Analyse")
    she.picture("analysing")
    she.sees("The report is ready")
    she.picture("analysed")
    QDesktopServices.openUrl = lambda url: print("opened", url.toLocalFile()) or True
    she.clicks("Open the report")
    she.clicks("Export to BIDS")
    she.sees("Exported.")

    she.opens("Protocol")
    she.opens_tab(0)
    she.types("blocks.trials", "30")
    she.clicks("Save")
    she.sees("This study has recordings")
    she.picture("warned")
    she.clicks("Undo changes")
    she.opens("Study")
    she.sees("18 of 18 | Complete")
    assert she.field("sessions").topLevelItem(0).text(5) == str(date.today())  # noqa: DTZ011
    she.sees("The next free ID is 01")
    she.sees("sneezed")
    she.picture("complete")
    QTest.keyClick(she.field("sessions"), Qt.Key.Key_End)
    she.until(lambda: "run-01" not in she.text and "run-02" in she.text, "one block's verdict")
    return she


def study_of_four(folder):
    """The test simulates the recordings. Someone edits the table while the form is open."""
    she = Operator(folder)
    she.opens("Protocol")
    she.opens_tab(5)
    she.types("rig.reference", "P3 <b>")
    she.types("rig.mains_hz", "50")
    she.picture("rig")
    she.clicks("Save")
    she.sees("For what is recorded already")
    waits_for_the_test(she, "saved")
    she.opens("Study")
    she.clicks("Read the folder again")
    she.sees("4 participants so far")
    starts_the_headset(she)
    she.opens("Participants")
    for row, (age, group) in enumerate(zip(("21", "22", "23", "27"), "ABAB", strict=True)):
        she.selects("The participants", row)
        she.picks_by_mouse("age", age)
        she.picks_by_mouse("group", group)
        if row == 2:
            she.picks_by_mouse("excluded", "fell asleep")
            table = Path(folder, "data/participants.tsv")
            table.write_text(table.read_text().replace("\t21\t", "\t20\t"))
        she.clicks("Save the details")
        she.sees(f"Saved for 0{row + 1}")
    she.picture("participants")

    she.opens("Study")
    she.selects("Sessions", 3, 1)
    she.picks_by_mouse("Why it is set aside", "the headset slipped")
    she.picture("setting aside")
    she.clicks("Set the block aside")
    she.sees("Unfinished")
    she.picture("set aside")
    she.clicks("Resume")
    she.goes_on_until("Participant 04, session 1 has ended")

    she.opens("Results")
    she.picks_by_mouse("Group by", "group")
    she.clicks("Analyse")
    she.sees("The report is ready")
    she.picture("by group")
    she.clicks("Export to BIDS")
    she.sees("Wrote 6 recordings")
    she.clicks("Export to BIDS")
    she.sees("Skipped 6 recordings")

    she.clicks("Manual")
    page = she.field("The manual's page")
    assert "Participants" in page.toPlainText()
    page.anchorClicked.emit(QUrl("formats.md#exporting-to-bids"))
    assert page.cursorForPosition(QPoint(5, 5)).block().text() == "Exporting to BIDS" or (
        page.verticalScrollBar().value() == page.verticalScrollBar().maximum() > 0
    )
    she.picture("manual", page.window())
    return she


def as_students_store_them(folder, trials, recording, events, arrays):
    she = Operator(folder)
    she.opens("Another rig")
    she.will_answer(trials)
    she.clicks("Choose a folder of trials…")
    she.sees("Give the rate with “Rate (Hz)”")
    she.types("sfreq", "128\r")
    she.sees("3 channels at 128 Hz")
    for pattern, name in (("1/*.csv", "left"), ("2/*.csv", "right")):
        she.types(pattern, name)
    she.clicks("Analyse this file")
    she.sees("The report is ready")
    she.picture("trial files")

    she.will_answer(recording)
    she.clicks("Choose a file…")
    she.sees("It holds no markers")
    she.will_answer(events)
    she.clicks("Choose…")
    she.sees("go_1, 4 times")
    she.types("marker_offset_s", "eeg.csv=0.5\r")
    she.sees("with an offset of 0.5 s")
    she.picture("marker file")

    she.will_answer(arrays)
    she.clicks("Choose a file…")
    she.sees("1, 10 times")
    she.types("variables", "data=b labels=sides\r")
    she.sees("left, 10 times")
    she.until(lambda: she.button("Analyse this file"), "the command")
    she.picture("arrays")
    return she


def takes_the_headset_off(folder):
    she = Operator(folder)
    she.opens("Headset")
    she.sees("All electrodes are good")
    she.opens("Feedback")
    she.clicks("Start the cursor task")
    she.goes_on_until("The trial will be shown again")
    assert she.field("next").text().startswith("Warning: Holding still"), she.text
    assert "of 14 good" not in she.window.findChild(QtWidgets.QLabel, "status").text()
    she.picture("off the head")
    she.goes_on_until("session 1 has ended")
    return she


def feedback(folder):
    she = Operator(folder)
    she.picks("Appearance", "Dark")
    starts_the_headset(she)
    she.picture("dark signal")
    she.opens("Feedback")
    she.clicks("Calibrate")
    she.sees("Trials right")
    she.picture("forecast")
    she.clicks("Start the cursor task")
    she.goes_on_until("trial 1 of 2")
    bars = she.field("probabilities").findChildren(QtWidgets.QProgressBar)
    she.until(lambda: max(bar.value() for bar in bars[1:]) > 80, "a command's probability")
    she.picture("steering")
    she.goes_on_until("has ended")
    she.sees("from a sample's arrival to the screen")
    she.sees("is saved as sub-01_ses-01_task-feedback_run-01_model.json")
    she.opens("Feedback")
    she.until(lambda: "task-feedback" in she.field("Model").currentText(), "the learnt model")
    she.types("feedback participant", "02")
    she.clicks("Start on the other participants")
    she.sees("The model others_for-02")
    she.sees("Saved: ")
    she.picture("on the others")
    she.until(lambda: she.field("Model").currentText() == "others_for-02", "the others' model")
    she.picks("Ball", "Sham")
    she.until(lambda: she.button("Start the cursor task"), "a sham block to be on offer")
    return she


def two_people(folder):
    """02 was recorded last, and only 01 has a model."""
    she = Operator(folder)
    she.sees("The next free ID is 03")
    she.opens("Feedback")
    she.sees("calibrate a model for participant 02")
    assert she.field("Recordings").currentText() == "Participant 02"
    she.picks("Model", "sub-01")
    she.sees("This is the model of participant 01")
    she.picture("another's model")
    she.types("feedback participant", "01")
    she.until(lambda: "the model of" not in she.text, "the warning to go")
    assert she.field("Recordings").currentText() == "Participant 01"
    she.opens("Session")
    she.turns_the_wheel_over("record session")
    assert she.field("record session").value() == 1
    QTest.keyClick(she.field("record session"), Qt.Key.Key_Up)
    she.types("record participant", "04")
    assert she.field("record session").value() == 1
    she.until(lambda: not she.window.workspace.n_jobs, "the model to be read")
    return she


def watching(folder):
    she = Operator(folder)
    she.opens("Headset")
    she.sees("All electrodes are good")
    print("drawing", flush=True)
    application.exec()


def by_keyboard(folder):
    """With no recording stack, on a study that has recordings."""
    she = Operator(folder)
    she.sees("The next free ID is 02")
    she.presses("Ctrl+3")
    she.sees("This installation can analyse, but not record")
    she.picture("cannot record")
    she.presses("Ctrl+4")
    assert not she.button("Start the session")
    she.tabs_to("Go to Results")
    she.presses("Return")
    she.tabs_to("Analyse")
    she.presses("Space")
    she.sees("The report is ready")
    she.tabs_to("Open the report")
    she.tabs_to("Review trials by eye")
    she.presses("Return")
    print("reviewing", flush=True)
    she.sees("The review is saved")
    return she


def fault(folder):
    """The headset is the test's own, and falls silent at the second cue."""
    she = Operator(folder)
    she.opens("Headset")
    she.sees("This stream does not name its channels")
    she.picture("unlabelled")
    she.types("labels", "C3,C4")
    she.clicks("Use these names")
    she.sees("“Channels' names” under Headset has 2 names")
    she.picture("wrong labels")
    she.types("labels", "AF3,F7,F3,FC5,T7,P7,O1,O2,P8,T8,FC6,F4,F8,AF4")
    she.clicks("Use these names")
    she.sees("Mains hum at O1")
    she.picture("hum")
    she.opens("Session")
    she.clicks("Start the session")
    she.goes_on_until("the EEG has stopped")
    she.sees("is silent")
    she.picture("fault")
    she.will_answer("Stop now, and close")
    return she


def connects_a_cyton(folder):
    """By mouse alone. The test sets the board up for each state, as it is announced."""
    she = Operator(folder)
    she.opens("Headset")
    she.picture("no headset")
    she.picks_by_mouse("Headset", "OpenBCI Cyton")
    for state in ("is not plugged in", "may be switched off", "is in use by"):
        she.clicks("Connect")
        she.sees(state)
        she.picture(state)
        waits_for_the_test(she, state)
    she.clicks("Connect")
    she.sees("Found the OpenBCI Cyton with Daisy")
    she.picks_by_mouse("Pin 2", "C3")
    she.sees("C3 is on two pins")
    assert not she.button("Connect with this wiring")
    she.picture("twice")
    she.picks_by_mouse("Pin 2", "C1")
    she.picks_by_mouse("Pin 16", "Not used")
    she.picture("wiring")
    she.clicks("Connect with this wiring")
    she.sees("All electrodes are good")
    she.sees("latency is high")
    she.picture("connected")
    she.clicks("Measure impedances")
    she.sees("Measuring the impedance of C1")
    she.picture("measuring")
    she.sees("Impedances: C3 5, C1 10")
    she.picture("impedances")
    waits_for_the_test(she, "measured")
    she.sees("mubeta keeps trying")
    she.picture("unplugged")
    waits_for_the_test(she, "unplugged")
    she.sees("All electrodes are good")
    she.clicks("Disconnect")
    she.clicks("Connect")  # the study remembers the wiring
    she.sees("15 channels")
    she.opens("Session")
    she.sees("Begin with a baseline")
    she.picture("before the baseline")
    she.clicks("Record a baseline")
    she.goes_on_until("Baseline, part 1 of 4: blinks")
    she.clicks("Stop and save")
    she.sees("This session has its baseline")
    she.picture("after the baseline")
    she.clicks("Start the session")
    she.goes_on_until("trial 1 of 4")
    she.sees("Cue: ")
    she.picture("a cue")
    print("in mid-block", flush=True)
    she.until(lambda: False, "being killed")


def waits_for_the_test(she, state):
    print(state, flush=True)
    she.until((she.window.workspace.study.folder / state).exists, "the test")


def chooses_a_bridge(folder, bridge):
    """The study's own file names a folder, which is never run."""
    she = Operator(folder)
    she.opens("Headset")
    she.sees("Choose the bridge first")
    assert not she.button("Connect")
    she.picture("no bridge")
    she.will_answer(bridge)
    she.clicks("Choose the folder…")
    she.clicks("Connect")
    she.sees("has no main.py")
    she.picture("wrong folder")
    return she


def another_rig(folder, path, broken):
    she = Operator(folder)
    (dropped := QMimeData()).setUrls([QUrl.fromLocalFile(broken)])
    copy, none = Qt.DropAction.CopyAction, Qt.KeyboardModifier.NoModifier
    she.window.dropEvent(QDropEvent(QPointF(), copy, dropped, LEFT, none))
    she.field("Inspection problem")
    she.until(lambda: not she.button("Cancel"), "its end")
    she.picture("broken file")
    she.will_answer(path)
    she.clicks("Choose a file…")
    she.sees("14 channels at 128 Hz")
    she.picture("inspected")
    for marker, name in (("<b>a</b>", "left"), ("b", "right")):
        she.types(marker, name)
    she.turns_the_wheel_over("b")
    she.clicks("Analyse this file")
    she.sees("The report is ready")
    she.picture("other rig")
    return she


if __name__ == "__main__":
    operator = globals()[sys.argv[1]](*sys.argv[2:])
    assert operator.window.close()
