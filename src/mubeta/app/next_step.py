"""What the operator would do next, by the state of the study and the rig."""

from typing import NamedTuple

from mubeta.app.study import Study, changed_at
from mubeta.app.workspace import Workspace

FORMS = {"Protocol": "the protocol's changes", "Participants": "the participant's details"}


class Suggestion(NamedTuple):
    page: str
    text: str
    role: str = "info"


def urgent_step(workspace: Workspace) -> Suggestion | None:
    """What is said on every page."""
    if not workspace.study:
        return Suggestion("Study", "Next: make or open a study.")
    if workspace.recording and workspace.is_recording:
        if faults := workspace.recording.faults:
            return Suggestion("Session", faults[-1].partition("\n")[0], "warning")
        return Suggestion("Session", "A session is running.")
    for page, changes in FORMS.items():
        if page in workspace.unsaved:
            return Suggestion(page, f"Next: save {changes}, or undo them.")
    return None


def next_step(workspace: Workspace, study: Study) -> Suggestion | None:
    """None while the files are being read."""
    rig = workspace.rig
    changed, latest = study.latest
    state = latest.state if latest else ""
    if state == "recording":
        return Suggestion("Study", "Another mubeta is recording a session of this study.")
    if study.is_reading:
        return None
    if state == "unfinished" and rig.can_record:
        if rig.why_not:
            return Suggestion(
                "Headset", "Next: connect the headset, to resume the unfinished session."
            )
        return Suggestion("Study", "Next: resume the unfinished session, or go on with another.")
    reported = max(map(changed_at, study.folder.glob("results*/index.html")), default=0.0)
    if study.has_recordings:
        changed = max(changed, changed_at(study.participants.path))
    if changed > reported or (study.has_recordings and not (reported or study.sessions)):
        return Suggestion("Results", "Next: analyse the recordings, and open the report.")
    if not rig.can_record:
        if study.has_recordings:
            return Suggestion("Results", "Next: open the report.")
        return Suggestion("Another rig", "Next: bring a recording. This computer cannot make one.")
    if not study.protocol:
        return Suggestion("Study", "Next: choose the study's protocol.")
    if study.sessions:
        onward = "Headset" if rig.why_not else "Session"
        return Suggestion(
            onward, "Next: read the report under Results, or record another participant."
        )
    if not rig.chosen:
        return Suggestion(
            "Headset", "Next: look over the protocol, and connect a headset or the simulated one."
        )
    if rig.why_not:
        return Suggestion("Headset", "Next: get a usable signal from the headset.")
    if study.found.baselines:
        return Suggestion("Session", "Next: read what the baseline shows, and start the session.")
    return Suggestion("Session", "Next: record the first participant, beginning with a baseline.")
