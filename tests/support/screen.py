"""A virtual screen: its pixels, straight from Xvfb's memory, and its keyboard."""

import mmap
import os
import shutil
import struct
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest

from mubeta.acquisition.stimulus.display import virtual_display

WIDTH, HEIGHT = 1280, 720


class Screen:
    def __init__(self, name, framebuffer):
        self.name = name
        with framebuffer.open("rb") as file:
            memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        header = struct.unpack_from(">25I", memory)  # XWD
        start, width, height = header[0] + 12 * header[19], header[4], header[5]
        self.live = np.ndarray((height, width, 4), np.uint8, memory, start)[..., 2::-1]

    def pixels(self):
        """Red, green and blue, shape (height, width, 3)."""
        return self.live.copy()

    def xdotool(self, *arguments):
        command = ["xdotool", *map(str, arguments)]
        environment = os.environ | {"DISPLAY": self.name}
        return subprocess.run(command, env=environment, check=True, capture_output=True, text=True)

    def press(self, key):
        self.xdotool("key", key)


@contextmanager
def virtual_screen(folder):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("the window is tested under Xvfb, with xdotool")
    options = ["-screen", "0", f"{WIDTH}x{HEIGHT}x24", "-fbdir", str(folder), "-nocursor"]
    with virtual_display(options) as name:
        yield Screen(name, folder / "Xvfb_screen0")
