"""Whether a baseline shows blinks at the front and alpha at the back, and how high mu is."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from mubeta.analysis.results.baseline import Baseline
from mubeta.common.arrays import Floats, Integers
from mubeta.common.errors import Problem
from mubeta.common.findings import finding
from mubeta.eeg.headsets.places import positions
from mubeta.eeg.headsets.regions import MOTOR_CORTEX, within
from mubeta.eeg.quality.limits import MUSCLE_BAND_HZ, SLOW_BAND_HZ
from mubeta.eeg.quality.states import describe_poor
from mubeta.eeg.spectra.filters import bandpass
from mubeta.eeg.spectra.fourier import welch_density
from mubeta.protocol.baseline import BLINK, CLENCH, EYES_CLOSED, EYES_OPEN
from mubeta.protocol.markers import PAUSE, STOP
from mubeta.reading.recordings.recording import Recording
from mubeta.reading.trials.reference import MIN_TO_AVERAGE

Parts = Mapping[str, Sequence[Floats]]
"""By marker, each stretch of it: shape (n_channels, n_samples), in µV."""

_PIECE_S = 2.0
_FRONT = 0.55  # of the head's radius
_AFTER_PROMPT_S = 0.8
_LEAST_BLINK_UV, _STANDS_OUT = 40.0, 1.5
_CLENCH_DB, _RISE_DB, _PEAK_DB = 6.0, 3.0, 2.5
_ALPHA_HZ, _PEAK_HZ = (8, 13), (7.5, 14.0)
_BACKGROUND_HZ = ((3, 6), (16, 18), (30, 35))
_SHOWN_HZ = (2, 35)
_NOT_RECORDED = "Not recorded."


def judge_own(recording: Recording, path: Path) -> Baseline:
    """A file that `mubeta baseline` recorded."""
    parts: dict[str, list[Floats]] = defaultdict(list)
    channels = _working(recording)
    for (start_s, marker), (stop_s, following) in pairwise(recording.markers):
        if marker in (BLINK, CLENCH, EYES_OPEN, EYES_CLOSED) and following not in (PAUSE, STOP):
            stop_s += _AFTER_PROMPT_S if marker == BLINK else 0  # people react late
            parts[marker] += _stretches(recording, channels, start_s, stop_s)
    return _judge(parts, recording, channels, path.name, has_prompts=True)


def judge_pair(eyes_open: Recording, eyes_closed: Recording, name: str) -> Baseline:
    """Two whole recordings of rest, such as PhysioNet's runs 1 and 2."""
    channels = [channel for channel in _working(eyes_open) if channel in _working(eyes_closed)]
    parts = {
        marker: _stretches(recording, channels, 0, recording.raw.duration)
        for marker, recording in ((EYES_OPEN, eyes_open), (EYES_CLOSED, eyes_closed))
    }
    return _judge(parts, eyes_open, channels, name, has_prompts=False)


def _working(recording: Recording) -> list[str]:
    return [name for name, state in recording.states.items() if state.holds_eeg]


def _stretches(
    recording: Recording, channels: list[str], start_s: float, stop_s: float
) -> list[Floats]:
    """In pieces of about two seconds, without those that a drop-out touches."""
    raw, sfreq = recording.raw, recording.raw.info["sfreq"]
    edges_s = np.linspace(start_s, stop_s, max(1, int((stop_s - start_s) / _PIECE_S)) + 1)
    rows = [raw.ch_names.index(name) for name in channels]
    pieces = [
        1e6 * raw.get_data(rows, round(first * sfreq), round(last * sfreq))
        for first, last in pairwise(edges_s)
        if rows and not any(a < last and b > first for a, b, _ in recording.bad_spans)
    ]
    return [piece for piece in pieces if piece.shape[1] >= sfreq and np.isfinite(piece).all()]


