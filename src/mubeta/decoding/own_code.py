"""A researcher's own classifier: where it comes from, and how it reaches a worker.

Only an argument or a flag leads here. No file of a study can name code to run.
"""

import hashlib
import inspect
import os
import pickle
import re
import sys
import sysconfig
import traceback
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
from sklearn import config_context
from sklearn.base import is_regressor

from mubeta.common.errors import MubetaError, suggest
from mubeta.common.messages import NextStep, Option
from mubeta.decoding import DECODERS

_NAME = re.compile(r"\w[\w-]{0,39}")
_PYTHON_AND_MUBETA = (Path(sysconfig.get_path("stdlib")), Path(__file__).parents[1])
# What each loaded file imported from beside it. They are read anew, as they may have been edited.
_imported_from_beside: set[str] = set()


class OwnCode:
    """A named classifier. `provenance` says what it is, for `provenance.json`."""

    def __init__(self, name: str, classifier: Any, file: Path | None = None) -> None:
        self.name, self._classifier, self._pickled = name, classifier, b""
        self.file = file
        self.provenance = _describe(classifier, file)

    @property
    def classifier(self) -> Any:
        """In a worker it is unpickled here, so that a missing library fails this decoder alone."""
        if self._classifier is None:
            self._classifier = pickle.loads(self._pickled)
        return self._classifier

    def pack(self) -> None:
        """Make it ready to be sent to other processes. Raises whatever pickling it raises."""
        self._pickled = self._pickled or _pickled_with_its_code(self._classifier)

    def __getstate__(self) -> dict[str, Any]:
        self.pack()
        return vars(self) | {"_classifier": None}


def parse_decoders(given: Any) -> list[str | OwnCode]:
    """The argument `decoders`, as built-in names and own classifiers, in the order given."""
    if isinstance(given, Mapping):
        given = list(given.items())
    elif isinstance(given, str) and not os.path.isfile(given.rpartition(":")[0]):  # noqa: PTH113
        given = [name for name in given.split(",") if name.strip()]
    elif isinstance(given, str) or _is_classifier(given) or _is_named_pair(given):
        given = [given]
    try:
        items = list(given)
    except TypeError:
        items = [given]
    decoders = [_parse_one(item) for item in items]
    names = [decoder.name.lower() for decoder in decoders if isinstance(decoder, OwnCode)]
    for name in names:
        if name in DECODERS or names.count(name) > 1:
            raise MubetaError(
                f'Two decoders would be called "{name}" in the tables.',
                NextStep("Give yours another name. Several decoders go in a list, not a tuple."),
            )
    return decoders


def explain_failure(error: BaseException) -> str:
    """The error, and the last line of the researcher's own files that led to it."""
    text = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}".rstrip(":. ")
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if _is_own_file(frame.filename)]
    return f"{text} (line {own[-1].lineno} of {Path(own[-1].filename).name})" if own else text


def _names_a_file(text: str) -> bool:
    return bool(re.search(r"\.py(:\w*)?$", text.strip(), re.IGNORECASE))


def _is_classifier(thing: Any) -> bool:
    return hasattr(thing, "fit") and hasattr(thing, "predict")


def _is_named_pair(item: Any) -> bool:
    """A name and a classifier, as against a list of two decoders."""
    if not (isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], str)):
        return False
    return not isinstance(item[1], str | tuple)


def _parse_one(item: Any) -> str | OwnCode:
    name = None
    if isinstance(item, tuple | list) and len(item) == 2 and isinstance(item[0], str):
        name, item = item
    file = None
    if isinstance(item, str) and _names_a_file(item):
        path, _, variable = re.split(r"(?i)(?<=\.py)(:|$)(?=\w*$)", item.strip(), maxsplit=1)
        file = Path(path).absolute()
        name, item = name or variable, _load(file, variable)
    elif isinstance(item, str) and ":" in item:
        raise MubetaError(
            f'The decoder "{item[:200]}" names no Python file.',
            NextStep("Write FILE.py:VARIABLE, such as my_methods.py:pipeline."),
        )
    elif isinstance(item, str) and name is None:
        return item.strip().lower()
    classifier = _checked(item, name)
    name = type(classifier).__name__.lower() if name is None else name
    if not _NAME.fullmatch(name):
        raise MubetaError(
            f'A decoder is called "{name[:60]}".',
            NextStep("Use up to 40 letters, digits and hyphens, with no spaces."),
        )
    return OwnCode(name, classifier, file)


