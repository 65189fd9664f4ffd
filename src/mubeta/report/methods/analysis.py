"""The analysis, from the settings that were really used."""

from collections.abc import Sequence

from mubeta.analysis.results.demographics import mean_and_sd
from mubeta.analysis.results.groups import HEDGES_G, N_RELABELLINGS, SPEARMAN_RHO
from mubeta.analysis.results.participant import (
    LATE_CENTRAL,
    Analysed,
    ConditionResult,
    Decoding,
    ParticipantResult,
)
from mubeta.analysis.results.tables import Results
from mubeta.common.errors import counted
from mubeta.decoding.permutation import most_permutations
from mubeta.eeg.spectra.power import ESTIMATORS
from mubeta.protocol.settings import Analysis
from mubeta.report.methods.document import (
    Blank,
    Subsection,
    listing,
    paragraph,
    section,
    span,
    true_of,
)
from mubeta.version import __version__

_REFERENCES = {
    "car": "re-referenced to the common average",
    "none": "kept in its recorded reference",
    "bipolar": "turned into front-to-back bipolar derivations",
    "small-laplacian": "re-referenced to the small Laplacian",
    "large-laplacian": "re-referenced to the large Laplacian",
}
_UNFILTERED = "left unfiltered"
_TESTS = {
    "sensorimotor": "a motor rhythm, by log power in 8–10, 11–13 and 15–30 Hz at the electrodes "
    "nearest the motor cortex, late in the trial",
    "visual": "a visual response, by alpha and beta power and the evoked wave at the back of "
    "the head",
    "eyes": "eye movement, by 1–4 Hz power and the slow wave near the eyes",
    "muscle": "muscle, by 33–45 Hz power at the edge of the scalp",
}
_CONTROLS = {
    "parts of the window": {"early", "late"},
    "groups of channels": {"back", "central", "motor-alone", "occipital"},
    "bands outside the rhythms": {"slow-frontal", "fast-temporal"},
    "idle trials": {"idle"},
}


def describe_methods(result: ConditionResult, analysed: Analysed) -> str:
    """One participant's analysis of one condition, as a paragraph."""
    sentences = [
        f"{counted(len(analysed.r2.channels), 'channel')} entered the analysis.",
        *(text for step in _STEPS for text in step(result, analysed)),
        f"The analysis was made with mubeta {__version__}.",
    ]
    return " ".join(filter(None, sentences))


def describe_analysis(results: Results) -> Subsection:
    participants = [participant for participant in results.analysed if participant.scored]
    if not participants:
        return section("Analysis")
    steps, is_unnamed = [], len(participants) > 1 and bool(results.sample.unnamed)
    for step in _STEPS:
        said = {p.subject: {r.condition: step(r, a) for r, a in p.scored} for p in participants}
        n_texts = len(step(*participants[0].scored[0]))
        steps.append(
            [
                text
                for index in range(n_texts)
                for text in true_of(
                    {s: {c: texts[index] for c, texts in own.items()} for s, own in said.items()}
                )
            ]
        )
    steps[0] += _kept(participants, "recording" if is_unnamed else "participant")
    return section(
        "Analysis", *(paragraph(*texts) for texts in steps), paragraph(*_over_participants(results))
    )


def _cleaning(result: ConditionResult, analysed: Analysed) -> list[str]:
    settings = result.protocol.analysis
    filtered = _UNFILTERED
    if (band := result.passband_hz) and settings.bandpass_hz != "none":
        filtered = (
            f"filtered from {band[0]:g} to {band[1]:.3g} Hz (zero-phase fourth-order Butterworth)"
        )
    steps = [filtered, _REFERENCES[settings.reference]]
    rejected = "Nothing was rejected automatically for artifacts."
    if settings.reject == "auto":
        rejected = (
            "Bad channels, and trials with eye, muscle or electrode artifacts more than "
            f"{settings.reject_z:g} robust standard deviations above the participant's median, "
            "were rejected automatically and blind to class."
        )
    before = latency = reviewed = ""
    if result.was_in_memory:
        before = Blank(
            "the reference, filters and rejection of the signal before it was handed over as MNE "
            "objects, and anything else that was done to it"
        )
        # Of what was done before, mubeta knows nothing.
        steps = [step for step in steps if step not in (_UNFILTERED, _REFERENCES["none"])]
        rejected = rejected if settings.reject == "auto" else ""
    if settings.latency_s:
        latency = (
            f"Windows were cut {1000 * settings.latency_s:g} ms later, for the headset's latency."
        )
    if any(trial.reviewed for trial in result.trials):
        reviewed = "A person's decisions from a review table were applied."
    return [
        before,
        f"The EEG, at {result.sfreq:.4g} Hz, was {' and '.join(steps) or 'then analysed'}.",
        " ".join(_contrast(decoding, analysed) for decoding in analysed.decodings),
        latency,
        rejected,
        reviewed,
    ]


