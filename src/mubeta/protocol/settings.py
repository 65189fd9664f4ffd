"""The analysis settings: one model for the protocol file, the flags and the Python API."""

from dataclasses import replace
from typing import Annotated, Literal, Self, get_args, get_origin

from pydantic import AfterValidator, Field, model_validator

from mubeta.common.flags import Flag
from mubeta.protocol.fields import (
    AnyCase,
    AsText,
    CommaSeparated,
    Integer,
    Interval,
    Name,
    Number,
    OneOrMore,
    Seed,
    Switch,
    UsedBy,
    allowed,
    disagreement,
    one_of,
    quoted,
    within,
)
from mubeta.protocol.reading import ReadingSettings

Reference = Literal["car", "none", "bipolar", "small-laplacian", "large-laplacian"]
Power = Literal[
    "welch",
    "periodogram",
    "spectrogram",
    "butterworth",
    "yule-walker",
    "burg",
    "wigner-ville",
    "morlet",
]
Prefilter = Literal["raw", "high-pass", "band-pass"]
Multiclass = Literal["one-versus-rest", "pairwise"]
Contrast = Literal["rest-vs-movement", "movement-vs-idle", "left-vs-right", "classes"]
DecoderName = Literal["r2-svm", "riemann", "band-power", "tfdf", "f-score", "csp"]
HoldOut = Literal["trials", "blocks", "sessions"]


def _not_negative(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] < 0:
        raise ValueError("negative frequency")
    return band


Band = Annotated[
    Interval, AfterValidator(_not_negative), allowed("[low, high] in Hz, with 0 <= low < high")
]
Window = Annotated[
    Interval, CommaSeparated, allowed("[start, end] in seconds from the cue, with start < end")
]
ChannelList = Annotated[tuple[str, ...], Field(min_length=1), CommaSeparated]
_FOR_WINDOWS = UsedBy("inspect", "decode", "calibrate", "review", "epochs")
_FOR_TRIALS = UsedBy("calibrate", "review", "epochs")
_FOR_FOLDS = UsedBy("epochs")


