"""The evidence for each source, summed up in one word and a few sentences."""

from collections.abc import Sequence

from mubeta.analysis.contrasts import Contrast
from mubeta.analysis.results.evidence import SENSORIMOTOR, Evidence
from mubeta.analysis.results.participant import Audit
from mubeta.analysis.results.wording import describe_evidence
from mubeta.eeg.headsets.regions import MOTOR_CORTEX, within

_RHYTHMS_HZ = (7.0, 35.0)


def audit(
    contrast: Contrast,
    evidence: Sequence[Evidence],
    *,
    decodable: bool,
    decoded_hz: tuple[float, float],
    analysed: Sequence[str],
) -> Audit:
    """A motor rhythm is named wherever there is one, and else the strongest other source.

    Parameters
    ----------
    decodable : whether a headline accuracy is significant, or any other once corrected
    decoded_hz : the lowest and the highest frequency that a decoder was set to use
    analysed : the channels that the decoders had
    """
    strengths = {e.source: e.change.r2 for e in evidence if e.present and e.change}
    if SENSORIMOTOR in strengths:
        verdict = SENSORIMOTOR
    elif strengths:
        verdict = max(strengths, key=strengths.__getitem__)
    else:
        verdict = "unclear" if decodable else "none"
    findings = " ".join(describe_evidence(entry, contrast.classes) for entry in evidence)
    (low, high), limits = decoded_hz, []
    beyond = {"eye movement": low < _RHYTHMS_HZ[0], "muscle": high > _RHYTHMS_HZ[1]}
    if let_in := " and ".join(name for name, is_in in beyond.items() if is_in):
        limits.append(f"A decoder was given {low:g}–{high:g} Hz, which lets in {let_in}.")
    has_motor_electrode = bool(within(MOTOR_CORTEX, analysed))
    if not has_motor_electrode:
        is_in_the_files = within(MOTOR_CORTEX, contrast.trials.scalp.channels)
        which = "analysed electrode" if is_in_the_files else "electrode"
        limits.append(f"No {which} is known to lie over the motor cortex.")
    return Audit(verdict, findings, " ".join(limits), has_motor_electrode)
