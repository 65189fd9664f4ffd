"""From what any reader found to a recording: EEG in volts on a regular axis, with its markers."""

from dataclasses import replace

import mne
import numpy as np
from numpy.typing import NDArray

from mubeta.errors import MubetaError, Problem, counted
from mubeta.headsets.channels import microvolts_per_unit
from mubeta.recordings import limits, timing
from mubeta.recordings.columns import Roles, assign_roles
from mubeta.recordings.markers import choose_sources, from_levels
from mubeta.recordings.recording import BREAK, GAP, Recording, make_raw, screen
from mubeta.recordings.signals import MarkerSource, NoEEGError, ReadOptions, Signals
from mubeta.recordings.timing import Dropout, Timeline

# Position and length in samples, and a name.
Span = tuple[float, float, str]


def assemble(signals: Signals, options: ReadOptions) -> Recording:
    """Every format goes through here, so that all are held to the same rules."""
    problems = signals.problems
    n_samples = signals.values.shape[1]
    if not n_samples:
        message = "It holds a header and no samples. The recording or its export was cut short."
        raise NoEEGError(message, markers=signals.markers, problems=problems)
    roles = assign_roles(signals, options.labels)
    timeline = _timeline(signals, options)
    n_regular = int(timeline.positions[-1]) + 1
    limits.check_shape(len(roles.eeg), n_regular)
    limits.check_limit(timeline.sfreq, limits.MAX_SFREQ, "samples a second")

    eeg = list(roles.eeg.values())
    scale, assumed = microvolts_per_unit(signals.unit, signals.values[eeg, :20_000])
    if options.unit and not signals.calibrated:
        scale = {"uv": 1.0, "mv": 1e3, "v": 1e6}[options.unit]
    elif assumed:
        message = f"The EEG's unit was assumed to be {assumed}, by the size of its numbers."
        message += "" if signals.calibrated else " If that is wrong, give --unit."
        problems.append(Problem("unit", message))
    volts, axis = np.empty((len(eeg), n_regular)), np.arange(n_regular)
    for row, column in enumerate(eeg):
        values = signals.values[column].astype(np.float64) * (scale * 1e-6)
        # No amplifier gives a kilovolt, and squaring more would overflow.
        values[~(np.abs(values) < 1e3)] = np.nan
        volts[row] = (
            values if n_regular == n_samples else np.interp(axis, timeline.positions, values)
        )
    unknown = np.isnan(volts)
    if n_unknown := int(unknown[unknown.mean(axis=1) < 0.5].any(axis=0).sum()):
        message = f"Not a number at {counted(n_unknown, 'sample')}. Trials there are rejected."
        problems.append(Problem("nan", message))
    raw = make_raw(volts, list(roles.eeg), timeline.sfreq)
    raw.info["bads"] = [name for name, c in roles.eeg.items() if c in signals.bad_columns]

    triggers = _triggers(signals, roles, timeline) if signals.use_triggers else []
    sources = choose_sources([*signals.markers, *triggers], options.marker_stream, problems)
    markers, unplaced = _place(sources, timeline, problems)
    dropouts = [*timeline.dropouts, *_interpolated(signals, roles, timeline)]
    spans = [*markers, *_spans(signals, timeline, dropouts)]
    starts, lengths, names = zip(*spans, strict=True) if spans else ((), (), ())
    annotations = mne.Annotations(
        np.array(starts) / timeline.sfreq, np.array(lengths) / timeline.sfreq, list(names)
    )
    raw.set_annotations(annotations, verbose="error")
    problems += _timing_problems(signals, timeline, dropouts)
    recording = Recording(
        raw, problems, signals.header, signals.simulated, n_regular - n_samples, unplaced
    )
    screen(recording)
    return recording


def _timeline(signals: Signals, options: ReadOptions) -> Timeline:
    n_samples, declared = signals.values.shape[1], signals.declared_sfreq
    if signals.stamps is not None and (timeline := timing.repair(signals.stamps, declared)):
        for rate in signals.exact_rates:
            if abs(timeline.sfreq / rate - 1) < 0.02:
                return replace(timeline, sfreq=rate)
        return timeline
    if not (sfreq := declared or options.sfreq) or not 1e-3 < sfreq < np.inf:
        raise NoEEGError(
            "It gives neither a sampling rate nor usable time stamps. Give the rate with --sfreq.",
            "no-rate",
            signals.markers,
            signals.problems,
        )
    if signals.stamps is not None and n_samples > 1:
        message = f"Its time stamps are unusable, so the rate is taken to be {sfreq:g} Hz."
        signals.problems.append(Problem("rate", message))
    first = 0.0 if signals.stamps is None else float(np.nan_to_num(signals.stamps[0]))
    return Timeline(sfreq, first + np.arange(n_samples) / sfreq, np.arange(n_samples), [], [])


