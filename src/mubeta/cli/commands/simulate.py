"""`mubeta simulate`"""

import time
from contextlib import suppress
from typing import Any

import mubeta
from mubeta.acquisition.session.options import session_flags
from mubeta.cli.console import pipe, publish, say
from mubeta.cli.options import with_flags
from mubeta.common import events
from mubeta.common.flags import Flag


def _size(text: str, default: float | None) -> Flag:
    return Flag("SIZE", text, float, default, limits=(0, 5))


@with_flags(
    replay=Flag("FILE", "Stream this recording, over and over."),
    bridge=Flag(
        "NAME", "emotiv-lsl, emotiv-lsl-fork, emotivpro or openvibe.", default="emotiv-lsl"
    ),
    faults=Flag(
        "KIND",
        "flat, railing, hum, drift or noise, each also as hum=O1,O2; silent; wrong-rate; "
        "touch=F3,FC5; off; off=CUE:SECONDS; own-clock; unix-clock; stuck-clock; "
        "dropout=CUE:SECONDS; restart=CUE:SECONDS.",
        repeated=list,
    ),
    stream=Flag("NAME", "What to call the stream."),
    effect=_size("The drop in mu and beta; 0 is none.", 1.0),
    visual=_size("The response to seeing any cue. By default as --effect, up to 1.", None),
    gaze=_size("How far the eyes follow the cue; 0 is not at all.", 0.0),
    seed=Flag("N", "Seeds the signal.", int, default=0, limits=(0, None)),
    **session_flags("network"),
)
def simulate(**options: Any) -> None:
    """Stream a simulated headset on LSL, until Ctrl-C."""
    headset = mubeta.simulate(**options)
    with suppress(KeyboardInterrupt), headset:
        say(f'The SIMULATED headset "{headset.name}" is on LSL. Stop it with Ctrl-C.')
        publish(events.Streaming(headset.name))
        if pipe:
            pipe.on_gone = None
        # If the app is killed, the running block still needs its EEG.
        while not (pipe and pipe.is_gone) or headset.is_heard:
            time.sleep(0.2)
