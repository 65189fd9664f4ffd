"""The app's own words: its fields in place of flags and commands."""

from collections.abc import Mapping
from typing import NamedTuple

from mubeta.common.messages import Command, NextStep, Option, TerminalWording
from mubeta.protocol.settings import setting_flags


class Field(NamedTuple):
    """A part of the window, by its page and the text that it shows."""

    page: str
    label: str


class AppWording(TerminalWording):
    """Names the field that stands for an option or a command.

    Parameters
    ----------
    fields : by the name of an option or command, or by `name=value` for one choice in a list
    page : where the message is shown, if that is one page. Fields elsewhere get their page's name.
    """

    def __init__(self, fields: Mapping[str, Field], page: str = "") -> None:
        self.fields, self._page = fields, page

    def next_step(self, step: NextStep) -> str:
        named = [part for part in step.parts if isinstance(part, Option | Command)]
        if all(self._field(part) for part in named):
            return super().next_step(step)
        return f"In a terminal only: {TerminalWording().next_step(step)}"

    def option(self, option: Option) -> str:
        return self._field(option) or super().option(option)

    def command(self, command: Command) -> str:
        return self._field(command) or super().command(command)

    def _field(self, part: Option | Command) -> str:
        """Empty if the window has none for it."""
        field = self.fields.get(part.name)
        if isinstance(part, Option):
            field = self.fields.get(f"{part.name}={part.value}", field)
        if field is None:
            return ""
        if field.page == self._page:
            return f"“{field.label}”"
        return f"“{field.label}” under {field.page}"


READING_FIELDS = {name: flag for name, flag in setting_flags("read").items() if flag.label}
_FOR_A_FILE = {
    **{name: Field("Another rig", flag.label) for name, flag in READING_FIELDS.items()},
    "events": Field("Another rig", "Markers"),
    "trial_files": Field("Another rig", "Choose a folder of trials…"),
    "inspect": Field("Another rig", "Choose a file…"),
}

NO_FIELDS = AppWording({})
LIVE = AppWording(
    {
        "stream": Field("Headset", "Stream"),
        "labels": Field("Headset", "Channels' names"),
        "connect": Field("Headset", "Connect"),
        "network": Field("Headset", "Other computers too"),
        "simulate": Field("Headset", "Start the simulated headset"),
        "subject": Field("Session", "Participant"),
        "session": Field("Session", "Session"),
        "screen": Field("Session", "Screen"),
        "resume": Field("Study", "Resume the selected session"),
        "data": Field("Study", "New study…"),
        "model": Field("Feedback", "Model"),
        "sham": Field("Feedback", "The ball"),
        "adapt": Field("Feedback", "Learn while they play"),
        "condition": Field("Feedback", "The task"),
        "classes=movement,idle": Field("Feedback", "One, any movement against idle"),
        "calibrate": Field("Feedback", "Calibrate"),
    }
)
CONNECTING = AppWording(
    {
        "port": Field("Headset", "Port"),
        "labels": Field("Headset", "Change the wiring"),
        "folder": Field("Headset", "Choose the folder…"),
    },
    page="Headset",
)
RESULTS = AppWording(
    {
        "contrast=left-vs-right": Field("Results", "Left against right"),
        "contrast=classes": Field("Results", "Each cue against the others"),
        "protocol": Field("Results", "Settings"),
        "analyze": Field("Results", "Analyse"),
        "group_by": Field("Results", "Group by"),
        **_FOR_A_FILE,
    },
    page="Results",
)
OTHER_RIG = AppWording(_FOR_A_FILE, page="Another rig")
CALIBRATION = AppWording(
    {
        "condition": Field("Feedback", "Condition"),
        "contrast=rest-vs-movement": Field("Feedback", "One, any movement against rest"),
        "contrast=movement-vs-idle": Field("Feedback", "One, any movement against idle"),
        "calibrate": Field("Feedback", "Calibrate"),
        "check": Field("Headset", "Check again"),
        "analyze": Field("Results", "Analyse"),
    },
    page="Feedback",
)
