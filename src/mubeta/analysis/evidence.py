"""Which sources differ between the classes. Real recordings hold several at once."""

from mubeta.analysis.contrasts import LATE_FROM_S, Contrast
from mubeta.analysis.results.evidence import EYES, MUSCLE, SENSORIMOTOR, VISUAL, Evidence
from mubeta.analysis.results.problems import Log
from mubeta.analysis.sources.artifacts import eyes, muscle
from mubeta.analysis.sources.comparison import Comparison
from mubeta.analysis.sources.sensorimotor import sensorimotor
from mubeta.analysis.sources.visual import visual

_TESTS = {SENSORIMOTOR: sensorimotor, VISUAL: visual, EYES: eyes, MUSCLE: muscle}


def weigh_sources(contrast: Contrast, log: Log | None = None) -> list[Evidence]:
    """Test each source on its own, on every usable channel of the files, chosen or not."""
    if contrast.design.is_confounded:  # no relabelling differs from the real one
        return [Evidence(source, None, None) for source in _TESTS]
    trials, (start_s, stop_s) = contrast.trials, contrast.windows_s[-1]
    # Of a task that is over within two seconds, the second half has to do.
    late_s = contrast.narrowed(max(start_s, min(LATE_FROM_S, stop_s / 2)), stop_s)
    comparison = Comparison(
        contrast.windows(trials.scalp.unfiltered),
        contrast.windows(trials.scalp.unfiltered, late_s) if late_s else None,
        trials.sfreq,
        start_s,
        trials.scalp.channels,
        contrast.classes,
        contrast.design,
    )
    alpha, changes = trials.protocol.analysis.alpha, {s: t(comparison) for s, t in _TESTS.items()}
    # A real rhythm can lie beside slow artifacts, so this warns and does not overrule.
    if log and (rhythm := changes[SENSORIMOTOR]) and rhythm.p_value <= alpha:
        strict = sensorimotor(comparison, above_theta=True)
        if strict and strict.p_value > alpha:
            log.warn(
                f"At {rhythm.channel}, waves of 4–6 Hz change even more than the motor rhythm. "
                "Moving the head or the cables, or blinking, can give both changes. Look at the "
                "spectra and the traces before you report this as movement."
            )
    return [
        Evidence(source, change.p_value <= alpha if change else None, change)
        for source, change in changes.items()
    ]
