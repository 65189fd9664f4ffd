"""A command as a line to paste into a terminal."""

import os
import re
import shlex
import subprocess


def shell_line(words: list[str]) -> str:
    return " ".join(map(quote_for_windows if os.name == "nt" else shlex.quote, words))


def quote_for_windows(word: str) -> str:
    """For cmd and PowerShell. `list2cmdline` leaves `&` and `(` bare, which both would obey."""
    escaped = subprocess.list2cmdline([word])
    is_safe = escaped.startswith('"') or re.fullmatch(r"[\w.:=/\\-]+", word)
    return escaped if is_safe else f'"{escaped}"'
