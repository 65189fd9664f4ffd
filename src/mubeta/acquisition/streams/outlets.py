"""Opening a stream of mubeta's own."""

from functools import cache, partial
from typing import Any

import pylsl

from mubeta.acquisition.streams import scope
from mubeta.acquisition.streams.closing import open_closed
from mubeta.eeg.headsets.layouts import Layout


class Outlet:
    """A stream that exists until `close`. With `is_private`, no other computer can read it."""

    def __init__(self, layout: Layout) -> None:
        scope.configure()
        self.layout = layout
        info = pylsl.StreamInfo(
            layout.name,
            layout.type,
            layout.n_channels,
            layout.declared_sfreq,
            layout.channel_format,
            layout.source_id,
        )
        _describe(info.desc(), layout.description)
        create = partial(pylsl.StreamOutlet, info)
        if scope.uses_network():
            self._outlet, self.is_private = create(), False
        else:
            self._outlet, self.is_private = open_closed(create)
        self.uid: str = self._outlet.get_info().uid()

    def push(self, sample: Any, stamp: float = 0.0) -> None:
        """Send one sample, stamped now unless `stamp` says when."""
        if outlet := self._outlet:  # another thread may have closed it
            outlet.push_sample(sample, stamp)

    def push_chunk(self, samples: Any, stamp: float | list[float] = 0.0) -> None:
        """Send several samples. A single stamp is the last one's, and LSL counts back from it."""
        self._outlet.push_chunk(samples, stamp)

    @property
    def has_consumers(self) -> bool:
        return bool(self._outlet.have_consumers())

    def close(self) -> None:
        # pylsl closes an outlet only when it is deleted.
        self._outlet = None


@cache
def is_exposed() -> bool:
    """Whether other computers can read mubeta's streams, though the user has not asked for it."""
    if scope.uses_network():
        return False
    probe = Outlet(Layout("mubeta probe", "Test", 1, 0.0, "string", "mubeta-probe"))
    probe.close()
    return not probe.is_private


def clock() -> float:
    """LSL's clock, in seconds."""
    return float(pylsl.local_clock())


def _describe(element: Any, content: Any) -> None:
    for key, value in content.items():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, str):
                element.append_child_value(key, item)
            else:
                _describe(element.append_child(key), item)
