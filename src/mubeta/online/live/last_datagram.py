"""Run as a script: once its input ends, it sends the lines that it was given, and ends too.

So the other program is left at rest even if mubeta is killed. It imports nothing of mubeta's.
"""

import json
import socket
import sys
from contextlib import suppress

if __name__ == "__main__":
    family, address, lines = json.loads(sys.argv[1])
    with socket.socket(family, socket.SOCK_DGRAM) as sender:
        sys.stdin.buffer.read()
        for line in lines:
            with suppress(OSError):
                sender.sendto(line.encode(), tuple(address))
