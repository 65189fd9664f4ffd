"""Real EEG under sham cues, with a known effect planted in it or none."""

import warnings

import mne
import numpy as np
from scipy import ndimage, signal

import mubeta
from mubeta.eeg.headsets.channels import EPOC

RUNS = {"execution": (3, 7, 11), "imagery": (4, 8, 12)}
# How much of each source reaches each electrode: the EPOC's, and then a cap's central ones.
MOTOR = {"FC5": 1, "FC6": 1, "F3": 0.5, "F4": 0.5, "T7": 0.4, "T8": 0.4, "F7": 0.3, "F8": 0.3}
MOTOR |= {"C3": 1, "C4": 1, "Cz": 0.4}
BACK = {"O1": 1, "O2": 1, "P7": 0.6, "P8": 0.6}
SPREAD = BACK | {"T7": 0.25, "T8": 0.25, "FC5": 0.1, "FC6": 0.1, "C3": 0.25, "C4": 0.25, "Cz": 0.25}
BROW = {"AF3": 1, "AF4": 1, "F7": 0.6, "F8": 0.6, "F3": 0.5, "F4": 0.5, "FC5": 0.2, "FC6": 0.2}
BROW |= {"C3": 0.15, "C4": 0.15, "Cz": 0.15}
GAZE = {"F7": 1, "F8": -1, "AF3": 0.5, "AF4": -0.5, "FC5": 0.4, "FC6": -0.4, "T7": 0.2, "T8": -0.2}
GAZE |= {"C3": 0.1, "C4": -0.1}
JAW = {"T7": 1, "T8": 1, "F7": 0.5, "F8": 0.5, "FC5": 0.5, "FC6": 0.5, "P7": 0.2, "P8": 0.2}
JAW |= {"C3": 0.25, "C4": 0.25}


class Run:
    """One recording, with cues that have nothing to do with its real ones."""

    def __init__(self, path, rng, channels=EPOC):
        with warnings.catch_warnings(action="ignore", category=mubeta.MubetaWarning):
            self.raw = mubeta.read(path).pick(channels and list(channels))
        self.data, self.sfreq, self.rng = self.raw.get_data() * 1e6, self.raw.info["sfreq"], rng
        # The real cues come every 8.3 s. These drift past them.
        onsets = rng.uniform(3.5, 7) + np.cumsum(np.r_[0, rng.uniform(6.6, 8, 30)])
        self.onsets = onsets[onsets < self.raw.duration - 5]
        self.sides = rng.permutation(np.resize([-1, 1], len(self.onsets)))
        self.task = self.during(0.15, 3.1, np.ones(len(self.onsets)))

    def during(self, start_s, stop_s, heights, smooth_s=0.08):
        course = np.zeros(self.data.shape[1])
        for onset, height in zip(self.onsets, heights, strict=True):
            course[round((onset + start_s) * self.sfreq) : round((onset + stop_s) * self.sfreq)] = (
                height
            )
        return ndimage.gaussian_filter1d(course, smooth_s * self.sfreq)

    def band(self, data, low, high):
        sos = signal.butter(
            4, (low, min(high, 0.49 * self.sfreq)), "band", fs=self.sfreq, output="sos"
        )
        return signal.sosfiltfilt(sos, data)

    def noise(self, low, high, n_sources=1):
        source = self.band(self.rng.normal(size=(n_sources, self.data.shape[1])), low, high)
        return source / source.std()

    def add(self, weights, sources):
        self.data += np.array([[weights.get(name, 0)] for name in self.raw.ch_names]) * sources

    def usual(self, channel, low, high):
        return self.band(self.data[self.raw.ch_names.index(channel)], low, high).std()

    def save(self, path, classes=("left", "right")):
        raw = mne.io.RawArray(self.data * 1e-6, self.raw.info, verbose="error")
        names = np.where(self.sides < 0, *(f"cue/{name}" for name in classes[:2]))
        if len(classes) > 2:
            names = self.rng.permutation(np.resize([f"cue/{name}" for name in classes], len(names)))
        raw.set_annotations(mne.Annotations(self.onsets, 0, names))
        raw.save(path, overwrite=True, verbose="error")


