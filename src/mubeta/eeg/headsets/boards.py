"""The boards that mubeta connects by itself. Each is one entry, and BrainFlow does the rest."""

from dataclasses import dataclass, replace

EMOTIV_LSL = "emotiv-lsl"
"""No board, but the user's own copy of a bridge."""


@dataclass(frozen=True)
class Counter:
    """How a board numbers its packets."""

    cycle: int
    step: int = 1
    samples_per_packet: int = 1

    def packets_between(self, before: int, after: int) -> int:
        """1 for neighbours, and 0 within one packet. Whole turns of the counter do not show."""
        return (after - before) % self.cycle // self.step

    @property
    def samples_per_turn(self) -> int:
        return self.cycle // self.step * self.samples_per_packet


@dataclass(frozen=True)
class Board:
    maker: str
    model: str
    brainflow_id: int
    sfreq: float
    counter: Counter
    montage: tuple[str, ...]
    """An electrode for each pin."""
    is_wired_by_user: bool = False
    """Then `montage` is only an offer, and is never assumed."""
    dongle: tuple[int, int] | None = None
    """The USB vendor and product of its serial port, if it has one."""
    if_silent: str = ""
    """What to do when it does not answer."""
    remark: str = ""
    other_info: str = ""
    """BrainFlow's parameter of that name, which means something else for each board."""

    @property
    def name(self) -> str:
        return f"{self.maker} {self.model}"


# Six over the motor cortex, and one each over the eyes and at the back, for the controls.
_MOTOR_8 = ("C3", "Cz", "C4", "FCz", "CP3", "CP4", "Fp1", "Oz")
# The first eight stay where they are. The temples show the jaw.
_MOTOR_16 = (*_MOTOR_8, "FC3", "FC4", "C5", "C6", "CPz", "Fp2", "T7", "T8")

CYTON = Board(
    "OpenBCI",
    "Cyton",
    brainflow_id=0,
    sfreq=250,
    counter=Counter(256),
    montage=_MOTOR_8,
    is_wired_by_user=True,
    dongle=(0x0403, 0x6015),
    if_silent="Set the board's switch to PC and the dongle's to GPIO 6, and check the battery.",
)
CYTON_DAISY = replace(
    CYTON,
    model="Cyton with Daisy",
    brainflow_id=2,
    sfreq=125,
    counter=Counter(256, step=2),
    montage=_MOTOR_16,
)
_GANGLION = Board(
    "OpenBCI",
    "Ganglion",
    brainflow_id=1,
    sfreq=200,
    counter=Counter(100, samples_per_packet=2),
    montage=("C3", "C4", "Fp1", "Oz"),
    is_wired_by_user=True,
    dongle=(0x2458, 0x0001),
    if_silent="Switch it on, so that its blue light blinks, and check the battery.",
    # Or BrainFlow takes the firmware for version 3, and misreads the samples of version 2.
    other_info="fw:auto",
)
_MUSE = Board(
    "Interaxon",
    "Muse 2",
    brainflow_id=38,
    sfreq=256,
    counter=Counter(2**16, samples_per_packet=12),
    montage=("TP9", "AF7", "AF8", "TP10"),
    if_silent="Switch it on, switch this computer's Bluetooth on, and close the Muse's phone app.",
    remark="None of its electrodes is near the motor cortex.",
)

BOARDS = {
    "cyton": CYTON,
    "ganglion": _GANGLION,
    "ganglion-ble": replace(
        _GANGLION,
        model="Ganglion without its dongle",
        brainflow_id=46,
        dongle=None,
        if_silent="Switch it on, and switch this computer's Bluetooth on.",
    ),
    "unicorn": Board(
        "g.tec",
        "Unicorn",
        brainflow_id=8,
        sfreq=250,
        counter=Counter(2**32),
        montage=("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"),
        if_silent="Switch it on, pair it with its own Bluetooth dongle, and close Unicorn Suite. "
        "It needs Windows or Linux.",
        remark="It does not work on macOS.",
    ),
    "muse": _MUSE,
    "muse-s": replace(_MUSE, model="Muse S", brainflow_id=39),
    "muse-2016": replace(_MUSE, model="Muse of 2016", brainflow_id=41),
}


def variants(board: Board) -> list[Board]:
    """What a board can turn out to be, once it is asked."""
    return [CYTON, CYTON_DAISY] if board is CYTON else [board]
