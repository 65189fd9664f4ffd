"""The commands' messages, with the window's own parts in place of the flags that they stand for."""

import re

_INSTEAD = {
    r"To continue, run the same command with --resume\.": "It can be resumed.",
    r"Name them in order with --labels A,B,C\.": "Name them under Headset.",
    r"name its channels with --labels": "name its channels under Headset",
    r"Give them in order with --labels A,B,C or --labels FILE\.": "Give their names below.",
    r" ?Add --labels to give the channels their names and places\.": "",
    r"--labels (has \d+ names|names no EEG channel)": r"The list \1",
    r"Leave out --labels": "Clear the list of names",
    r"Give the rate with --sfreq\.": "Give the rate below.",
    r"--sfreq is ": "The rate given is ",
    r"The --event flags are": "The classes below are",
    r"To change it, give --event CLASS=MARKER for each, with the class idle": (
        "Under Another rig, each marker can be given its class, and idle"
    ),
    r" Add this person's other files to the command\.": " It is taken as 01.",
    r"Say which are cues with --event CLASS=MARKER\. `mubeta inspect` makes a guess\.": (
        "Under Another rig, choose one of the files, and give its markers their classes."
    ),
    r"For more than two classes, give --contrast classes\.": (
        "There are more than two classes: compare each cue against the others."
    ),
    r"add --contrast rest-vs-movement, or movement-vs-idle": "choose one under Commands",
    r"If that is wrong, give --unit\.": "If that is wrong, give the unit below.",
    r"To use them too, add --with-feedback\.": "",
    r"(Check the electrodes) with `mubeta check`(, and look for a rhythm) with `mubeta analyze`": (
        r"\1 under Headset\2 in the report"
    ),
    r"`mubeta analyze` applies these tables\.": "",
    r"In the window, the space bar continues with this signal, and Escape quits\.": (
        "The participant's window is open. There, the space bar goes on, and Escape stops."
    ),
    r"choose another folder with --data": "move the study to another disk",
}


def for_the_window(message: str) -> str:
    """A flag that the window has no part for is left, and can be added to the shown command."""
    for pattern, instead in _INSTEAD.items():
        message = re.sub(pattern, instead, message)
    return message


def in_short(warning: str) -> str:
    """Of a verdict, the lines that are not as they should be, and what follows from them."""
    first, *lines = warning.splitlines() or [""]
    if not first.startswith("Verdict on"):
        return warning
    faults = [re.sub(r"^! (.+?)  +", r"\1: ", line) for line in lines if line.startswith("!")]
    outcome = (
        "The last file cannot be analysed."
        if first.endswith("NOT USABLE")
        else "The last file has faults, and its whole trials can be analysed all the same."
    )
    return "\n".join([outcome, *faults])
