"""Which of the cues in some files an analysis takes."""

from collections import Counter
from typing import TYPE_CHECKING

from mubeta.analysis.results.problems import Log
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, NextStep, Option
from mubeta.protocol.markers import IDLE, RELAX, REST
from mubeta.reading.trials.conventions import describe_markers, idle_hint

if TYPE_CHECKING:
    from mubeta.analysis.loading import LoadedFile

_POOLING = ("rest-vs-movement", "movement-vs-idle")
# By the data alone, so that signs and tables are the same for everyone, and after an export.
_USUAL_ORDER = ("left", "right", "fists", "feet", "tongue")
_IDLE_EVENT = Option("events", {IDLE: "MARKER"})
REST_IS_A_PHASE = Message(
    "The class rest is taken as the phase before a cue, and gives no trials.",
    NextStep("If that marker is a cue that asks for nothing, call it idle: ", _IDLE_EVENT, "."),
)


def choose_classes(files: "list[LoadedFile]") -> tuple[str, ...]:
    """Where the contrast pools the movements, `idle` comes last, and is not one of them."""
    settings, cues = files[0].protocol.analysis, files[0].protocol.cues
    order = [IDLE, *cues, *_USUAL_ORDER]
    found = sorted(
        {c for file in files for c in file.classes.values()} - {REST, RELAX},
        key=lambda name: ([*order, name].index(name), len(name), name),
    )
    mapped = [name for name in settings.events if name not in (REST, RELAX)]
    if settings.contrast == "left-vs-right":
        usual = ["left", "right"]
    elif settings.contrast == "classes":
        usual = mapped or found
    else:
        usual = mapped or [name for name in cues if name in found and name != IDLE] or found
    classes = tuple(dict.fromkeys(settings.classes or usual))
    hint = Message(" ", REST_IS_A_PHASE) if REST in (*settings.events, *classes) else ""
    if missing := [name for name in classes if name not in found]:
        markers = describe_markers(sum((f.recording.marker_counts for f in files), Counter()))
        remedy = NextStep("Choose ", Option("classes"), f" from: {', '.join(found)}.")
        if set(missing) & set(mapped):
            remedy = NextStep("Check ", Option("events"), f" against its markers: {markers}.")
        raise MubetaError(f"There is no cue of the class {', '.join(missing)}.", remedy, hint)
    if settings.contrast in _POOLING:
        return _movements_and_idle(classes, found, settings.contrast, hint)
    if len(classes) < 2:
        raise MubetaError(
            Option("contrast", settings.contrast),
            f" needs two classes or more, not just {classes[0]}.",
            hint,
        )
    if settings.contrast == "left-vs-right" and len(classes) > 2:
        raise MubetaError(
            "There are more than two classes.", NextStep("Use ", Option("contrast", "classes"), ".")
        )
    return classes


def _movements_and_idle(
    classes: tuple[str, ...], found: list[str], contrast: str, hint: str
) -> tuple[str, ...]:
    if not (movements := [name for name in classes if name != IDLE]):
        raise MubetaError(
            "Its only class is idle, which is no movement. Name a movement's cue too."
        )
    if contrast == "movement-vs-idle" and IDLE not in found:
        raise MubetaError(
            Option("contrast", contrast),
            " needs cues that ask for nothing.",
            NextStep(
                "Name their marker with ",
                _IDLE_EVENT,
                ", or record with the protocol hand-clench-idle.",
            ),
            hint,
        )
    return (*movements, IDLE) if IDLE in found else tuple(movements)


def tell_of_other_cues(file: "LoadedFile", classes: tuple[str, ...], log: Log) -> None:
    """Cues that are left out get a note, or a warning if the user did not choose the classes."""
    found, settings = set(file.classes.values()), file.protocol.analysis
    others = sorted(found - {*classes, IDLE, REST, RELAX})
    if not others:
        return
    message = Message(
        f"Its cues for {' and '.join(others)} were left out: this analysis takes "
        f"{' and '.join(classes)}.",
        NextStep("Name others with ", Option("classes"), "."),
    )
    were_chosen = settings.classes or settings.contrast == "left-vs-right"
    if found & set(classes) and not were_chosen:
        log.warn(Message(message, idle_hint(file.classes, others[0])), file.path)
    else:
        log.note(message, file.path)
