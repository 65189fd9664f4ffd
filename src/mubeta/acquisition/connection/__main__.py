"""The process that holds a headset, so that a driver's crash cannot take a session with it.

It ends when its input does, and so also when its parent is killed.
"""

import signal
import sys

from mubeta.acquisition.connection.settings import Settings
from mubeta.acquisition.streams import scope
from mubeta.common import events
from mubeta.common.errors import MubetaError
from mubeta.common.pipe import Pipe
from mubeta.eeg.headsets.boards import EMOTIV_LSL


def main() -> None:
    settings, pipe = Settings.from_json(sys.argv[1]), Pipe()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent gets Ctrl-C too, and decides
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: setattr(pipe, "is_gone", True))
    try:
        scope.configure(network=settings.network)
        if settings.headset == EMOTIV_LSL:
            from mubeta.acquisition.connection.bridge_worker import BridgeWorker

            BridgeWorker(settings, pipe).run()
        else:
            from mubeta.acquisition.connection.board_worker import BoardWorker

            BoardWorker(settings, pipe).run()
    except MubetaError as error:
        pipe.send(events.Said(error.message, "error"))
    finally:
        pipe.close()


if __name__ == "__main__":
    main()
