"""From what any reader found to a recording: EEG in volts on a regular axis, with its markers."""

from collections import Counter
from collections.abc import Sequence

import mne
import numpy as np

from mubeta.common.arrays import Integers
from mubeta.common.errors import Problem, counted
from mubeta.common.messages import Message, NextStep, Option
from mubeta.eeg.quality.electrodes import is_interleaved
from mubeta.eeg.quality.states import INTERLEAVED
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.codes import trigger_sources
from mubeta.reading.recordings.columns import require_eeg, settle_columns
from mubeta.reading.recordings.markers import compare_with_triggers, moved_for_bursts, place_markers
from mubeta.reading.recordings.recording import PATHS, ColumnUse, Recording, make_raw
from mubeta.reading.recordings.row_labels import (
    at_time_zero,
    check_first_rows,
    has_one_label_each,
    numbered_trials,
    refuse_several_people,
)
from mubeta.reading.recordings.screening import screen
from mubeta.reading.recordings.signals import Kind, MarkerSource, ReadOptions, Signals
from mubeta.reading.recordings.timing.axis import Axis, build_axis
from mubeta.reading.recordings.timing.losses import find_losses
from mubeta.reading.recordings.volts import bridge_zeros, eeg_in_volts

_ROLES = {
    Kind.EEG: "eeg",
    **dict.fromkeys((Kind.TRIGGER, Kind.SPARE_TRIGGER, Kind.MARKER_INDEX), "markers"),
    **dict.fromkeys((Kind.TIME, Kind.COUNTER, Kind.TRIAL, Kind.INTERPOLATED, Kind.VALID), "clock"),
}


def assemble(signals: Signals, options: ReadOptions) -> Recording:
    """Every format goes through here, so that all are held to the same rules."""
    require_eeg(signals)
    if not signals.n_rows:
        message = "It holds a header and no samples. The recording or its export was cut short."
        raise signals.refuse("no-eeg", message)
    settle_columns(signals, options)
    for index, values in signals.values.items():
        refuse_several_people(signals.columns[index].name, values)
    eeg = [signals.columns[index] for index in signals.of_kind(Kind.EEG)]
    signals.declared_sfreq = max(column.sfreq for column in eeg) or signals.declared_sfreq
    trial_starts = numbered_trials(signals)
    if not signals.of_kind(Kind.TIME) and signals.stamps is None:
        # With no clock to say that they join up, trials that are stored end to end may not.
        are_apart = has_one_label_each(signals, trial_starts)
        signals.joints = sorted({*signals.joints, *(trial_starts.tolist() if are_apart else ())})
    axis = build_axis(signals, options)
    n_regular = int(axis.timeline.positions[-1]) + 1
    limits.check_shape(len(eeg), n_regular)
    limits.check_limit(axis.sfreq, limits.MAX_SFREQ, "samples a second")

    volts = eeg_in_volts(signals, options, axis)
    if is_interleaved(volts):
        raise signals.refuse("unusable", INTERLEAVED)
    signals.problems += bridge_zeros(volts, axis.sfreq)
    raw = make_raw(volts, [column.name for column in eeg], axis.sfreq)
    raw.info["bads"] = [column.name for column in eeg if column.bad]
    sources = _markers(signals, options, axis, np.union1d(trial_starts, axis.piece_starts))
    moved = moved_for_bursts(sources, axis, signals.problems)
    losses = find_losses(signals, axis)
    markers = [
        marker
        for source in sources
        for marker in zip(source.times, source.durations, source.names, strict=True)  # type: ignore[arg-type]
    ]
    spans = [*(marker for marker in markers if np.isfinite(marker[0])), *losses.spans]
    starts, lengths, names = zip(*spans, strict=True) if spans else ((), (), ())
    raw.set_annotations(mne.Annotations(starts, lengths, list(names)), verbose="error")
    recording = Recording(
        raw,
        [*signals.problems, *losses.problems],
        signals.header,
        signals.simulated,
        n_filled=n_regular - len(axis.timeline.positions),
        unplaced=[name for time, _, name in markers if not np.isfinite(time)],
        columns=account_for(signals, sources),
        samples=losses.samples,
        cuts=losses.cuts,
        epoch_origins_s=signals.epoch_origins_s,
        acquisition=signals.acquisition,
        moved=moved,
    )
    if signals.first_frame_row is not None:
        recording.first_frame = int(axis.row_positions[signals.first_frame_row])
    screen(recording)
    return recording


def account_for(signals: Signals, used: Sequence[MarkerSource]) -> list[ColumnUse]:
    """What became of each column, and of whatever else the file holds."""
    n_markers, account = Counter[str](), []
    for source in used:
        n_markers[source.name] += len(source.names)
    for column in (*signals.columns, *signals.others):
        role, detail = _ROLES.get(column.kind, "ignored"), column.detail
        if column.kind is Kind.MARKER_INDEX:
            detail = "tells where an interval ends"
        elif role == "markers" and n_markers[column.name]:
            detail = counted(n_markers[column.name], "marker")
        elif role == "markers" and detail:
            role = "ignored"
        elif role == "markers":
            detail = "no markers"
        elif role == "ignored":
            detail = detail or "its label is not an electrode's"
        account.append(ColumnUse(column.name, role, detail))
    return account


def _markers(
    signals: Signals, options: ReadOptions, axis: Axis, starts: Integers
) -> list[MarkerSource]:
    triggers = trigger_sources(signals, starts, wants_zero=options.wants_zero)
    triggers = [at_time_zero(line, signals, starts) for line in triggers]
    sources = [at_time_zero(source, signals, starts) for source in signals.markers]
    if not options.marker_stream and (paths := [line for line in triggers if line.name == PATHS]):
        sources, signals.triggers_repeat = paths, PATHS
        check_first_rows(triggers, paths[0], signals)
    if signals.triggers_repeat and not options.marker_stream:
        sources = [compare_with_triggers(source, triggers, axis, signals) for source in sources]
        unused = f"the markers come from {signals.triggers_repeat}"
        n_used = sum(len(source.names) for source in sources)
        for line in triggers if not signals.header else ():
            if line.likely and len(line.names) > max(2, 1.5 * n_used):
                message = Message(
                    f"The {counted(n_used, 'marker')} of {signals.triggers_repeat} are used.",
                    NextStep(
                        f"For the {len(line.names)} in {line.name}, give ",
                        Option("marker_stream", line.name),
                        ".",
                    ),
                )
                signals.problems.append(Problem("marker-streams", message))
    else:
        sources = [*sources, *triggers]
        unused = Message("other markers are used; see ", Option("marker_stream"))
    used = place_markers(sources, axis, options.marker_stream, signals.problems)
    with_markers = {source.name for source in (*triggers, *signals.markers) if len(source.names)}
    for column in (*signals.columns, *signals.others):
        if column.name in with_markers and column.kind in (Kind.TRIGGER, Kind.SPARE_TRIGGER):
            is_echo = any(source.name == column.name for source in used)
            column.detail = "it only echoes other markers" if is_echo else unused
    return used
