"""Sizes far above real use, past which a file is refused before it can exhaust the memory."""

from mubeta.common.errors import MubetaError

MAX_FILE_BYTES = 4_000_000_000
MAX_CHANNELS = 1024
# Samples times channels: 4 GB in memory, or 77 hours of an EPOC.
MAX_VALUES = 500_000_000
MAX_MARKERS = 1_000_000
MAX_MARKER_FILE_BYTES = 50_000_000
MAX_TRIALS = 20_000
MAX_SFREQ = 100_000


def check_limit(amount: float, limit: int, what: str) -> None:
    if not amount <= limit:
        raise MubetaError(
            f"It has {amount:,.0f} {what}, and the limit is {limit:,}. If the file is not damaged, "
            "split it or export less of it."
        )


def check_shape(n_channels: int, n_samples: int) -> None:
    """Call before allocating anything of a size that a file has named."""
    check_limit(n_channels, MAX_CHANNELS, "channels")
    check_limit(int(n_channels) * int(n_samples), MAX_VALUES, "values (channels times samples)")