def _checked(thing: Any, name: str | None) -> Any:
    """The classifier itself, or the one that a class or function makes with no arguments."""
    what = f'The decoder "{name}"' if name else "A decoder"
    if inspect.isclass(thing) or inspect.isfunction(thing):
        try:
            thing = thing()
        except Exception as error:
            raise MubetaError(f"{what} could not be made. {explain_failure(error)}.") from error
    is_unsuitable = not _is_classifier(thing)
    with suppress(AttributeError):  # it need not descend from scikit-learn's classes
        is_unsuitable = is_unsuitable or is_regressor(thing)
    if is_unsuitable:
        raise MubetaError(
            f"{what} is of the type {type(thing).__name__}, and is no classifier.",
            NextStep("Give one with `fit` and `predict`, such as a pipeline that ends in one."),
        )
    return thing


def _load(file: Path, variable: str) -> Any:
    if not file.is_file():
        raise MubetaError(Option("decoders"), f" names {file}, which is no file. Check the path.")
    module = _run_file(file)
    if not hasattr(module, variable):
        found = [
            name
            for name, thing in vars(module).items()
            if _is_classifier(thing) and not inspect.isclass(thing)
        ]
        cause = f'{file.name} defines no "{variable}".{suggest(variable, vars(module))}'
        raise MubetaError(
            cause if variable else f"No classifier of {file.name} is named.",
            NextStep(f"Write its name after a colon, as in {file.name}:{[*found, 'pipeline'][0]}."),
        )
    return getattr(module, variable)


def _run_file(file: Path) -> ModuleType:
    """As Python runs a script, but for the part under `if __name__ == "__main__"`."""
    for name in _imported_from_beside:
        sys.modules.pop(name, None)
    _imported_from_beside.clear()
    module = ModuleType(f"own_decoder_{file.stem}")
    module.__file__ = str(file)
    before = set(sys.modules)
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(file.parent))
    try:
        exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise MubetaError(f"{file} could not be run. {explain_failure(error)}.") from error
    finally:
        sys.path.remove(str(file.parent))
        for name, path in _own_modules().items():
            if name not in before and path.is_relative_to(file.parent):
                _imported_from_beside.add(name)
    return module


def _is_own_file(file: str) -> bool:
    """Whether it is part of neither Python, nor an installed package, nor mubeta."""
    path = Path(file)
    return (
        path.suffix.lower() == ".py"
        and path.is_absolute()
        and not {"site-packages", "dist-packages"} & set(path.parts)
        and not any(path.is_relative_to(folder) for folder in _PYTHON_AND_MUBETA)
    )


def _own_modules() -> dict[str, Path]:
    files = {
        name: vars(module).get("__file__")
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
    }
    return {name: Path(file) for name, file in files.items() if file and _is_own_file(str(file))}


def _pickled_with_its_code(classifier: Any) -> bytes:
    """A worker may lack the researcher's own modules, or hold an older version of them."""
    modules = {sys.modules[name] for name in _own_modules()}
    modules = {module for module in modules if sys.modules.get(module.__name__) is module}
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(classifier))
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _describe(classifier: Any, file: Path | None) -> dict[str, Any]:
    """Every parameter, the versions of its libraries, and the checksums of its own files."""
    parameters = classifier.get_params() if hasattr(classifier, "get_params") else {}
    modules = {type(classifier).__module__}
    modules |= {getattr(value, "__module__", None) or "" for value in parameters.values()}
    own = _own_modules()
    files = {own[name] for name in modules if name in own}
    if file:
        files |= {file, *(own[name] for name in _imported_from_beside if name in own)}
    libraries = {name.partition(".")[0] for name in modules - set(own)}
    versions = {name: getattr(sys.modules.get(name), "__version__", None) for name in libraries}
    with config_context(print_changed_only=False):
        values = {name: _text(value) for name, value in parameters.items() if name != "steps"}
    return {
        "classifier": _text(classifier),
        "parameters": values,
        "libraries": {name: str(versions[name]) for name in sorted(versions) if versions[name]},
        "sha256": {
            path.name: hashlib.sha256(path.read_bytes()).hexdigest()
            for path in sorted(files)
            if path.is_file()
        },
    }


def _text(value: Any) -> str:
    """On one line, and without addresses in memory, which differ from run to run."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", " ".join(repr(value).split()))