class Analysis(ReadingSettings):
    """The `[analysis]` table. The defaults are the recipe of Ojeda et al. (2014)."""

    channels: Annotated[
        Annotated[Literal["all", "epoc"], AnyCase] | ChannelList,
        allowed('"all", "epoc", or a list of channel names such as ["C3", "C4"]'),
        Flag("all|epoc|A,B,C"),
        _FOR_TRIALS,
    ] = "all"
    """The channels to analyse. The common average is taken over these alone."""

    classes: Annotated[
        Annotated[tuple[Name, ...], Field(min_length=1), CommaSeparated] | None,
        allowed('a list of class names such as ["left", "right"]'),
        Flag("A,B"),
        _FOR_TRIALS,
    ] = None
    """The cues to analyse. Unset: the protocol's cues, or every cue if none of those is there."""

    latency_s: Annotated[
        Number,
        *within(-1, 1, "a number of seconds"),
        Flag("SECONDS", kind=float),
        _FOR_WINDOWS,
    ] = 0.0
    """How long after the event a sample is stamped. The windows are cut this much later."""

    bandpass_hz: Annotated[
        Annotated[Literal["none"], AnyCase] | Annotated[Band, CommaSeparated],
        allowed('[low, high] in Hz, with 0 <= low < high, or "none"'),
        Flag("LOW,HIGH|none", "The filter in Hz. By default, 0.5,60."),
        UsedBy("review", "epochs"),
    ] = (0.5, 60.0)
    """Zero-phase filter on the continuous recording. The top is kept under the Nyquist limit."""

    reference: Annotated[Reference, *one_of(Reference), Flag("NAME"), _FOR_TRIALS] = "car"
    """Re-referencing. `car` is the common average of the chosen good channels."""

    rest_window_s: Annotated[
        Window | None, Flag("START,END", "Seconds from the cue, such as -2,0."), _FOR_WINDOWS
    ] = None
    """Unset: it ends at the cue, and is as long as the shorter of the rest and cue phases."""

    task_window_s: Annotated[
        Window | None, Flag("START,END", "Seconds from the cue, such as 0,2."), _FOR_WINDOWS
    ] = None
    """Unset: it starts at the cue, and is as long as the rest window."""

    reject: Annotated[
        Literal["auto", "none"], AnyCase, allowed('"auto" or "none"'), Flag("NAME"), _FOR_WINDOWS
    ] = "auto"
    """Whether to reject epochs with eye or muscle artifacts."""

    reject_z: Annotated[Number, Field(ge=1), allowed("a number from 1 up"), _FOR_TRIALS] = 3.0
    """How many robust standard deviations above a participant's usual trial an artifact is."""

    power: Annotated[Power, *one_of(Power), Flag("NAME")] = "welch"
    """The power estimator of the r² map, `r2-svm` and `band-power`."""

    bin_width_hz: Annotated[Number, *within(0.25, 5, "a number")] = 1.0
    """The width of a frequency bin."""

    frequencies_hz: Band = (2.0, 40.0)
    """The range of the spectra and the r² map."""

    log_power: Switch = False
    """Use the logarithm of power for r² and for the features."""

    contrast: Annotated[
        Contrast, *one_of(Contrast), Flag("NAME"), UsedBy("inspect", *_FOR_TRIALS.functions)
    ] = "rest-vs-movement"
    """What the decoders tell apart. With idle trials, the default adds `movement-vs-idle`."""

    decoders: Annotated[
        tuple[Annotated[DecoderName, AnyCase], ...],
        Field(min_length=1),
        CommaSeparated,
        allowed(f"a list of one or more of {quoted(DecoderName)}"),
        Flag(
            "NAME|FILE.py:VARIABLE",
            f"{', '.join(get_args(DecoderName))}, or a scikit-learn classifier of your own.",
            repeated=list,
        ),
    ] = ("r2-svm", "riemann")
    """The decoders to cross-validate."""

    feature_bands_hz: Annotated[
        tuple[Band, ...],
        Field(min_length=1),
        allowed("a list of [low, high] bands in Hz, such as [[8, 14], [15, 30]]"),
    ] = ((8.0, 14.0), (15.0, 30.0))
    """Each channel gives one feature for each band: its bin with the highest r²."""

    select_on: Annotated[Literal["training", "all"], AnyCase, allowed('"training" or "all"')] = (
        "training"
    )
    """Which trials choose the bins and fit the z-scores. `all` inflates the accuracy."""

    svm_c: Annotated[Number, Field(gt=0), allowed("a number above 0")] = 1.0
    """The SVM's cost of a training error."""

    svm_gamma: Annotated[
        Annotated[Literal["auto"], AnyCase] | Annotated[Number, Field(gt=0)],
        allowed('"auto" or a number above 0'),
    ] = "auto"
    """The RBF kernel's gamma. `auto` is 1 / number of features."""

    riemann_band_hz: Band = (7.0, 35.0)
    """The band that `riemann` uses. A wider one lets in eye and muscle artifacts."""

    recentre: Annotated[Switch, Flag()] = True
    """Whether `riemann` centres each session on its own mean, using its unlabelled test trials."""

    electrodes: Annotated[
        ChannelList | None, allowed('a list of channel names such as ["C3", "C4"]'), Flag("A,B")
    ] = None
    """For `tfdf`, `f-score`, `band-power` and ERD/ERS maps. Unset: C3 and C4, else FC5 and FC6."""

    multiclass: Annotated[Multiclass, *one_of(Multiclass), Flag("NAME")] = "one-versus-rest"
    """How `f-score` splits three classes or more."""

    prefilter: Annotated[Prefilter, *one_of(Prefilter), Flag("NAME")] = "raw"
    """One more filter before `band-power` estimates power."""

    erd_reference_s: Window | None = None
    """What ERD/ERS maps compare with. Unset: the second before the warning tone, or the cue."""

    subsets: dict[
        Name, Annotated[ChannelList, allowed('a list of channel names such as ["FC5", "FC6"]')]
    ] = Field(default={"motor": ("FC5", "FC6", "F3", "F4", "F7", "F8")})
    """Named groups of channels, each scored as one more scenario."""

    folds: Annotated[Integer, *within(2, 1000), _FOR_FOLDS] = 10
    """Cross-validation folds. A trial's two windows stay in one fold."""

    hold_out: Annotated[HoldOut, *one_of(HoldOut), Flag("NAME"), _FOR_FOLDS] = "trials"
    """What a fold holds out. With `blocks` or `sessions`, each of those is one fold."""

    test_sessions: Annotated[
        Annotated[tuple[Annotated[str, AsText], ...], OneOrMore, CommaSeparated],
        allowed("a list of sessions, such as [4, 5]"),
        Flag("4,5"),
        _FOR_FOLDS,
    ] = ()
    """Test on these sessions alone, and train on the others."""

    permutations: Annotated[
        Integer,
        *within(0, 100_000),
        Flag("N", kind=int),
    ] = 0
    """How often to rerun the whole procedure on permuted labels. 0 is as few as the test needs."""

    permute: Annotated[Switch, Flag()] = True
    """Whether to permute at all. Without it, contrasts between classes have no valid test."""

    controls: Annotated[Switch, Flag()] = True
    """Whether to score the decoders on parts of the signal, to show what the accuracy rests on."""

    alpha: Annotated[Number, Field(gt=0, lt=0.5), allowed("a number between 0 and 0.5")] = 0.05
    """The significance level."""

    seed: Annotated[Seed, UsedBy("calibrate", "epochs")] = 0
    """Seeds the folds and the permutations."""

    @model_validator(mode="after")
    def _agree(self) -> Self:
        low, high = self.frequencies_hz
        for band in self.feature_bands_hz:
            if band[0] < low or band[1] > high or band[1] - band[0] < self.bin_width_hz:
                raise disagreement(
                    "analysis.feature_bands_hz",
                    f"holds {list(band)}. Allowed: bands of a bin or "
                    f"wider inside analysis.frequencies_hz = {[low, high]}.",
                )
        patterns = [pattern for markers in self.events.values() for pattern in set(markers)]
        if twice := [pattern for pattern in patterns if patterns.count(pattern) > 1]:
            raise disagreement(
                "analysis.events",
                f'gives the marker "{twice[0]}" to two classes. Allowed: one class '
                "for each marker.",
            )
        if taken := {"all", "chosen"} & set(self.subsets):
            raise disagreement(
                "analysis.subsets",
                f'has one named "{min(taken)}". Allowed: any name but "all" and '
                '"chosen", which are scenarios already.',
            )
        return self


def settings_of(function: str) -> list[str]:
    """The names of the settings that a public function uses."""
    names = []
    for name, field in Analysis.model_fields.items():
        users = next((mark for mark in field.metadata if isinstance(mark, UsedBy)), None)
        is_used = function in users.functions if users else name in ReadingSettings.model_fields
        if is_used or function == "analyze":
            names.append(name)
    return names


def setting_flags(function: str) -> dict[str, Flag]:
    """Of those that have a flag, by the setting's name."""
    flags = {}
    for name in settings_of(function):
        field = Analysis.model_fields[name]
        text = str(field.description).replace("`", "")
        if get_origin(field.annotation) is Literal:
            text += f" One of: {', '.join(get_args(field.annotation))}."
        for mark in field.metadata:
            if isinstance(mark, Flag):
                flags[name] = replace(mark, help=mark.help or text)
    return flags