def _judge(
    parts: Parts, recording: Recording, channels: list[str], name: str, *, has_prompts: bool
) -> Baseline:
    sfreq = recording.raw.info["sfreq"]
    forwards = np.array([positions()[c][1] if c in positions() else 0.0 for c in channels])
    front, back = _front_and_back(forwards)
    hz = np.fft.rfftfreq(round(_PIECE_S * sfreq), 1 / sfreq)
    density = {marker: _density(pieces, sfreq) for marker, pieces in parts.items() if pieces}
    poor = describe_poor(recording.states)
    lines = [finding("bad-channels", poor or "none", is_fine=not poor)]

    blink_uv, blinks_at = _find_blinks(parts, sfreq, forwards)
    if has_prompts:
        lines.append(_blink_line(blinks_at, blink_uv, channels, has_front=bool(len(front))))
        lines.append(_clench_line(density, hz, channels))

    rise_db, alpha_at, alpha_db, alpha_hz, spectra = np.zeros(0), None, None, None, {}
    if EYES_OPEN in density and EYES_CLOSED in density:
        rise_db = _rise_db(density[EYES_CLOSED], density[EYES_OPEN], hz, _ALPHA_HZ)
        # Closed eyes raise alpha everywhere, so the front has to win clearly.
        rises = 10 ** (rise_db / 10) * (rise_db > _RISE_DB)
        alpha_at = "front" if len(back) and _where(rises, front, back, 2.0) == "front" else ""
        if len(back):
            rearmost = back[forwards[back] < forwards[back].min() + 0.06]
            alpha_db = float(rise_db[rearmost].mean())
            alpha_at = alpha_at or ("back" if alpha_db > _RISE_DB else "")
            for marker, label in ((EYES_OPEN, "eyes open"), (EYES_CLOSED, "eyes closed")):
                spectra[f"Back, {label}"] = 10 * np.log10(density[marker][rearmost].mean(axis=0))
            alpha_hz = _peak(spectra["Back, eyes closed"], hz)[0]
    lines.append(_alpha_line(alpha_at, alpha_db, alpha_hz))

    mu_db, mu_text = None, _NOT_RECORDED
    central = within(MOTOR_CORTEX, channels)
    if not central:
        mu_text = "Not known: no electrode is over the motor cortex."
    elif parts.get(EYES_OPEN):
        central = [row for row in central if channels[row] in ("C3", "C4")] or central
        local = _density([_local(piece) for piece in parts[EYES_OPEN]], sfreq)[central]
        spectra["Centre, eyes open"] = 10 * np.log10(local.mean(axis=0) + 1e-30)
        mu_hz, mu_db = _peak(spectra["Centre, eyes open"], hz)
        mu_text = (
            f"No clear peak at rest ({mu_db:.1f} dB). Such a person is often harder to decode."
        )
        if mu_hz:
            mu_text = f"{mu_db:.1f} dB over the background at rest, at {mu_hz:.1f} Hz."
    lines.append(finding("mu", mu_text))

    seems_swapped = blinks_at == "back" or (alpha_at == "front" and blinks_at != "front")
    if seems_swapped:
        text = (
            "Front and back seem to be swapped, which is likely a mistake in the labels. Check "
            "their order against the wiring, and that the headset is the right way round."
        )
        lines.insert(0, finding("labels", text, is_fine=False))
    shown = (hz >= _SHOWN_HZ[0]) & (hz <= _SHOWN_HZ[1])
    return Baseline(
        file=name,
        simulated=recording.simulated,
        lines=lines,
        complete=all(parts.get(marker) for marker in (BLINK, CLENCH, EYES_OPEN, EYES_CLOSED)),
        blinks_at_front=blinks_at == "front" if blinks_at is not None and len(front) else None,
        alpha_at_back=None if alpha_db is None else alpha_at == "back",
        seems_swapped=seems_swapped,
        alpha_hz=alpha_hz,
        alpha_rise_db=alpha_db,
        mu_db=mu_db,
        blink_uv=dict(zip(channels, blink_uv.tolist(), strict=False)),
        rise_db=dict(zip(channels, rise_db.tolist(), strict=False)),
        hz=hz[shown],
        spectra_db={label: values[shown] for label, values in spectra.items()},
    )


def _front_and_back(forwards: Floats) -> tuple[Integers, Integers]:
    return np.flatnonzero(forwards > _FRONT), np.flatnonzero(forwards < -_FRONT)


def _find_blinks(parts: Parts, sfreq: float, forwards: Floats) -> tuple[Floats, str | None]:
    """Each channel's size in µV, and where they stand out. None if they were not recorded."""
    if not parts.get(BLINK):
        return np.zeros(0), None
    sizes_uv = _swing_uv(parts[BLINK], sfreq)
    quiet = parts.get(EYES_CLOSED) or parts.get(EYES_OPEN)
    floor_uv = np.maximum(_LEAST_BLINK_UV, _STANDS_OUT * _swing_uv(quiet, sfreq) if quiet else 0)
    front, back = _front_and_back(forwards)
    # With no electrode at the front, the back has to stand out from all the others.
    ahead = front if len(front) else np.flatnonzero(forwards >= -_FRONT)
    where = _where(sizes_uv, ahead, back, _STANDS_OUT) if len(ahead) else ""
    stands_out = (sizes_uv > floor_uv)[back if where == "back" else front].any()
    return sizes_uv, where if stands_out else ""


