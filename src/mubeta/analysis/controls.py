"""The headline's decoder on parts of the signal, and on trials that asked for nothing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import numpy as np

from mubeta.analysis.contrasts import BEFORE_AND_AFTER_IDLE, LATE_FROM_S, Contrast, make_contrast
from mubeta.analysis.cross_validation import score_scenarios
from mubeta.analysis.epoching import Trials, make_trials
from mubeta.analysis.results.participant import LATE_CENTRAL, LATE_FRONT, ControlScore, TimeCourse
from mubeta.analysis.results.problems import Log
from mubeta.analysis.sources.comparison import BETA, FAST, HIGH_MU, LOW_MU, SLOW
from mubeta.common.errors import MubetaError
from mubeta.decoding.base import Decoder, DecoderFailedError, UnsuitableError
from mubeta.decoding.permutation import COARSE, FINE
from mubeta.decoding.r2_svm import R2SVM
from mubeta.decoding.significance import accuracies
from mubeta.eeg.headsets.regions import (
    MOTOR_CORTEX,
    NEAR_MOTOR,
    OVER_EYES,
    OVER_JAW,
    OVER_VISUAL,
    motor_electrodes,
    within,
)
from mubeta.protocol.load import override
from mubeta.protocol.markers import IDLE
from mubeta.protocol.model import bounds
from mubeta.reading.trials.scalp import Derivation
from mubeta.reading.trials.selection import present
from mubeta.reading.trials.windows import Interval

EARLY_S = (0.0, 0.5)
_STEP_S = 0.5
_FEW_WINDOWS = 100
# Under the average of just two channels, each is the other's mirror image.
_MIN_FOR_OWN_AVERAGE = 3


def idle_contrast(trials: Trials) -> Contrast | None:
    """Before against after the cue, on the idle trials. None if too few have both windows."""
    loaded, protocol = trials.loaded, trials.protocol
    with suppress(MubetaError):
        if loaded.has_idle and len(protocol.windows_s) == 1:
            (start_s, stop_s), rest = protocol.windows_s[0], protocol.analysis.rest_window_s
            length = min(
                stop_s - start_s, rest[1] - rest[0] if rest else bounds(protocol.trial.rest_s)[0]
            )
            end_s = rest[1] if rest else min(0.0, start_s)
            windows = {
                "rest_window_s": (end_s - length, end_s),
                "task_window_s": (start_s, start_s + length),
            }
            protocol = override(protocol, analysis={"contrast": "rest-vs-movement", **windows})
            files = [file for file in loaded.files if IDLE in file.classes.values()]
            trials = make_trials(
                replace(loaded, files=files, protocol=protocol, classes=(IDLE,)), Log([], "")
            )
        return make_contrast(trials, BEFORE_AND_AFTER_IDLE)
    return None


@dataclass(frozen=True)
class Controlled:
    """A decoder whose controls are scored, and where to say that one of them failed."""

    name: str
    decoder: Decoder
    log: Log

    @contextmanager
    def unless_unsuitable(self, what: str) -> Iterator[None]:
        """A decoder that searches cannot work in a short window, and that needs no word."""
        try:
            yield
        except DecoderFailedError as error:
            self.log.warn(f"{self.name} has no {what}. {error}")
        except UnsuitableError:
            pass

    def score(
        self,
        control: str,
        contrast: Contrast,
        derivation: Derivation,
        windows_s: Sequence[Interval] | None = None,
    ) -> list[ControlScore]:
        """A list of one, or an empty one if the decoder cannot work on these windows."""
        # A thousand permutations are for the headline. Here the early stop will do, if it can run.
        settings = contrast.trials.protocol.analysis
        if self.decoder.is_quick or control != LATE_CENTRAL:
            settings = settings.model_copy(update={"permutations": 0})
        channels = derivation.channels
        scenario, design = {control: channels}, contrast.design
        # A fine p-value is worth its time where it credits a score to movement, or costs little.
        is_cheap = len(design.labels) <= _FEW_WINDOWS
        enough = FINE if control == LATE_CENTRAL or is_cheap else COARSE
        self.log.step(f"{self.name}, the control {control}")
        with self.unless_unsuitable(f"score for the control {control}"):
            features = contrast.measure(self.decoder.features, derivation, windows_s)
            (entry,) = score_scenarios(
                self.name,
                self.decoder,
                features,
                channels,
                scenario,
                design,
                settings,
                enough=enough,
            )
            return [ControlScore(control, self.name, entry.channels, entry.score, entry.p_value)]
        return []


def idle_control(
    controlled: Controlled, headline: Sequence[str], idle: Contrast
) -> list[ControlScore]:
    channels = present(headline, idle.trials.channels)
    return controlled.score("idle", idle, idle.trials.derivation.only(channels))


def controls_of(
    controlled: Controlled, channels: Sequence[str], contrast: Contrast
) -> list[ControlScore]:
    """The controls that can be scored with these windows, and the headline's channels."""
    trials = contrast.trials
    headline, task = trials.derivation.only(channels), contrast.windows_s[-1]
    late = contrast.narrowed(max(LATE_FROM_S, task[0]), task[1])
    back, central = within(OVER_VISUAL, channels), _central(channels)
    front = [channel for row, channel in enumerate(channels) if row not in back]
    found: list[ControlScore] = []
    if early := contrast.narrowed(*EARLY_S):
        found += controlled.score("early", contrast, headline, early)
    if late:
        # A group that has all the channels has them in its reference too, and so is `late` itself.
        is_all_central = len(central) == len(trials.channels)
        name = LATE_CENTRAL if is_all_central else "late"
        whole = controlled.score(name, contrast, headline, late)
        found += [replace(score, name="late") for score in whole]
        if len(front) == len(trials.channels):
            found += [replace(score, name=LATE_FRONT) for score in whole]
        elif len(front) > 1:
            own = Derivation.under_own_average(front)
            found += controlled.score(LATE_FRONT, contrast, own, late)
        if is_all_central:
            found += whole
        elif central:
            own = Derivation.under_own_average(central)
            if len(central) < _MIN_FOR_OWN_AVERAGE:
                own = Derivation.as_recorded(central, is_filtered=True)
            found += controlled.score(LATE_CENTRAL, contrast, own, late)
    if controlled.decoder.has_all_controls:
        scored: dict[tuple[str, ...], list[ControlScore]] = {}
        for control, group in _groups(trials).items():
            if (key := tuple(group)) not in scored:
                own = Derivation.under_own_average(group)
                scored[key] = controlled.score(control, contrast, own)
            found += [replace(score, name=control) for score in scored[key]]
    return found


