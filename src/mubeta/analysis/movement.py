"""When a score is shown to be movement."""

from mubeta.analysis.results.evidence import SENSORIMOTOR, Standing
from mubeta.analysis.results.participant import LATE_CENTRAL, Decoding, ScenarioScore


def judge_movement(entry: ScenarioScore, decoding: Decoding, lead: Decoding) -> Standing:
    """It takes a significant score, a motor rhythm, and a significant late score from the centre.

    That a rhythm is there and that the decoder can use it are different claims, and what was not
    tested counts against both. Rest against movement also has to be borne out by any idle trials:
    `lead` is the contrast with those, or else `decoding` itself.
    """
    rhythm = next(e for e in decoding.evidence if e.source == SENSORIMOTOR)
    central = decoding.control(LATE_CENTRAL, entry.decoder)
    if entry.p_value is None:
        return Standing.UNTESTED
    if not entry.score.significant:
        return Standing.NOT_SIGNIFICANT
    if rhythm.present is None:
        return Standing.RHYTHM_UNKNOWN
    if not rhythm.present:
        return Standing.NO_RHYTHM
    if central is None or central.p_value is None:
        return Standing.CENTRAL_UNKNOWN
    if not central.score.significant:
        return Standing.CENTRAL_NOT_SIGNIFICANT
    if decoding.contrast == "rest-vs-movement" and _idle_disagrees(entry, decoding, lead):
        return Standing.IDLE_TOO
    others = [e.present for e in decoding.evidence if e is not rhythm]
    if any(others):
        return Standing.PARTLY_MOVEMENT
    return Standing.OTHERS_UNKNOWN if None in others else Standing.MOVEMENT


def _idle_disagrees(entry: ScenarioScore, decoding: Decoding, lead: Decoding) -> bool:
    idle = decoding.control("idle", entry.decoder)
    if idle and idle.score.significant:
        return True
    return lead is not decoding and not any(
        judge_movement(other, lead, lead).is_movement
        for other in lead.headlines
        if other.decoder == entry.decoder
    )
