"""From a study's protocol to the cursor task's."""

from collections.abc import Mapping, Sequence

from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep, Option
from mubeta.online.calibration_data import MOST_COMMANDS
from mubeta.online.directions import sides_of
from mubeta.online.live.cursor import MOST_SPEED
from mubeta.online.live.texts import CURSOR_TEXTS, EXECUTION, IMAGERY
from mubeta.online.model import Model, commands_among
from mubeta.protocol.load import override, validate
from mubeta.protocol.markers import FEEDBACK, IDLE
from mubeta.protocol.model import Protocol

# These describe the study's plain trials.
_NOT_CARRIED_OVER = ("events", "classes", "rest_window_s", "task_window_s", "erd_reference_s")


def classes_to_learn(study: Protocol, given: str | Sequence[str] | None) -> list[str]:
    """For a start on nothing. A single movement is set against idle."""
    names = override(study, analysis={"classes": given}).analysis.classes if given else study.cues
    commands = commands_among(list(dict.fromkeys(names or ())))
    if not 1 <= len(commands) <= MOST_COMMANDS:
        raise MubetaError(
            f"The cursor task takes one to {MOST_COMMANDS} movements, and there are "
            f"{len(commands)}.",
            NextStep("Name them with ", Option("classes", "left,right"), "."),
        )
    return list(commands) if len(commands) > 1 else [IDLE, *commands]


def condition_of(given: str | None, model: Model | None, study: Protocol) -> str:
    """As given, else as in the model's last recording, else as the study begins."""
    if given not in (None, EXECUTION, IMAGERY):
        raise MubetaError(Option("condition"), f' is "{given}". Allowed: {EXECUTION}, {IMAGERY}.')
    names = [source.condition for source in reversed(model.sources)] if model else []
    for name in (given or "", *names, *study.blocks.conditions):
        if "imag" in name or "exec" in name:
            return IMAGERY if "imag" in name else EXECUTION
    return IMAGERY


def cursor_protocol(
    study: Protocol,
    classes: Sequence[str],
    kind: str,
    condition: str,
    sizes: Mapping[str, int | None],
    *,
    has_practice: bool,
) -> Protocol:
    """Its cue lasts as long as the quickest trial can. `kind` is `feedback` or `sham`."""
    study = override(study, feedback=sizes)
    settings, sides = study.feedback, sides_of(classes, study.cues)
    steering_s = min(settings.feedback_s, settings.travel_s / MOST_SPEED)
    content = study.model_dump()
    content["cues"] = {name: f"arrow-{side}" for name, side in sides.items()}
    content["trial"] = {
        "rest_s": settings.pause_s,
        "cue_s": min(600, int(10 * (settings.target_s + steering_s)) / 10),
        "relax_s": settings.result_s,
    }
    content["blocks"] |= {"conditions": [kind] * settings.blocks, "trials": settings.trials}
    if not has_practice:
        content["blocks"]["practice_trials"] = 0
    given, content["instructions"] = content["instructions"], {}
    for language, texts in CURSOR_TEXTS.items():
        task = given.get(language, {}).get(FEEDBACK) or texts.instruction(sides, condition)
        content["instructions"][language] = {"welcome": texts.welcome, kind: task, FEEDBACK: task}
    for key in _NOT_CARRIED_OVER:
        del content["analysis"][key]
    return validate(content, origin="the settings of the cursor task")