def _density(pieces: Sequence[Floats], sfreq: float) -> Floats:
    """The mean of the quieter pieces, so that a blink or a swallow does not count."""
    each = np.array([welch_density(p, sfreq, round(_PIECE_S * sfreq), "hann") for p in pieces])
    swings = np.array([np.ptp(bandpass(piece, (1, 4), sfreq), axis=1).max() for piece in pieces])
    return np.asarray(each[swings <= 2 * np.median(swings)].mean(axis=0) + 1e-30)


def _local(piece: Floats) -> Floats:
    return piece - piece.mean(axis=0) if len(piece) >= MIN_TO_AVERAGE else piece


def _swing_uv(pieces: Sequence[Floats], sfreq: float) -> Floats:
    swings = [np.ptp(bandpass(piece, SLOW_BAND_HZ, sfreq), axis=1) for piece in pieces]
    return np.asarray(np.median(swings, axis=0))


def _rise_db(during: Floats, before: Floats, hz: Floats, band: tuple[float, float]) -> Floats:
    inside = (hz >= band[0]) & (hz <= band[1])
    return np.asarray(10 * np.log10(during[:, inside].sum(axis=1) / before[:, inside].sum(axis=1)))


def _where(sizes: Floats, front: Integers, back: Integers, factor: float) -> str:
    """`front` or `back`, if the size is larger there by this factor. Else nothing."""
    in_front, behind = sizes[front].max(initial=0), sizes[back].max(initial=0)
    if in_front > factor * behind:
        return "front"
    return "back" if behind > factor * in_front else ""


def _peak(spectrum_db: Floats, hz: Floats) -> tuple[float | None, float]:
    """The frequency of a clear peak in alpha's range, and the height over a 1/f background."""
    beside = np.any([(hz >= low) & (hz <= high) for low, high in _BACKGROUND_HZ], axis=0)
    line = np.polyfit(np.log(hz[beside]), spectrum_db[beside], 1)
    inside = np.flatnonzero((hz >= _PEAK_HZ[0]) & (hz <= _PEAK_HZ[1]))
    heights = spectrum_db[inside] - np.polyval(line, np.log(hz[inside]))
    height_db = max(float(heights.max()), 0.0)
    return (float(hz[inside[heights.argmax()]]) if height_db > _PEAK_DB else None), height_db


def _blink_line(
    where: str | None, sizes_uv: Floats, channels: list[str], *, has_front: bool
) -> Problem:
    if where is None:
        return finding("blinks", _NOT_RECORDED, is_fine=False)
    largest = f"{sizes_uv.max():.0f} µV at {channels[sizes_uv.argmax()]}"
    if where:
        return finding("blinks", f"Seen at the {where}: {largest}.", is_fine=where == "front")
    if not has_front:
        return finding(
            "blinks", "Not known: no electrode is named as one at the front.", is_fine=False
        )
    text = (
        f"Not seen at the front; the largest wave is {largest}. Check the front electrodes and the "
        "labels, and that they blinked when asked."
    )
    return finding("blinks", text, is_fine=False)


def _clench_line(density: Mapping[str, Floats], hz: Floats, channels: list[str]) -> Problem:
    if not (CLENCH in density and EYES_OPEN in density):
        return finding("jaw", _NOT_RECORDED, is_fine=False)
    rise_db = _rise_db(density[CLENCH], density[EYES_OPEN], hz, MUSCLE_BAND_HZ)
    if rise_db.max() > _CLENCH_DB:
        text = f"The clench is seen: {rise_db.max():.0f} dB at {channels[rise_db.argmax()]}."
        return finding("jaw", text)
    text = "The clench is not seen. Check that they clenched, and that the jaw is loose otherwise."
    return finding("jaw", text, is_fine=False)


def _alpha_line(where: str | None, rise_db: float | None, peak_hz: float | None) -> Problem:
    if where is None:
        return finding("alpha", _NOT_RECORDED, is_fine=False)
    if where == "front":
        return finding("alpha", "With closed eyes it rises most at the front.", is_fine=False)
    if rise_db is None:
        return finding("alpha", "Not known: no electrode is named as one at the back.")
    peak = f" Its frequency is {peak_hz:.1f} Hz." if peak_hz else ""
    if where == "back":
        text = f"Seen at the back: closing the eyes raises it by {rise_db:.1f} dB.{peak}"
    else:
        text = (
            f"Closing the eyes changes it by only {rise_db:+.1f} dB at the back.{peak} Some people "
            "have little alpha, so that alone is no fault."
        )
    return finding("alpha", text)
