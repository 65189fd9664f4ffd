"""Each electrode's state over a recording, and the stretches in which it is off the head."""

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import Problem, counted
from mubeta.eeg.quality import electrodes
from mubeta.eeg.quality.electrodes import WINDOW_S, State
from mubeta.eeg.quality.head_signs import Signs
from mubeta.reading.recordings.recording import OFF_HEAD, SIMULATED, Recording

NO_HEAD = "no-head"
"""The kind of problem for a signal that shows no sign of a head, in all or in part."""

_BATCH_VALUES = 100_000
_KINDS = {State.MISSING: "nan", State.FLAT: "flat", State.RAILING: "railing", State.NOISE: "noise"}
_KEPT_KINDS = {State.HUM: "hum", State.DRIFTING: "drift"}


def screen(recording: Recording, volts: Floats) -> None:
    """Name the channels that hold no EEG, and mark them bad. `volts` is the recording's data."""
    raw, sfreq = recording.raw, recording.raw.info["sfreq"]
    # A few channels at a time, so that a long recording is never in memory twice.
    batches = np.array_split(volts, min(len(volts), 1 + volts.size // _BATCH_VALUES))
    states = [state for rows in batches for state in electrodes.assess_alone(rows * 1e6, sfreq)]
    states = _with_signs_of_a_head(recording, volts, states)
    recording.states = dict(zip(raw.ch_names, states, strict=True))
    groups = electrodes.by_state(recording.states)
    unusable = {state: names for state, names in groups.items() if not state.holds_eeg}
    found = [name for names in unusable.values() for name in names]
    if marked := [name for name in raw.info["bads"] if name not in found]:
        message = f"The file marks as bad, and so leaves out: {', '.join(marked)}."
        recording.problems.append(Problem("bad-channels", message))
    raw.info["bads"] = marked + found
    for state, names in unusable.items():
        message = f"{counted(len(names), 'channel')} with no EEG ({state}): {', '.join(names)}."
        recording.problems.append(Problem(_KINDS[state], message))
    if recording.simulated:
        raw.info["description"] = SIMULATED
    if not recording.markers and not recording.unplaced:
        recording.problems.append(Problem("no-markers", "It holds no markers."))


def poor_electrodes(recording: Recording) -> list[Problem]:
    """The faults that leave a channel in the analysis."""
    return [
        Problem(
            _KEPT_KINDS.get(state, NO_HEAD if state.is_headless else "touching"),
            f"{state.heading} at {', '.join(names)}. These are still analysed.",
        )
        for state, names in electrodes.by_state(recording.states).items()
        if state.holds_eeg
    ]


def headless_among(recording: Recording, names: list[str]) -> list[str]:
    """Judged without the file's other channels, whose noise can hide a head."""
    sfreq, microvolts = recording.raw.info["sfreq"], recording.raw.get_data(names) * 1e6
    n_windows = max(1, microvolts.shape[1] // round(WINDOW_S * sfreq))
    signs = [electrodes.signs_of(part, sfreq) for part in np.array_split(microvolts, n_windows, 1)]
    states = electrodes.with_signs([State.GOOD] * len(names), list(filter(None, signs)))
    return [name for name, state in zip(names, states, strict=True) if state.is_headless]


def _with_signs_of_a_head(recording: Recording, volts: Floats, states: list[State]) -> list[State]:
    sfreq = recording.raw.info["sfreq"]
    length, live = round(WINDOW_S * sfreq), [i for i, s in enumerate(states) if s.holds_eeg]

    def signs_at(start: int) -> Signs | None:
        return electrodes.signs_of(volts[live, start : start + length] * 1e6, sfreq)

    starts = range(0, max(volts.shape[1] - length, 0) + 1, length)
    judged = {start: signs for start in starts if (signs := signs_at(start))}
    on_head = [signs for signs in judged.values() if signs.is_head]
    # Only a head that was plainly there can have gone.
    if not recording.is_epochs and sum(signs.is_shared for signs in on_head) >= 2:
        stretches = []
        for start in (start for start, signs in judged.items() if not signs.is_head):
            beside = (signs_at(max(start + shift, 0)) for shift in (-length // 2, length // 2))
            if any(signs and not signs.is_head for signs in beside):
                # A window that is partly on the head passes, so the stretch reaches further.
                stretches.append((start - length, start + 2 * length))
        if _mark_off_head(recording, stretches):
            return electrodes.with_signs(states, on_head)
    return electrodes.with_signs(states, list(judged.values()))


def _mark_off_head(recording: Recording, stretches: list[tuple[int, int]]) -> bool:
    """Whether there was any to mark. Drop-outs look the same, and are marked already."""
    raw, sfreq = recording.raw, recording.raw.info["sfreq"]
    merged: list[list[float]] = []
    for start, stop in stretches:
        start_s, stop_s = max(start / sfreq, 0), min(stop / sfreq, raw.times[-1])
        middle_s = (start + stop) / 2 / sfreq
        if any(a <= middle_s <= b for a, b, _ in recording.bad_spans):
            continue
        if merged and start_s <= merged[-1][1]:
            merged[-1][1] = stop_s
        else:
            merged.append([start_s, stop_s])
    for start_s, stop_s in merged:
        raw.annotations.append(start_s, stop_s - start_s, OFF_HEAD)
    if merged:
        places = ", ".join(f"{start_s:.0f} to {stop_s:.0f} s" for start_s, stop_s in merged[:5])
        message = (
            f"It shows no sign of a head from {places}{' and more' if merged[5:] else ''}, as when "
            "the headset is off. Trials of that time are left out."
        )
        recording.problems.append(Problem(NO_HEAD, message))
    return bool(merged)
