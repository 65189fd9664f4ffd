"""What the window says between the protocol's own instructions."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Texts:
    language: str
    keys: str
    quit_key: str
    conditions: Mapping[str, str]
    """For a protocol that has no instruction of its own."""
    welcome: str
    block: str
    practice: str
    practice_body: str
    rest: str
    rest_body: str
    ready: str
    get_ready: str
    saving: str
    paused: str
    paused_body: str
    wait: str
    signal_lost: str
    recorder_lost: str
    start_recorder: str
    fixed: str
    done: str
    done_body: str


TEXTS = {
    "en": Texts(
        language="en",
        keys="Space bar: continue.   During a block, P pauses and Escape stops and saves.",
        quit_key="Escape: quit.",
        conditions={"execution": "Make the movement.", "imagery": "Only imagine the movement."},
        welcome="Welcome",
        block="Block {number} of {total}",
        practice="Practice",
        practice_body="First, a few trials to try it out. They do not count.",
        rest="Break",
        rest_body="Well done. Rest for as long as you like, and leave the headset on.",
        ready="Press the space bar when you are ready.",
        get_ready="Get ready.",
        saving="You can relax now.",
        paused="Paused",
        paused_body="You can relax. We will go on from the trial that was interrupted.",
        wait="Please wait for the experimenter.",
        signal_lost="The headset's signal has stopped. It is nothing that you did.",
        recorder_lost="The recording has stopped. It is nothing that you did.",
        start_recorder="The experimenter is starting the recording.",
        fixed="Everything works again. We will go on from the trial that was interrupted.",
        done="Finished",
        done_body="Thank you for taking part.",
    ),
    "es": Texts(
        language="es",
        keys="Barra espaciadora: continuar.   En un bloque, P hace una pausa y Esc para y guarda.",
        quit_key="Esc: salir.",
        conditions={"execution": "Haga el movimiento.", "imagery": "Solo imagine el movimiento."},
        welcome="Le damos la bienvenida",
        block="Bloque {number} de {total}",
        practice="Práctica",
        practice_body="Primero, unos ensayos de prueba. No cuentan.",
        rest="Descanso",
        rest_body="Muy bien. Descanse el tiempo que quiera, sin quitarse el casco.",
        ready="Pulse la barra espaciadora para continuar.",
        get_ready="Prepárese.",
        saving="Ya puede relajarse.",
        paused="En pausa",
        paused_body="Puede relajarse. Seguiremos desde el ensayo interrumpido.",
        wait="Por favor, espere a la persona responsable.",
        signal_lost="Se ha perdido la señal del casco. No se debe a nada que haya hecho usted.",
        recorder_lost="La grabación se ha detenido. No se debe a nada que haya hecho usted.",
        start_recorder="Estamos iniciando la grabación.",
        fixed="Todo vuelve a funcionar. Seguiremos desde el ensayo interrumpido.",
        done="Hemos terminado",
        done_body="Gracias por participar.",
    ),
}

# By the shapes of the baseline's phases. `{signal}` is the tone, or the operator's word.
BASELINE_TEXTS = {
    "en": {
        "title": "A first check",
        "welcome": "You will blink, clench your jaw, and then rest with your eyes open and closed. "
        "It takes three minutes. Just follow the screen.",
        "before_blinks": "Blink once, firmly, each time that the screen says so.",
        "blink": "Blink",
        "before_clench": "Clench your jaw when the screen says so.",
        "clench": "Clench your jaw",
        "unclench": "Relax",
        "before_eyes_open": "Now rest, with your eyes open. Look at the cross, and keep still.",
        "before_eyes_closed": "Close your eyes now. Keep them closed until {signal}.",
        "eyes_closed": "Keep your eyes closed until {signal}.",
        "open_again": "Open your eyes.",
        "tone": "you hear a tone",
        "word": "the experimenter tells you",
    },
    "es": {
        "title": "Una primera prueba",
        "welcome": "Va a parpadear, apretar la mandíbula y descansar con los ojos abiertos y "
        "cerrados. Dura tres minutos. Solo siga la pantalla.",
        "before_blinks": "Parpadee una vez, con fuerza, cada vez que la pantalla lo pida.",
        "blink": "Parpadee",
        "before_clench": "Apriete la mandíbula cuando la pantalla lo pida.",
        "clench": "Apriete la mandíbula",
        "unclench": "Relájese",
        "before_eyes_open": "Ahora descanse con los ojos abiertos. Mire la cruz, sin moverse.",
        "before_eyes_closed": "Cierre los ojos ahora. Manténgalos cerrados hasta que {signal}.",
        "eyes_closed": "Mantenga los ojos cerrados hasta que {signal}.",
        "open_again": "Abra los ojos.",
        "tone": "oiga un tono",
        "word": "se lo indiquemos",
    },
}
