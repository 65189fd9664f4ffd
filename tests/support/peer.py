"""Another LSL program, as a script. `Computer` runs it, inside a network of the test's own."""

import json
import re
import socket
import sys
from contextlib import suppress

import pylsl

PORTS = range(16571, 16604)


def by_tcp(address):
    said = b""
    for port in PORTS:
        with suppress(OSError), socket.create_connection((address, port), 10) as line:
            line.sendall(b"LSL:fullinfo\r\n")
            said += line.recv(65536)
    return said


def by_udp(address):
    said, family = b"", socket.AF_INET6 if ":" in address else socket.AF_INET
    with suppress(TimeoutError), socket.socket(family, socket.SOCK_DGRAM) as line:
        line.bind(("", 0))
        line.settimeout(1)
        query = f"LSL:shortinfo\r\nsession_id='default'\r\n{line.getsockname()[1]} 1\r\n"
        for port in PORTS:
            line.sendto(query.encode(), (address, port))
        while True:
            said += line.recv(65536)
    return said


def ask(*addresses):
    said = b"".join(way(address) for address in addresses for way in (by_tcp, by_udp))
    pylsl.set_config_content(f"[lab]\nKnownPeers = {{{', '.join(addresses)}}}")
    found = [info.name() for info in pylsl.resolve_streams(2)]
    return found + re.findall(r"<info>\s*<name>(.*?)</name>", said.decode(errors="replace"))


def hear(name):
    found = pylsl.resolve_byprop("name", name, timeout=60)
    return bool(found) and pylsl.StreamInlet(found[0]).pull_sample(60)[0] is not None


if __name__ == "__main__":
    answer = {"ask": ask, "hear": hear}[sys.argv[1]](*sys.argv[2:])
    print(f"ANSWER{json.dumps(answer)}\n", end="")
