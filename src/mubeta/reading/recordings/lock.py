"""One recording of a session at a time."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.common.files import locked

# In the session's folder, where other users and other computers meet it too.
_NAME = ".recording"
# `is_being_recorded` holds the lock for an instant.
_PATIENCE_S = 0.5


@contextmanager
def recording_into(folder: Path) -> Iterator[None]:
    """A session that records nothing leaves nothing behind."""
    with ExitStack() as stack:
        try:
            for made in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
                made.mkdir(exist_ok=True)
                stack.callback(_remove_if_empty, made)
            stack.enter_context(locked(folder / _NAME, _PATIENCE_S))
        except TimeoutError as error:
            raise MubetaError(
                f"Another mubeta is recording into {folder} now. Wait until it has ended, or "
                "choose another participant or session."
            ) from error
        except OSError:  # a folder that cannot be written is refused later, with its cause
            pass
        yield


def is_being_recorded(folder: Path) -> bool:
    try:
        if (folder / _NAME).exists():
            with locked(folder / _NAME, 0):
                pass
    except OSError as error:
        return isinstance(error, TimeoutError)
    return False


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
