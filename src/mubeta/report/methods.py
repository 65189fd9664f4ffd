"""A methods paragraph, made from the settings that were really used."""

from mubeta.results.participant import Analysed, ConditionResult
from mubeta.spectra.power import ESTIMATORS
from mubeta.version import __version__

_REFERENCES = {
    "car": "re-referenced to the common average",
    "none": "kept in its recorded reference",
    "bipolar": "turned into front-to-back bipolar derivations",
    "small-laplacian": "re-referenced to the small Laplacian",
    "large-laplacian": "re-referenced to the large Laplacian",
}


def describe_methods(result: ConditionResult, analysed: Analysed) -> str:
    settings, estimator = result.protocol.analysis, ESTIMATORS[result.protocol.analysis.power]
    *rest, task = (f"{a:g} to {b:g} s".replace("-", "−") for a, b in result.protocol.windows_s)
    method = estimator.wording.format(f"{estimator.default:g}")
    filtered = "left unfiltered"
    if band := result.passband_hz:
        filtered = (
            f"filtered from {band[0]:g} to {band[1]:.3g} Hz (zero-phase fourth-order Butterworth)"
        )
    sentences = [
        f"EEG from {len(analysed.r2.channels)} channels at {result.sfreq:g} Hz was {filtered} and "
        f"{_REFERENCES[settings.reference]}.",
        f"Each trial gave a rest window ({rest[0]}) and a task window ({task}) around the cue."
        if rest
        else f"The classes {', '.join(analysed.classes)} were compared from {task} after the cue.",
        f"Windows were cut {1000 * settings.latency_s:g} ms later, for the headset's latency."
        * bool(settings.latency_s),
        "Bad channels, and trials with eye, muscle or electrode artifacts more than "
        f"{settings.reject_z:g} robust standard deviations above the session's median, were "
        "rejected automatically and blind to class."
        if settings.reject == "auto"
        else "Nothing was rejected automatically for artifacts.",
        "Decisions from a review table were applied." * any(t.reviewed for t in result.trials),
        f"Power was estimated in {settings.bin_width_hz:g} Hz bins by "
        f"{method}, and r² is the share of the variance in "
        f"{'log ' * settings.log_power}power that the class explains. Its map was tested by "
        "permutation, corrected by the maximum statistic.",
        *analysed.decoder_methods,
        _validation(result, analysed),
        "Accuracy is the mean of the classes' own accuracies." * (not rest),
        f"Significance is by the binomial distribution at α = {settings.alpha:g}, with n the "
        "number of trials, and intervals are Wilson's at 95 %.",
        f"Permutation p-values rerun the whole procedure on {settings.permutations} relabellings "
        f"({'swapped within trials' if rest else 'shuffled within blocks'}), and are corrected "
        "over the scenarios by the maximum statistic."
        if settings.permutations
        else "Corrected p-values follow Holm's rule over each decoder's scenarios.",
        f"The analysis was made with mubeta {__version__}, with seed {settings.seed}.",
    ]
    return " ".join(filter(None, sentences))


def _validation(result: ConditionResult, analysed: Analysed) -> str:
    settings = result.protocol.analysis
    if settings.test_sessions:
        tested = " and ".join(settings.test_sessions)
        return f"Decoders were tested on session {tested}, and trained on the others."
    if settings.hold_out == "trials":
        return f"Accuracy comes from {analysed.n_folds}-fold cross-validation over trials."
    return (
        f"Accuracy comes from holding out each of {analysed.n_folds} {settings.hold_out} in turn."
    )