def _triggers(signals: Signals, roles: Roles, timeline: Timeline) -> list[MarkerSource]:
    lines = signals.text_triggers | {
        signals.labels[column].strip() or f"Ch{column + 1}": np.round(signals.values[column], 3)
        for column in roles.triggers
    }
    sources = []
    for name, levels in lines.items():
        if roles.marker_index is not None:
            levels = np.where(signals.values[roles.marker_index] < 0, 0, levels)
        if levels.dtype.kind == "f":
            levels = np.nan_to_num(levels, posinf=0, neginf=0)
        # An analogue line, such as a photodiode's, would be a marker at every sample.
        if 2 * np.sum(levels[1:] != levels[:-1]) < len(levels):
            sources.append(from_levels(name, timeline.times, levels))
    return sources


def _place(
    sources: list[MarkerSource], timeline: Timeline, problems: list[Problem]
) -> tuple[list[Span], list[str]]:
    """The markers within the EEG, and the names of those outside it."""
    placed: list[Span] = []
    unplaced: list[str] = []
    for source in sources:
        durations = (
            np.zeros(len(source.names)) if source.durations_s is None else source.durations_s
        )
        lengths = np.nan_to_num(durations, posinf=0).clip(0, 1e6) * timeline.sfreq
        for span in zip(timeline.locate(source.times), lengths, source.names, strict=True):
            if np.isfinite(span[0]):
                placed.append(span)
            else:
                unplaced.append(span[2])
    if unplaced and not placed:
        apart_s = min(
            np.abs(source.times - timeline.times[0]).min() for source in sources if source.names
        )
        apart = f"{apart_s / 86400:.3g} days" if apart_s > 86400 else f"{apart_s:.0f} s"
        message = (
            f"The markers and the EEG do not overlap: the nearest of {len(unplaced)} markers is "
            f"{apart} from the EEG's start. They were stamped by clocks that were not "
            "synchronised, or recorded at different times, so no trial can be cut."
        )
        problems.append(Problem("no-overlap", message))
    elif unplaced:
        total = len(unplaced) + len(placed)
        message = f"Outside the EEG, and left out: {len(unplaced)} of {total} markers."
        problems.append(Problem("outside", message))
    return placed, unplaced


def _interpolated(signals: Signals, roles: Roles, timeline: Timeline) -> list[Dropout]:
    if roles.interpolated is None:
        return []
    flags: NDArray[np.bool_] = signals.values[roles.interpolated] > 0
    runs = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    at, sfreq = timeline.positions, timeline.sfreq
    return [
        Dropout(int(at[start]), int(at[stop - 1]) + 1, (stop - start) / sfreq)
        for start, stop in runs
        if (stop - start) / sfreq >= timing.SHORTEST_DROPOUT_S
    ]


def _spans(signals: Signals, timeline: Timeline, dropouts: list[Dropout]) -> list[Span]:
    if len(dropouts) + len(timeline.breaks) + len(signals.spans) > limits.MAX_MARKERS:
        raise MubetaError("Its time stamps jump all the time: the file is damaged.")
    spans: list[Span] = [(gap.start, gap.stop - gap.start, GAP) for gap in dropouts]
    for sample in timeline.breaks:
        position = timeline.positions[sample]
        spans += [(position - 1, 1.0, GAP), (position, 0.0, BREAK)]
    sfreq = timeline.sfreq
    return spans + [(start * sfreq, length * sfreq, name) for start, length, name in signals.spans]


def _timing_problems(
    signals: Signals, timeline: Timeline, dropouts: list[Dropout]
) -> list[Problem]:
    problems, declared, times = [], signals.declared_sfreq, timeline.times
    if declared and abs(declared / timeline.sfreq - 1) > 0.005:
        message = (
            f"It declares {declared:g} Hz and delivered {timeline.sfreq:.1f} Hz. The measured "
            "rate is used."
        )
        problems.append(Problem("rate", message))
        if 0.005 < (shortfall := 1 - timeline.sfreq / declared) < 0.2:
            message = (
                f"If {declared:g} Hz is the device's true rate, {shortfall:.1%} of the samples "
                "were lost, spread too evenly to be located."
            )
            problems.append(Problem("gap", message))
    jumps = [times[sample] - times[sample - 1] for sample in timeline.breaks]
    if n_resets := sum(jump < 0 for jump in jumps):
        message = f"The clock was set back {counted(n_resets, 'time')}. Trials there are rejected."
        problems.append(Problem("clock", message))
    if lost := [gap.lost_s for gap in dropouts] + [jump for jump in jumps if jump > 0]:
        message = (
            f"{sum(lost):.1f} s of EEG are missing, in {counted(len(lost), 'drop-out')}. "
            "Trials that touch one are rejected."
        )
        problems.append(Problem("gap", message))
    return problems
