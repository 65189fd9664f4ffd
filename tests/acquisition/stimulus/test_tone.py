import ctypes.util

import pytest
from support.commands import run

PLAY = """
from mubeta.acquisition.stimulus.tone import Tone
tone = Tone()
tone.play()
print("available:", tone.available)
if tone.available:
    import sounddevice
    sounddevice.wait()
"""


@pytest.mark.slow
@pytest.mark.parametrize("loudspeaker", [False, True])
def test_the_tone_is_played_where_there_is_a_loudspeaker(tmp_path, monkeypatch, loudspeaker):
    if not (ctypes.util.find_library("portaudio") and ctypes.util.find_library("asound")):
        pytest.skip("a loudspeaker of its own needs PortAudio and ALSA")
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    heard = tmp_path / "heard.raw"
    device = f'pcm.default {{ type file; slave.pcm {{ type null }} file "{heard}" }}'
    (tmp_path / "alsa.conf").write_text(
        device if loudspeaker else "pcm.default { type hw; card 31 }"
    )
    assert f"available: {loudspeaker}" in run("-c", PLAY)
    assert (heard.exists() and any(heard.read_bytes())) == loudspeaker
