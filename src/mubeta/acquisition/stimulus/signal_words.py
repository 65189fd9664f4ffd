"""The signal check's words, in the language that the participant reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mubeta.eeg.quality.check import SignalCheck
from mubeta.eeg.quality.states import IN_SPANISH, State, by_state

_MOST_NAMED = 8


@dataclass(frozen=True)
class SignalWords:
    title: str
    states: Mapping[State, str]
    faults: Sequence[str]
    """Why it cannot be recorded, or else each warning."""
    all_good: str
    notes: Sequence[str]
    scale: str
    """With a place for the height of a row."""
    no_places: str


def words_for(check: SignalCheck, language: str) -> SignalWords:
    if language == "es":
        return _in_spanish(check)
    return SignalWords(
        check.title,
        {state: state for state in State},
        [check.refusal] if check.refusal else check.warnings,
        "All electrodes are good.",
        check.notes,
        "The last 4 s. A row is {} µV high. The up and down keys change that.",
        "No head to draw:\nthe places are unknown.",
    )


def _in_spanish(check: SignalCheck) -> SignalWords:
    """What can be put right at the chair. The operator's own screen has the technical notes."""
    name = f"«{check.layout.name}»" + (" (SIMULADO)" if check.layout.simulated else "")
    n_channels, rate = len(check.states), f"{check.sfreq:.1f}".replace(".", ",")
    measured = f"{n_channels} canal{'' if n_channels == 1 else 'es'} a {rate} Hz medidos"
    faults = [
        f"{_some(names)}: {'. '.join(IN_SPANISH[state])}"
        for state, names in by_state(check.states).items()
    ]
    if check.poor_contact:
        faults.append(f"{_some(check.poor_contact)}: mal contacto. Humedezca esos sensores.")
    if check.late_stamps or check.has_useless_stamps:
        faults.append("Las marcas de tiempo de la señal no son fiables.")
    if not check.states:
        faults = ["Compruebe que el casco está encendido, cargado y conectado."]
    notes = []
    if check.readings:
        what = "las impedancias, en kΩ" if check.impedances else "la calidad del contacto"
        notes.append(f"Los números de la cabeza indican {what}.")
    if check.nearly_touching:
        notes.append(f"{_some(check.nearly_touching)}: casi la misma señal que otro electrodo.")
    if check.n_lost:
        notes.append(f"Muestras perdidas: {check.n_lost}. Si aumentan, acerque el receptor.")
    return SignalWords(
        f"{name}: {measured if check.states else 'sin señal'}",
        {state: word for state, (word, _) in IN_SPANISH.items()},
        ["Esta señal no se puede grabar.", *faults] if check.refusal else faults,
        "Todos los electrodos están bien.",
        notes,
        "Últimos 4 s. Cada fila mide {} µV. Las teclas arriba y abajo lo cambian.",
        "No se dibuja la cabeza:\nfaltan las posiciones.",
    )


def _some(names: Sequence[str]) -> str:
    more = f" y {len(names) - _MOST_NAMED} más" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