def _maps(result: ConditionResult, analysed: Analysed) -> list[str]:
    settings, erd = result.protocol.analysis, ""
    estimator = ESTIMATORS[settings.power]
    if analysed.erd:
        erd = (
            "ERD/ERS (Pfurtscheller and Lopes da Silva 1999) is the change in power from "
            f"{_window(analysed.erd.reference_s)} around the cue, and its maps were tested by "
            "cluster-based permutation (Maris and Oostenveld 2007)."
        )
    return [
        f"Power was estimated in {settings.bin_width_hz:g} Hz bins by "
        f"{estimator.wording.format(f'{estimator.default:g}')}, and r² is the share of the "
        f"variance in {'log power' if settings.log_power else 'power'} that the class explains. "
        "Its map was tested by permutation, corrected by the maximum statistic (Nichols and Holmes "
        "2002).",
        erd,
    ]


def _decoding(result: ConditionResult, analysed: Analysed) -> list[str]:
    settings = result.protocol.analysis
    return [
        " ".join(analysed.decoder_methods),
        _validation(result, analysed),
        "Accuracy is the mean of the classes' own accuracies, with 95 % intervals by "
        "Wilson (1927).",
        " ".join(_significance(decoding, settings) for decoding in analysed.decodings),
        f"Folds and permutations were drawn with the seed {settings.seed}.",
    ]


def _sources(result: ConditionResult, analysed: Analysed) -> list[str]:
    return [_evidence(result, analysed), _controls(analysed)]


# Each gives the same number of texts for any analysis, so that they can be compared.
_STEPS = (_cleaning, _maps, _decoding, _sources)


def _kept(participants: Sequence[ParticipantResult], unit: str) -> list[str]:
    scored = [pair for participant in participants for pair in participant.scored]
    sentences = []
    for condition in sorted({result.condition for result, _ in scored}):
        own = [(result, analysed) for result, analysed in scored if result.condition == condition]
        kept = mean_and_sd([result.n_kept for result, _ in own])
        cued = mean_and_sd([len(result.trials) for result, _ in own])
        channels = span(len(analysed.r2.channels) for _, analysed in own)
        remarks = ["mean ± SD"] if "±" in kept + cued else []
        remarks.append(counted(len(own), unit))
        sentences.append(
            f"In {condition}, {kept} of {cued} trials were kept for each {unit} "
            f"({'; '.join(remarks)}), and {channels} channel{'' if channels == '1' else 's'} "
            "entered the analysis."
        )
    return sentences


def _over_participants(results: Results) -> list[str]:
    sentences: list[str] = []
    if results.kept_apart:
        sentences.append(Blank("who was left out of the means and why, from the report's warnings"))
    if (results.cohort["n_participants"] > 1).any():
        tested = results.cohort["p_group"].notna().any()
        sentences.append(
            "Means over participants have Student's 95 % intervals"
            + (", and were tested against chance by a one-sided sign-flip test." if tested else ".")
        )
    compared = {"conditions": results.comparisons, "decoders": results.decoders}
    if names := [name for name, table in compared.items() if len(table)]:
        sentences.append(
            f"{listing(names).capitalize()} were compared by uncorrected paired t-tests."
        )
    tested_rows = results.groups.dropna(subset="p_permutation")
    if len(tested_rows):
        effects = set(tested_rows["effect"])
        sizes = ["Hedges' g" if effect == HEDGES_G else "η²" for effect in sorted(effects)]
        how = (
            f"compared between the levels of {results.group_by}, with {listing(sizes)} as the "
            "effect size,"
        )
        if SPEARMAN_RHO in effects:
            how = f"correlated with {results.group_by} by Spearman's ρ,"
        sentences.append(
            f"Scores were {how} and tested by two-sided permutation (every relabelling, or "
            f"{N_RELABELLINGS:,} of them). The p-values were corrected over conditions, contrasts "
            "and decoders (Holm 1979)."
        )
    elif results.group_by:
        sentences.append(f"Scores were described by {results.group_by}, and not tested.")
    return sentences


