"""The analysis settings: one model for the protocol file, the flags and the Python API."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mubeta.protocol.fields import (
    AnyCase,
    AsText,
    CommaSeparated,
    Integer,
    Interval,
    Name,
    Number,
    OneOrMore,
    Section,
    Seed,
    Switch,
    allowed,
    one_of,
    quoted,
)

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
Role = Literal["data", "labels", "onsets", "channels", "sfreq"]
AxisName = Literal["trials", "channels", "samples"]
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
Markers = Annotated[
    tuple[Annotated[str, Field(min_length=1, max_length=200), AsText], ...],
    Field(min_length=1),
    OneOrMore,
    allowed('a marker or a list of them, such as "2" or ["2", "4"]'),
]


class Analysis(Section):
    """The `[analysis]` table. The defaults are the recipe of Ojeda et al. (2014)."""

    events: dict[Name, Markers] = Field(default={})
    """For other programs' recordings: each class, and its markers. `*` and `?` are wildcards."""

    labels: Annotated[
        Annotated[str, AsText] | Annotated[tuple[str, ...], Field(min_length=1)] | None,
        allowed("a list of channel names, or the path of a file that holds them"),
    ] = None
    """Names for unlabelled channels, in order. `-` skips a channel."""

    stream: Annotated[Annotated[str, AsText] | None, allowed("a stream's name")] = None
    """The EEG stream of an XDF or OpenViBE file that has several."""

    marker_stream: Annotated[str | None, allowed("a stream's name")] = None
    """The one marker stream, trigger column or BCI2000 state to use."""

    sfreq: Annotated[Annotated[Number, Field(ge=1)] | None, allowed("a rate in Hz, from 1 up")] = (
        None
    )
    """The rate of a file that gives neither a rate nor time stamps."""

    unit: Annotated[
        Annotated[Literal["uv", "mv", "v"], AnyCase] | None, allowed('"uV", "mV" or "V"')
    ] = None
    """The unit of an XDF file, a table or an array. Unset: as declared, or by the size."""

    trial_files: Switch = False
    """Each folder that is given is one recording, with a file for each trial or class."""

    marker_file: Annotated[
        Annotated[str, Field(min_length=1), AsText] | None, allowed("a file's path, or a pattern")
    ] = None
    """A table of events. In a pattern, `*` stands for what pairs it with each recording."""

    # Left out while unset, as an earlier mubeta refuses a recording whose header has the key.
    marker_offset_s: Annotated[
        Number | Annotated[dict[str, Number], Field(min_length=1)] | None,
        allowed("a number of seconds, or a table of them by the recordings' names"),
    ] = Field(default=None, exclude_if=lambda offset: offset is None)
    """How long before the recording the marker file's clock started. Negative if after it."""

    variables: Annotated[
        dict[Annotated[Role, AnyCase], Annotated[str, Field(min_length=1), AsText]],
        allowed(f"a table of names, under {quoted(Role)}"),
    ] = Field(default={})
    """Which array of a `.mat` or `.npz` file is what, or which column of a marker file."""

    axes: Annotated[
        Annotated[tuple[Annotated[AxisName, AnyCase], ...], Field(min_length=2), CommaSeparated]
        | None,
        allowed('their order, such as ["trials", "channels", "samples"]'),
    ] = None
    """What each axis of an array or a table is."""

    channels: Annotated[
        Annotated[Literal["all", "epoc"], AnyCase] | ChannelList,
        allowed('"all", "epoc", or a list of channel names such as ["C3", "C4"]'),
    ] = "all"
    """The channels to analyse. The common average is taken over these alone."""

    classes: Annotated[
        Annotated[tuple[Name, ...], Field(min_length=1), CommaSeparated] | None,
        allowed('a list of class names such as ["left", "right"]'),
    ] = None
    """The cues to analyse. Unset: the protocol's cues, or every cue if none of those is there."""

    latency_s: Annotated[
        Number, Field(ge=-1, le=1), allowed("a number of seconds from -1 to 1")
    ] = 0.0
    """How long after the event a sample is stamped. The windows are cut this much later."""

    bandpass_hz: Annotated[
        Annotated[Literal["none"], AnyCase] | Annotated[Band, CommaSeparated],
        allowed('[low, high] in Hz, with 0 <= low < high, or "none"'),
    ] = (0.5, 60.0)
    """Zero-phase filter on the continuous recording. The top is kept under the Nyquist limit."""

    reference: Annotated[Reference, *one_of(Reference)] = "car"
    """Re-referencing. `car` is the common average of the chosen good channels."""

    rest_window_s: Window | None = None
    """Unset: it ends at the cue, and is as long as the shorter of the rest and cue phases."""

    task_window_s: Window | None = None
    """Unset: it starts at the cue, and is as long as the rest window."""

    reject: Annotated[Literal["auto", "none"], AnyCase, allowed('"auto" or "none"')] = "auto"
    """Whether to reject epochs with eye or muscle artifacts."""

    reject_z: Annotated[Number, Field(ge=1), allowed("a number from 1 up")] = 3.0
    """How many robust standard deviations above a participant's usual trial an artifact is."""

    power: Annotated[Power, *one_of(Power)] = "welch"
    """The power estimator of the r² map, `r2-svm` and `band-power`."""

    bin_width_hz: Annotated[Number, Field(ge=0.25, le=5), allowed("a number from 0.25 to 5")] = 1.0
    """The width of a frequency bin."""

    frequencies_hz: Band = (2.0, 40.0)
    """The range of the spectra and the r² map."""

    log_power: Switch = False
    """Use the logarithm of power for r² and for the features."""

    contrast: Annotated[Contrast, *one_of(Contrast)] = "rest-vs-movement"
    """What the decoders tell apart. With idle trials, the default adds `movement-vs-idle`."""

    decoders: Annotated[
        tuple[Annotated[DecoderName, AnyCase], ...],
        Field(min_length=1),
        CommaSeparated,
        allowed(f"a list of one or more of {quoted(DecoderName)}"),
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

    recentre: Switch = True
    """Whether `riemann` centres each session on its own mean, using its unlabelled test trials."""

    electrodes: Annotated[
        ChannelList | None, allowed('a list of channel names such as ["C3", "C4"]')
    ] = None
    """For `tfdf`, `f-score`, `band-power` and ERD/ERS maps. Unset: C3 and C4, else FC5 and FC6."""

    multiclass: Annotated[Multiclass, *one_of(Multiclass)] = "one-versus-rest"
    """How `f-score` splits three classes or more."""

    prefilter: Annotated[Prefilter, *one_of(Prefilter)] = "raw"
    """One more filter before `band-power` estimates power."""

    erd_reference_s: Window | None = None
    """What ERD/ERS maps compare with. Unset: the second before the warning tone, or the cue."""

    subsets: dict[
        Name, Annotated[ChannelList, allowed('a list of channel names such as ["FC5", "FC6"]')]
    ] = Field(default={"motor": ("FC5", "FC6", "F3", "F4", "F7", "F8")})
    """Named groups of channels, each scored as one more scenario."""

    folds: Annotated[Integer, Field(ge=2, le=1000), allowed("a whole number from 2 to 1000")] = 10
    """Cross-validation folds. A trial's two windows stay in one fold."""

    hold_out: Annotated[HoldOut, *one_of(HoldOut)] = "trials"
    """What a fold holds out. With `blocks` or `sessions`, each of those is one fold."""

    test_sessions: Annotated[
        Annotated[tuple[Annotated[str, AsText], ...], OneOrMore, CommaSeparated],
        allowed("a list of sessions, such as [4, 5]"),
    ] = ()
    """Test on these sessions alone, and train on the others."""

    permutations: Annotated[
        Integer, Field(ge=0, le=100_000), allowed("a whole number from 0 to 100000")
    ] = 0
    """How often to rerun the whole procedure on permuted labels. 0 is as few as the test needs."""

    permute: Switch = True
    """False, or `--permutations 0`, leaves contrasts between classes without a valid test."""

    controls: Switch = True
    """Whether to score the decoders on parts of the signal, to show what the accuracy rests on."""

    alpha: Annotated[Number, Field(gt=0, lt=0.5), allowed("a number between 0 and 0.5")] = 0.05
    """The significance level."""

    seed: Seed = 0
    """Seeds the folds and the permutations."""

    @model_validator(mode="after")
    def _agree(self) -> Self:
        low, high = self.frequencies_hz
        for band in self.feature_bands_hz:
            if band[0] < low or band[1] > high or band[1] - band[0] < self.bin_width_hz:
                raise ValueError(
                    f"analysis.feature_bands_hz holds {list(band)}. Allowed: bands of a bin or "
                    f"wider inside analysis.frequencies_hz = {[low, high]}."
                )
        patterns = [pattern for markers in self.events.values() for pattern in set(markers)]
        if twice := [pattern for pattern in patterns if patterns.count(pattern) > 1]:
            raise ValueError(
                f'analysis.events gives the marker "{twice[0]}" to two classes. Allowed: one class '
                "for each marker."
            )
        if taken := {"all", "chosen"} & set(self.subsets):
            raise ValueError(
                f'analysis.subsets has one named "{min(taken)}". Allowed: any name but "all" and '
                '"chosen", which are scenarios already.'
            )
        return self
