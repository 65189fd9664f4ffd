"""Read a saved file back, and say whether it holds what was presented."""

from collections import Counter
from collections.abc import Sequence

from mubeta.acquisition.session.block_file import BlockFile
from mubeta.acquisition.session.block_review import review
from mubeta.acquisition.session.reports import Verdict
from mubeta.acquisition.streams.bridge_clock import MOST_DRIFT_S
from mubeta.common.errors import MubetaError, Problem, counted
from mubeta.common.findings import finding
from mubeta.common.messages import Message, joined
from mubeta.eeg.quality.states import LAPSING, NO_HEAD, describe_poor, why_no_eeg
from mubeta.protocol.markers import class_of
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.recording import GAP, Recording
from mubeta.reading.trials.cues import INTERRUPTED, Cue, find_cues
from mubeta.reading.trials.progress import count_finished

# More than a frame at 60 Hz, which a flip may have to wait for.
LATE_S = 0.025
_MANY_LOST = 0.01
_HARMLESS = ("rate", "unit", "clock", "repeats", "bursts")


def judge(file: BlockFile, lateness_s: Sequence[float], ended: float) -> Verdict:
    """`lateness_s` has each flip's, and `ended` is LSL's clock when the last phase ended."""
    try:
        recording = read_recording(file.path)
    except MubetaError as error:
        unreadable = Message("The file cannot be read. ", error.message)
        return Verdict(file.path, [finding("cause", unreadable, is_fine=False)])
    n_due = len(file.block.trials) - file.first_trial + 1
    cues = find_cues(recording, file.block.protocol)
    faults = [cue.fault for cue in cues]
    n_whole = faults.count("")
    no_eeg = why_no_eeg(recording.states)
    is_usable = n_whole > 0 and not no_eeg

    late = [seconds for seconds in lateness_s if seconds > LATE_S]
    poor = describe_poor(recording.states)
    if recording.lapsing:
        poor = "; ".join(filter(None, [poor, f"{LAPSING} {', '.join(recording.lapsing)}"]))
    worst = f"; the latest was {1000 * max(lateness_s):.0f} ms late" if lateness_s else ""
    lines = [
        finding("trials", f"{n_whole} whole, of {n_due} scheduled", is_fine=n_whole >= n_due),
        _samples(recording, file, ended),
        _gaps(recording),
        _markers(recording, file, cues),
        finding("late-flips", f"{len(late)} of {len(lateness_s)}{worst}", is_fine=not late),
        finding("bad-channels", poor or "none", is_fine=not poor),
    ]
    if is_usable:
        is_executed = file.block.condition.startswith("execut")
        lines += review(recording, file.block.protocol, is_executed=is_executed)
    else:
        cause = no_eeg or _why_no_trial(recording, file, faults)
        lines.insert(0, finding("cause", cause, is_fine=False))
    drift_s = abs(file.unrecorded_drift_s)
    if drift_s > MOST_DRIFT_S:
        text = (
            f"The EEG's time stamps moved by {1000 * drift_s:.0f} ms against LSL's clock, so "
            "the last cues may be off by that much. Later files record that clock."
        )
        lines.append(finding("clock", text, is_fine=False))
    if impedances := recording.acquisition.impedances:
        lines.append(finding("impedances", str(impedances)))
    for problem in recording.problems:
        if problem.kind in (*_HARMLESS, "truncated", "damaged", NO_HEAD):
            lines.append(finding("note", problem.message, is_fine=problem.kind in _HARMLESS))
    if recording.simulated:
        lines.append(finding("note", "The headset was simulated."))
    return Verdict(file.path, lines, count_finished(recording), is_usable)


def _why_no_trial(recording: Recording, file: BlockFile, faults: list[str]) -> str:
    if faults:
        reasons = (f"{fault} ({counted(n, 'trial')})" for fault, n in Counter(faults).most_common())
        return f"No trial is whole: {'; '.join(reasons)}."
    if not any(class_of(name) for _, name in file.sent):
        return "The block ended before its first cue."
    if any(map(class_of, recording.unplaced)):
        kinds = ("no-overlap", "outside", "clock")
        return joined(" ", [p.message for p in recording.problems if p.kind in kinds])
    return "The cues were shown, and none of their markers reached the file."


def _samples(recording: Recording, file: BlockFile, ended: float) -> Problem:
    sfreq, expected = recording.raw.info["sfreq"], recording.raw.n_times
    if recording.markers and file.sent:
        # The EEG has to reach the end of the last phase, wherever the file itself ends.
        until_s = recording.markers[0][0] + ended - file.sent[0][0]
        expected = max(expected, round(until_s * sfreq))
    received = recording.raw.n_times - recording.n_filled
    text = f"{received:,} received of {expected:,} expected, at {sfreq:.1f} Hz"
    return finding("samples", text, is_fine=received >= expected - 0.1 * sfreq)


def _gaps(recording: Recording) -> Problem:
    """By the samples that are missing, as long gaps are cut out and short ones filled in."""
    n_gaps = sum(name == GAP for _, _, name in recording.bad_spans)
    samples, sfreq = recording.samples, recording.raw.info["sfreq"]
    share = samples.lost / (samples.kept + samples.lost)
    lost = f"{samples.lost / sfreq:.1f} s in all, which is {100 * share:.0f} % of the samples"
    if n_gaps:
        return finding("gaps", f"{n_gaps}, {lost}", is_fine=False)
    if share >= _MANY_LOST:
        return finding("gaps", f"many short ones, {lost}", is_fine=False)
    return finding("gaps", "none")


def _markers(recording: Recording, file: BlockFile, cues: Sequence[Cue]) -> Problem:
    saved, sent = [name for _, name in recording.markers], [name for _, name in file.sent]
    # A cue that was interrupted is shown again, so only its repeat counts.
    shown = [cue.cue_class for cue in cues if cue.fault != INTERRUPTED]
    due = [trial.cue_class for trial in file.block.trials[file.first_trial - 1 :]]
    in_order = shown == due[: len(shown)]
    n_saved = (Counter(saved) & Counter(sent)).total()
    n_cues = sum(class_of(name) is not None for name in saved)
    order = "in the schedule's order" if in_order else "NOT in the schedule's order"
    text = f"{n_saved} of {len(sent)} saved with their EEG; {counted(n_cues, 'cue')}, {order}"
    return finding("markers", text, is_fine=saved == sent and in_order)
