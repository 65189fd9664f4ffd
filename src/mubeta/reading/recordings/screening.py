"""Each electrode's state over a recording, and the stretches in which it is off the head."""

from mubeta.common.errors import Problem, counted
from mubeta.eeg.quality.electrodes import Survey, survey, with_signs, working
from mubeta.eeg.quality.states import NO_HEAD, State, by_state
from mubeta.reading.recordings.recording import OFF_HEAD, SIMULATED, Recording


def screen(recording: Recording) -> None:
    """Name the channels that hold no EEG, and mark them bad."""
    raw = recording.raw
    surveyed = survey(recording.volts, raw.info["sfreq"], 1e6)
    states = _with_signs_of_a_head(recording, surveyed)
    recording.states = dict(zip(raw.ch_names, states, strict=True))
    recording.lapsing = [raw.ch_names[row] for row in surveyed.lapsing(working(states))]
    groups = by_state(recording.states)
    unusable = {state: names for state, names in groups.items() if not state.holds_eeg}
    found = [name for names in unusable.values() for name in names]
    if marked := [name for name in raw.info["bads"] if name not in found]:
        message = f"The file marks as bad, and so leaves out: {', '.join(marked)}."
        recording.problems.append(Problem("bad-channels", message))
    raw.info["bads"] = marked + found
    for state, names in unusable.items():
        message = f"{counted(len(names), 'channel')} with no EEG ({state}): {', '.join(names)}."
        recording.problems.append(Problem(state.kind, message))
    if recording.simulated:
        raw.info["description"] = SIMULATED
    if not recording.markers and not recording.unplaced:
        recording.problems.append(Problem("no-markers", "It holds no markers."))


def poor_electrodes(recording: Recording) -> list[Problem]:
    """The faults that leave a channel in the analysis."""
    return [
        Problem(state.kind, f"{state.heading} at {', '.join(names)}. These are still analysed.")
        for state, names in by_state(recording.states).items()
        if state.holds_eeg
    ]


def headless_among(recording: Recording, names: list[str]) -> list[str]:
    """Judged without the file's other channels, whose noise can hide a head."""
    surveyed = survey(recording.volts, recording.raw.info["sfreq"], 1e6)
    signs = surveyed.signs([recording.raw.ch_names.index(name) for name in names])
    states = with_signs([State.GOOD] * len(names), list(signs.values()))
    return [name for name, state in zip(names, states, strict=True) if state.is_headless]


def _with_signs_of_a_head(recording: Recording, surveyed: Survey) -> list[State]:
    states, length = surveyed.alone, surveyed.length
    live = working(states)
    judged = surveyed.signs(live)
    on_head = [signs for signs in judged.values() if signs.is_head]

    def is_headless_from(start: int) -> bool:
        window = recording.volts[:, start : start + length]
        found = survey(window, recording.raw.info["sfreq"], 1e6).signs(live)
        return any(not signs.is_head for signs in found.values())

    # Only a head that was plainly there can have gone.
    if not recording.is_epochs and sum(signs.is_shared for signs in on_head) >= 2:
        stretches = []
        for start, signs in judged.items():
            beside = max(start - length // 2, 0), start + length // 2
            if not signs.is_head and any(map(is_headless_from, beside)):
                # A window that is partly on the head passes, so the stretch reaches further.
                stretches.append((start - length, start + 2 * length))
        if _mark_off_head(recording, stretches):
            return with_signs(states, on_head)
    return with_signs(states, list(judged.values()))


def _mark_off_head(recording: Recording, stretches: list[tuple[int, int]]) -> bool:
    """Whether there was any to mark. Drop-outs look the same, and are marked already."""
    raw, sfreq = recording.raw, recording.raw.info["sfreq"]
    merged: list[list[float]] = []
    for start, stop in stretches:
        start_s, stop_s = max(start / sfreq, 0), min(stop / sfreq, (raw.n_times - 1) / sfreq)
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
        recording.problems.append(Problem(NO_HEAD, message, "warning"))
    return bool(merged)
