"""Python runs this as the user's bridge starts. It closes the bridge's outlets to other computers.

That Python has no mubeta in it. pylsl is left for the bridge to import, which may first have to
say where liblsl is.
"""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any


def _close_outlets_of(pylsl: Any) -> None:
    spec = spec_from_file_location("closing", Path(__file__).parents[2] / "streams/closing.py")
    assert spec is not None
    assert spec.loader is not None
    closing = module_from_spec(spec)
    spec.loader.exec_module(closing)
    initialise = pylsl.StreamOutlet.__init__

    def initialise_closed(outlet: Any, *arguments: Any, **options: Any) -> None:
        closing.open_closed(lambda: initialise(outlet, *arguments, **options) or outlet)

    pylsl.StreamOutlet.__init__ = initialise_closed


class _PylslFinder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == "pylsl" else None
        if not spec:
            return None
        loader: Any = spec.loader
        execute = loader.exec_module

        def execute_and_close(module: Any) -> None:
            execute(module)
            _close_outlets_of(module)

        loader.exec_module = execute_and_close
        return spec


sys.meta_path.insert(0, _PylslFinder())
