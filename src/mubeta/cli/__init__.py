"""Flags in, one call, messages out. Commands import their work late, to keep --help quick."""

import atexit
import gc
import io
import signal
import sys
import warnings
from _thread import interrupt_main
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from mubeta.cli.commands import analysis, decoding, demo, headset, inspect, recording, study
from mubeta.cli.console import NOTHING_DONE, complain, pipe, warn
from mubeta.cli.options import CommandThatNoticesRepeats
from mubeta.common.errors import MubetaError, MubetaWarning
from mubeta.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    study.app,
    demo.demo,
    headset.connect,
    headset.simulate,
    headset.check,
    recording.baseline,
    recording.record,
    study.sessions,
    study.note,
    study.participant,
    study.set_aside,
    inspect.inspect,
    analysis.analyze,
    analysis.review,
    decoding.calibrate,
    decoding.decode,
    recording.feedback,
    decoding.control,
    analysis.export,
    study.fetch,
    study.protocols,
):
    app.command(cls=CommandThatNoticesRepeats)(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"mubeta {__version__}")
        raise typer.Exit


@app.callback()
def _mubeta(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Motor EEG studies, from the cue on the screen to the report."""


@contextmanager
def _saying_warnings() -> Iterator[None]:
    """mubeta's own warnings are printed as messages, without Python's file and line."""
    show_others = warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if isinstance(message, MubetaWarning):
            warn(message.args[0])
        else:
            show_others(message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.simplefilter("always", MubetaWarning)
        warnings.showwarning = show
        yield


def main() -> None:
    """The `mubeta` command."""
    # Looking for garbage among the libraries' objects takes a fifth of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # Redirected on Windows, these use a code page that lacks many names' letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    if pipe:
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a parent may have it ignored
        pipe.on_gone = interrupt_main
        if pipe.is_gone:  # already while the libraries were loading
            sys.exit(NOTHING_DONE)
    try:
        with _saying_warnings():
            app(prog_name="mubeta")
    except MubetaError as error:
        complain(error.message)
        sys.exit(NOTHING_DONE)
    finally:
        if pipe:
            pipe.on_gone = None
            pipe.close()