def _window(window_s: tuple[float, float]) -> str:
    return f"{window_s[0]:g} to {window_s[1]:g} s".replace("-", "−")


def _evidence(result: ConditionResult, analysed: Analysed) -> str:
    """The montage decides which sources can be tested."""
    if not (tested := [_TESTS[e.source] for e in analysed.lead.evidence if e.change]):
        return ""
    signal = "signal as it was handed over" if result.was_in_memory else "unfiltered signal"
    return (
        f"Each source of a difference had its own permutation test on the {signal}, "
        f"corrected by the maximum statistic: {'; '.join(tested)}."
    )


def _controls(analysed: Analysed) -> str:
    names = {control.name for decoding in analysed.decodings for control in decoding.controls}
    parts = [words for words, controls in _CONTROLS.items() if names & controls]
    sentences = (
        [f"As controls, decoders were cross-validated again on {', on '.join(parts)}."]
        if parts
        else []
    )
    if LATE_CENTRAL in names:
        sentences.append(
            "A significant score was taken as movement if there was a motor rhythm, and the "
            "central channels alone scored significantly from 1 s after the cue."
        )
    return " ".join(sentences)


def _contrast(decoding: Decoding, analysed: Analysed) -> str:
    *rest, task = map(_window, decoding.windows_s)
    cued = " or ".join(analysed.cue_classes)
    if rest:
        return (
            f"Each trial cued as {cued} gave a rest window ({rest[0]}) and a task window "
            f"({task}) around the cue."
        )
    if decoding.contrast == "movement-vs-idle":
        return f"Trials cued as {cued} were compared with idle trials, from {task} after the cue."
    return f"The classes {', '.join(decoding.classes)} were compared from {task} after the cue."


def _significance(decoding: Decoding, settings: Analysis) -> str:
    is_paired = len(decoding.windows_s) == 2
    permuted = list(
        dict.fromkeys(e.decoder for e in decoding.scores if e.p_permutation is not None)
    )
    by_threshold = dict.fromkeys(
        e.decoder for e in decoding.scores if e.p_permutation is None and e.p_corrected is not None
    )
    untested = dict.fromkeys(e.decoder for e in decoding.scores if e.p_corrected is None)
    sentences = []
    if by_threshold:
        n = (
            "the number of trials"
            if is_paired
            else "the number of trials (fewer where the classes differ in size)"
        )
        sentences.append(
            f"For {decoding.contrast} with {' and '.join(by_threshold)}, significance is by "
            f"the binomial distribution at α = {settings.alpha:g}, with n {n}."
        )
    if permuted:
        how_many = f"{settings.permutations} relabellings"
        if not (settings.permutations and settings.permute):
            how_many = (
                f"up to {most_permutations(settings.alpha)} relabellings, with the exact early "
                "stop of Besag and Clifford (1991)"
            )
        sentences.append(
            f"For {decoding.contrast} with {' and '.join(permuted)}, permutation p-values (α "
            f"= {settings.alpha:g}) rerun the "
            f"whole procedure on {how_many} "
            f"({'swapped within trials' if is_paired else 'shuffled within blocks'}), and are "
            "corrected over the scenarios by the maximum statistic."
        )
        if len(permuted) > 1 and not settings.permutations:
            sentences.append("They are also corrected over the decoders, by Bonferroni's rule.")
    if by_threshold:
        sentences.append("Corrected p-values follow Holm (1979), over each decoder's scenarios.")
    if any(e.channels == (e.scenario,) and e.p_corrected is not None for e in decoding.scores):
        sentences.append(
            "Single channels were judged by their corrected p-values, and groups of channels by "
            "their uncorrected ones."
        )
    if untested:
        sentences.append(f"For {decoding.contrast}, {' and '.join(untested)} was not tested.")
    if decoding.n_unbalanced:
        sentences.append(
            f"For {decoding.contrast}, trials were left out at random until each shuffled block "
            "had as many of every class, and blocks that were not shuffled were left out."
        )
    return " ".join(sentences)


def _validation(result: ConditionResult, analysed: Analysed) -> str:
    settings = result.protocol.analysis
    if settings.test_sessions:
        tested = " and ".join(settings.test_sessions)
        return f"Decoders were tested on session {tested}, and trained on the others."
    if settings.hold_out == "trials":
        return f"Accuracy comes from {analysed.lead.n_folds}-fold cross-validation over trials."
    return (
        f"Accuracy comes from holding out each of {analysed.lead.n_folds} {settings.hold_out} "
        "in turn."
    )
