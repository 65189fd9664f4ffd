"""Recording a block for a script that draws its own cues."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from mubeta.acquisition.session.block_file import BlockFile, next_recording_path
from mubeta.acquisition.session.headset import Headset
from mubeta.acquisition.session.impedance_owner import Visit
from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.session.preparation import check_rig, rehearse
from mubeta.acquisition.session.presenter import Task
from mubeta.acquisition.streams.monitor import Monitor
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Command, NextStep
from mubeta.protocol.markers import Header
from mubeta.protocol.schedule import Block

_rehearsed: set[tuple[str, Path]] = set()


class _ScriptsTask(Task):
    def header(self, header: Header, *, anonymous: bool) -> Header:
        return replace(header, scripted=True)


class _WatchedFile(BlockFile):
    """With a monitor of its own, which measures the bridge's clock while the block runs."""

    def __init__(self, block: Block, monitor: Monitor, data: Path) -> None:
        super().__init__(block, monitor, next_recording_path(data, block), task=_ScriptsTask())
        self._monitor = Monitor(monitor.stream, monitor.bridge_clock)

    def _open(self, stack: ExitStack) -> None:
        stack.enter_context(self._monitor)
        super()._open(stack)

    def __exit__(self, *raised: object) -> None:
        """A script gets no verdict, so it has to hear here that its block was not saved."""
        fault = "The EEG stopped." if self._monitor.stopped else ""
        fault = fault if self.recorder.running else "The recorder stopped."
        super().__exit__()
        fault = self.watch.disk_fault or fault
        if fault and not any(raised):
            raise MubetaError(
                f"{self.path.name} may lack a part of the block. {fault}",
                NextStep(Command("inspect"), " says what it holds. Record the block again."),
            )


def scripted_block(
    block: Block, data: Path, stream: str | None, labels: Sequence[str] | None
) -> BlockFile:
    """Check the signal and the folder, and before a script's first block, the recorder."""
    with Headset(stream, Operator(), labels, Visit(data, block.subject, block.session)) as headset:
        check_rig(headset, data, block.trials, Operator())
        rig = headset.stream.uid, data
        if rig not in _rehearsed:
            rehearse(block, headset.monitor, data)
            _rehearsed.add(rig)
        return _WatchedFile(block, headset.monitor, data)