def _damp(weights, low, high):
    """The participant's own activity falls by 30 to 60 % in amplitude."""

    def plant(run, strength):
        run.add(weights, -(0.3 + 0.3 * strength) * run.task * run.band(run.data, low, high))

    return plant


def _block(weights, *bands, raised=False):
    """A rhythm of 0.8 to 1.8 times the usual size is added, and falls during the task."""

    def plant(run, strength):
        for band in bands:
            size = (0.8 + strength) * run.usual(next(iter(weights)), *band)
            blocked = 1 - run.task if raised else run.task
            run.add(weights, size * run.noise(*band) * (1 - 0.7 * blocked))

    return plant


def _blinks(first_s, last_s):
    def plant(run, strength):
        for start_s in run.rng.uniform(first_s, last_s, 3):
            heights = (200 + 200 * strength) * run.rng.uniform(0.5, 1.3, len(run.onsets))
            run.add(BROW, run.during(start_s, start_s + 0.15, heights, 0.04))

    return plant


def _saccades(run, strength):
    for start_s in (0.3, 1.7):
        run.add(GAZE, run.during(start_s, start_s + 0.7, (100 + 150 * strength) * run.sides, 0.012))


def _gaze(run, strength):
    run.add(GAZE, run.during(0.25, 3.2, (60 + 90 * strength) * run.sides, 0.02))


def _roving(run, strength):
    run.add(BROW, (1 + strength) * run.usual("AF3", 0.5, 4) * run.noise(0.5, 4) * run.task)


def _clench(low_hz, *, many, at_rest=False):
    def plant(run, strength):
        size = (1 + 2 * strength) * run.usual("T7", 20, 55)
        noise = run.noise(low_hz, 75, len(run.data) if many else 1)
        run.add(JAW, size * noise * (1 - run.task if at_rest else run.task))

    return plant


def _evoked(run, strength):
    run.add(BACK, (15 + 15 * strength) * run.during(0.08, 0.14, np.ones(len(run.onsets)), 0.01))


# Each with its source, and a function of a run and a strength from 0 to 1.
EFFECTS = {
    "a wave at the back after each cue": ("visual", _evoked),
    "own mu and beta damped near FC5 and FC6": ("sensorimotor", _damp(MOTOR, 8, 30)),
    "added mu and beta blocked there": ("sensorimotor", _block(MOTOR, (9, 12), (18, 25))),
    "own alpha damped at the back": ("visual", _damp(BACK, 8, 13)),
    "added alpha blocked there": ("visual", _block(BACK, (9, 12))),
    "added alpha raised there": ("visual", _block(BACK, (9, 12), raised=True)),
    "added alpha blocked, and spread to the centre": ("visual", _block(SPREAD, (9, 12))),
    "blinks": ("eyes", _blinks(0.2, 2.5)),
    "blinks at rest alone": ("eyes", _blinks(-2.8, -0.4)),
    "saccades": ("eyes", _saccades),
    "gaze held towards the cue": ("eyes", _gaze),
    "roving eyes": ("eyes", _roving),
    "jaw, one source from 20 Hz": ("muscle", _clench(20, many=False)),
    "jaw, many sources from 12 Hz": ("muscle", _clench(12, many=True)),
    "jaw, at rest alone": ("muscle", _clench(12, many=True, at_rest=True)),
    "nothing": ("none", lambda run, strength: None),
}


def plant(
    physionet, subject, condition, effects, seed, folder, channels=EPOC, classes=("left", "right")
):
    """Write a participant's three runs with these effects to `folder`, and return their paths."""
    rng = np.random.default_rng([seed, int(subject[1:]), RUNS[condition][0]])
    strengths, paths = rng.random(len(effects)), []
    for number in RUNS[condition]:
        run = Run(next(physionet.rglob(f"{subject}R{number:02d}.edf")), rng, channels)
        for effect, strength in zip(effects, strengths, strict=True):
            EFFECTS[effect][1](run, strength)
        paths.append(folder / f"sub-{subject}_task-sham_run-{number}_eeg.fif")
        run.save(paths[-1], classes)
    return paths
