"""A methods paragraph, made from the settings that were really used."""

from mubeta.study.results import ConditionResult
from mubeta.version import __version__


def describe_methods(result: ConditionResult) -> str:
    """For a condition that has been scored."""
    settings = result.protocol.analysis
    rest, task = result.protocol.windows_s
    low, high = result.passband_hz
    n_channels = max(len(entry.channels) for entry in result.scores)
    bands = " and ".join(f"{a:g}–{b:g} Hz" for a, b in settings.feature_bands_hz)
    gamma = "1 / number of features" if settings.svm_gamma == "auto" else f"{settings.svm_gamma:g}"
    sentences = [
        f"EEG from {n_channels} channels at {result.sfreq:g} Hz was filtered from {low:g} to "
        f"{high:.3g} Hz with a zero-phase fourth-order Butterworth filter"
        + (" and referenced to the common average." if settings.reference == "car" else "."),
        f"Each trial gave a rest window ({_span(rest)}) and a task window ({_span(task)}) "
        "around the cue.",
        f"Windows were cut {1000 * settings.latency_s:g} ms later, for the headset's latency."
        if settings.latency_s
        else "",
        "Trials with eye, muscle or electrode artifacts more than "
        f"{settings.reject_z:g} robust standard deviations above the participant's median were "
        "rejected automatically."
        if settings.reject == "auto"
        else "No trial was rejected for artifacts.",
        "Power was estimated by Welch's method (1 s Hamming windows, half overlap, 1 Hz bins), and "
        f"r² is the squared correlation of {'log ' * settings.log_power}power with the label.",
        f"For each channel, the bin with the highest r² in each of {bands} was z-scored and given "
        f"to a support vector machine (RBF kernel, C = {settings.svm_c:g}, gamma = {gamma}).",
        f"Accuracy comes from {min(settings.folds, result.n_kept)}-fold cross-validation over "
        f"trials (seed {settings.seed}).",
        "Bins and z-scores were fitted on the training folds alone."
        if settings.select_on == "training"
        else "Bins and z-scores were fitted on all trials, which makes the accuracy optimistic.",
        f"Significance is by the binomial distribution at α = {settings.alpha:g}, with n the "
        "number of trials and no correction for the number of scenarios.",
        f"The analysis was made with mubeta {__version__}.",
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _span(window: tuple[float, float]) -> str:
    return f"{window[0]:g} to {window[1]:g} s".replace("-", "−")
