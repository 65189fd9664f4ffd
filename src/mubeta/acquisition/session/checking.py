"""The signal check on its own."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress

from mubeta.acquisition.session.headset import Headset
from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.stimulus.window import Window
from mubeta.acquisition.streams.outlets import clock
from mubeta.eeg.quality.check import SignalCheck

_REFRESH_S = 0.1


def watch_signal(
    stream: str | None,
    *,
    labels: Sequence[str] | None,
    seconds: float,
    window: bool,
    show: Callable[[SignalCheck], None],
    operator: Operator,
) -> SignalCheck:
    """Check again and again until a key, Ctrl-C or `seconds`, and return the last check."""
    with ExitStack() as stack:
        headset = stack.enter_context(Headset(stream, operator, labels))
        check = headset.check()
        with suppress(KeyboardInterrupt):
            show(check)
            view = stack.enter_context(Window(windowed=True)) if window else None
            leave = clock() + seconds
            while clock() < leave and not (view and view.keys()):
                if view:
                    view.show_signal(check, "Escape or the space bar closes this window.")
                time.sleep(_REFRESH_S)
                check = headset.reconnect() if not check.states else headset.check()
                show(check)
    return check