def artifact_controls(contrast: Contrast, log: Log) -> list[ControlScore]:
    """The paper's decoder, on unfiltered signal that is no motor rhythm."""
    scalp = contrast.trials.scalp
    found: list[ControlScore] = []
    for name, region, bands in (
        ("slow-frontal", OVER_EYES, [SLOW]),
        ("fast-temporal", OVER_JAW, [FAST]),
        ("occipital", OVER_VISUAL, [(LOW_MU[0], HIGH_MU[1]), BETA]),
    ):
        rows, lowest_hz = within(region, scalp.channels), bands[-1][0]
        if rows and lowest_hz < contrast.trials.sfreq / 2 - 1:
            decoder = R2SVM(contrast.trials.sfreq, feature_bands_hz=bands, log_power=True)
            channels = [scalp.channels[row] for row in rows]
            recorded = Derivation.as_recorded(channels, is_filtered=False)
            found += Controlled("r2-svm", decoder, log).score(name, contrast, recorded)
    return found


def over_time(
    controlled: Controlled, channels: Sequence[str], contrast: Contrast
) -> list[TimeCourse]:
    """Cross-validated anew in each half second. Between classes, it starts before the cue."""
    trials, design = contrast.trials, contrast.design
    decoder, headline = controlled.decoder, trials.derivation.only(channels)
    has_lead = not design.paired and trials.has_reference[contrast.rows].all()
    first_s = max(trials.span_s[0], -1.0) if has_lead else min(0.0, contrast.windows_s[-1][0])
    steps = {
        start: windows_s
        for start in np.arange(first_s, trials.span_s[1], _STEP_S)
        if (windows_s := contrast.narrowed(start, start + _STEP_S))
    }
    if not decoder.has_all_controls or len(steps) < 2:
        return []
    controlled.log.step(f"{controlled.name}, accuracy over time")
    with controlled.unless_unsuitable("accuracy over time"):
        predicted = []
        for windows_s in steps.values():
            features = contrast.measure(decoder.features, headline, windows_s)
            prediction = decoder.cross_predict(features, design, [range(len(channels))])
            predicted.append(prediction.classes[0])
        middles_s = np.array(list(steps)) + _STEP_S / 2
        return [
            TimeCourse(controlled.name, middles_s, accuracies(design.labels, np.array(predicted)))
        ]
    return []


def _central(channels: Sequence[str]) -> list[str]:
    """Of the headline's own channels, as no others can have a share in its score."""
    rows = within(MOTOR_CORTEX, channels)
    return [channels[row] for row in max(rows, motor_electrodes(channels), key=len)]


def _groups(trials: Trials) -> dict[str, list[str]]:
    """From the chosen channels where those have enough, and else from all in the files."""
    choices = {
        "back": [(OVER_VISUAL, trials.channels), (OVER_VISUAL, trials.scalp.channels)],
        "central": [
            (MOTOR_CORTEX, trials.channels),
            (MOTOR_CORTEX, trials.scalp.channels),
            (NEAR_MOTOR, trials.scalp.channels),
        ],
    }
    groups = {}
    for name, options in choices.items():
        found = [
            [channels[row] for row in within(region, channels)] for region, channels in options
        ]
        # Under the average of just two channels, a source between them cancels.
        groups[name] = next((group for size in (3, 2) for group in found if len(group) >= size), [])
    wanted = trials.subsets.get("motor", ())
    motor = present(wanted, trials.channels)
    groups["motor-alone"] = motor if 2 * len(motor) >= len(wanted) else []
    return {name: group for name, group in groups.items() if len(group) > 1}
