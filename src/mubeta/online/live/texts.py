"""What the window says in the cursor task. Sham blocks say the very same."""

from collections.abc import Mapping
from dataclasses import dataclass

from mubeta.eeg.quality.frame_states import FrameState
from mubeta.protocol.markers import HIT, IDLE, MISS, TIMEOUT

EXECUTION, IMAGERY = "execution", "imagery"


@dataclass(frozen=True)
class CursorTexts:
    welcome: str
    task: str
    how: Mapping[str, str]
    """By the condition."""
    learning: str
    sides: Mapping[str, str]
    classes: Mapping[str, str]
    results: Mapping[str, str]
    held: Mapping[FrameState, str]
    no_signal: str
    score: str

    def instruction(self, sides: Mapping[str, str], condition: str) -> str:
        lines = (f"{self.sides[side]}: {self.classes.get(c, c)}" for c, side in sides.items())
        return "\n".join([f"{self.task} {self.how[condition]}", "", *lines])


CURSOR_TEXTS = {
    "en": CursorTexts(
        welcome="Sit comfortably, and look at the middle of the screen.\n\nCross: rest, and blink "
        "if you need to.\nBar: steer the ball to it.\nThe ball waits when you blink or tense your "
        "jaw.",
        task="Steer the ball to the bar. Begin as soon as the bar appears, and keep your eyes on "
        "the middle.",
        how={
            EXECUTION: "Make the movement, and keep making it until the trial ends.",
            IMAGERY: "Imagine the movement without moving, until the trial ends.",
        },
        learning="Learning: do the task. The ball does not move yet.",
        sides={
            "left": "Bar on the left",
            "right": "Bar on the right",
            "up": "Bar at the top",
            "down": "Bar at the bottom",
        },
        classes={
            "left": "left hand",
            "right": "right hand",
            "fists": "both hands",
            "hands": "both hands",
            "movement": "the movement",
            IDLE: "do nothing",
        },
        results={HIT: "Hit", MISS: "Miss", TIMEOUT: "Time is up"},
        held={
            FrameState.BLINK: "Keep your eyes still",
            FrameState.MUSCLE: "Relax your jaw",
            FrameState.SETTLING: "One moment",
            FrameState.RESCALED: "One moment",
        },
        no_signal="No signal",
        score="Hits: {hits} of {trials}",
    ),
    "es": CursorTexts(
        welcome="Siéntese cómodamente y mire al centro de la pantalla.\n\nCruz: descanse y "
        "parpadee si lo necesita.\nMeta: lleve la bola hasta ella.\nLa bola espera si parpadea o "
        "tensa la mandíbula.",
        task="Lleve la bola hasta la meta. Empiece en cuanto aparezca la meta, y mantenga la "
        "mirada en el centro.",
        how={
            EXECUTION: "Haga el movimiento, y siga haciéndolo hasta que termine el intento.",
            IMAGERY: "Imagine el movimiento sin moverse, hasta que termine el intento.",
        },
        learning="Aprendiendo: haga la tarea. La bola aún no se mueve.",
        sides={
            "left": "Meta a la izquierda",
            "right": "Meta a la derecha",
            "up": "Meta arriba",
            "down": "Meta abajo",
        },
        classes={
            "left": "mano izquierda",
            "right": "mano derecha",
            "fists": "las dos manos",
            "hands": "las dos manos",
            "feet": "pies",
            "tongue": "lengua",
            "movement": "el movimiento",
            IDLE: "no haga nada",
        },
        results={HIT: "Acierto", MISS: "Fallo", TIMEOUT: "Se acabó el tiempo"},
        held={
            FrameState.BLINK: "No mueva los ojos",
            FrameState.MUSCLE: "Relaje la mandíbula",
            FrameState.SETTLING: "Un momento",
            FrameState.RESCALED: "Un momento",
        },
        no_signal="Sin señal",
        score="Aciertos: {hits} de {trials}",
    ),
}
