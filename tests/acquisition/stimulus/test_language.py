"""The participant reads one language."""

import re

import numpy as np
import pytest

from mubeta.acquisition.stimulus.signal_words import words_for
from mubeta.eeg.headsets.layouts import Layout
from mubeta.eeg.quality.check import SignalCheck
from mubeta.eeg.quality.states import State
from mubeta.protocol.instructions import lines_of
from mubeta.protocol.load import bundled_protocols, load_protocol

ENGLISH = re.compile(r"(?i)\b(the|and|at|is|are|of|good|samples|channels?)\b")


@pytest.mark.parametrize("states", [[], *([state] * 10 for state in State), list(State)])
def test_the_signal_check_is_in_spanish_whatever_it_finds(states):
    names = [f"E{number}" for number in range(len(states))]
    check = SignalCheck(
        Layout("EPOC", "EEG", len(names), 128, "float32"),
        120.0,
        dict(zip(names, states, strict=True)),
        np.zeros((len(names), 4)),
        n_lost=3,
        nearly_touching=tuple(names[:2]),
        contact=dict.fromkeys(names[:1], 1.0),
    )
    spanish, english = (words_for(check, language) for language in ("es", "en"))
    texts = [spanish.title, *spanish.faults, *spanish.notes, *map(spanish.states.get, states)]
    assert not ENGLISH.search(" ".join([*texts, spanish.scale, spanish.all_good]))
    assert ENGLISH.search(english.title)
    assert bool(spanish.faults) == bool(english.faults)
    assert ("no se puede grabar" in " ".join(texts)) == bool(check.refusal)


@pytest.mark.parametrize("name", bundled_protocols())
def test_each_cue_is_shown_before_each_block_and_no_bow_tie_is_named(name):
    protocol = load_protocol(name)
    for texts in protocol.instructions.values():
        screens = {screen: lines_of(text, protocol.cues) for screen, text in texts.items()}
        for condition in protocol.blocks.conditions:
            shown = {shape for line in screens[condition] for shape in line.shapes}
            assert shown == set(protocol.cues.values())
        words = " ".join(line.text for lines in screens.values() for line in lines)
        assert not re.search("(?i)bow tie|pajarita", words)
