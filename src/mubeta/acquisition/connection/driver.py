"""BrainFlow's driver for one board."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import resources
from typing import Any

from brainflow import board_shim
from brainflow.exit_codes import BrainFlowError, BrainFlowExitCodes

from mubeta.acquisition.connection.sample_clock import Row
from mubeta.acquisition.streams.outlets import clock
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep
from mubeta.eeg.headsets.boards import Board

# On Python 3.11, BrainFlow fails to find its library this way, and then wants pkg_resources.
board_shim.files = lambda _: resources.files("brainflow")

_PLAYBACK_BOARD = -3


class _Shim(board_shim.BoardShim):  # type: ignore[misc]
    def __del__(self) -> None:
        """BrainFlow's own would release the next session on the same port."""


class Driver:
    """A board that is streaming."""

    def __init__(self, shim: Any, board: Board) -> None:
        self._shim = shim
        self._eeg_rows = shim.get_eeg_channels(board.brainflow_id)
        self._counter_row = shim.get_package_num_channel(board.brainflow_id)

    def read(self) -> list[Row]:
        """What has come since the last call. A board that is unplugged raises nothing."""
        table = self._shim.get_board_data()
        arrival = clock()
        numbers, eeg = table[self._counter_row], table[self._eeg_rows].T
        return [Row(int(n), arrival, sample) for n, sample in zip(numbers, eeg, strict=True)]


@contextmanager
def streaming(board: Board, port: str, device: str, playback: str) -> Iterator[Driver]:
    """`playback` is a file that BrainFlow wrote, to be streamed in place of the board."""
    parameters = board_shim.BrainFlowInputParams()
    parameters.serial_port, parameters.serial_number = port, device
    if playback:
        parameters.file, parameters.master_board = playback, board.brainflow_id
    else:
        parameters.other_info = board.other_info
    try:
        board_shim.BoardShim.disable_board_logger()
        shim = _Shim(_PLAYBACK_BOARD if playback else board.brainflow_id, parameters)
    except OSError as error:
        raise MubetaError(
            f"BrainFlow's library does not load ({error}).",
            NextStep("On Windows, install Microsoft's latest Visual C++ Redistributable (x64)."),
        ) from error
    try:
        shim.prepare_session()
        shim.start_stream()
        yield Driver(shim, board)
    except BrainFlowError as error:
        code = f"{BrainFlowExitCodes(error.exit_code).name}:{error.exit_code}"
        raise MubetaError(
            f"The {board.name} does not answer, so it may be switched off (BrainFlow: {code}).",
            NextStep(board.if_silent),
        ) from error
    finally:
        with suppress(BrainFlowError):
            shim.release_session()
