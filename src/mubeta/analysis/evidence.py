"""Which sources differ between the classes. Real recordings hold several at once."""

from mubeta.analysis.contrasts import Contrast
from mubeta.analysis.results.evidence import SOURCES, Evidence
from mubeta.analysis.results.problems import Log
from mubeta.analysis.sources.artifacts import eyes, muscle
from mubeta.analysis.sources.comparison import Comparison
from mubeta.analysis.sources.sensorimotor import sensorimotor
from mubeta.analysis.sources.visual import visual


def weigh_sources(contrast: Contrast, log: Log | None = None) -> list[Evidence]:
    """Test each source on its own, on every usable channel of the files, chosen or not."""
    if contrast.design.is_confounded:  # no relabelling differs from the real one
        return [Evidence(source, None, None) for source in SOURCES]
    comparison, alpha = Comparison(contrast), contrast.trials.protocol.analysis.alpha
    rhythm, above_theta = sensorimotor(comparison) or (None, None)
    # A real rhythm can lie beside slow artifacts, so this warns and does not overrule.
    if log and rhythm and above_theta and rhythm.p_value <= alpha < above_theta.p_value:
        log.warn(
            f"At {rhythm.channel}, waves of 4–6 Hz change even more than the motor rhythm. "
            "Moving the head or the cables, or blinking, can give both changes. Look at the "
            "spectra and the traces before you report this as movement."
        )
    changes = rhythm, visual(comparison), eyes(comparison), muscle(comparison)
    return [
        Evidence(source, change.p_value <= alpha if change else None, change)
        for source, change in zip(SOURCES, changes, strict=True)
    ]
