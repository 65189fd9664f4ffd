"""The Methods section. Its words are in `templates/methods`."""

from collections.abc import Callable
from dataclasses import replace
from importlib import metadata
from pathlib import Path

from markupsafe import Markup

from mubeta.analysis.results.demographics import describe_columns
from mubeta.analysis.results.groups import N_RELABELLINGS
from mubeta.analysis.results.participant import ParticipantResult, RecordingFacts
from mubeta.analysis.results.tables import Results
from mubeta.common.own_files import write_own
from mubeta.decoding.causal.features import FRAMES_PER_S
from mubeta.decoding.covariance import RHYTHMS_HZ
from mubeta.decoding.permutation import most_permutations
from mubeta.eeg.spectra.power import ESTIMATORS
from mubeta.protocol.instructions import SHAPE_NAMES
from mubeta.protocol.model import LANGUAGE_NAMES, bounds
from mubeta.report.methods import gathered, whose
from mubeta.report.prose import as_markdown, prose, works_cited

METHODS_FILE = "methods.md"
_FOR_TEMPLATES = {
    "gathered": gathered,
    "each_analysis": whose.each_analysis,
    "each_recording": whose.each_recording,
    "each_part": whose.each_part,
    "whose": whose.whose,
    "bounds": bounds,
    "describe_columns": describe_columns,
    "most_permutations": most_permutations,
    "version_of": metadata.version,
    "ESTIMATORS": ESTIMATORS,
    "FRAMES_PER_S": FRAMES_PER_S,
    "LANGUAGE_NAMES": LANGUAGE_NAMES,
    "N_RELABELLINGS": N_RELABELLINGS,
    "RHYTHMS_HZ": RHYTHMS_HZ,
    "SHAPE_NAMES": SHAPE_NAMES,
}


def describe_study(results: Results, figure: str | None) -> Markup:
    """`figure` is the address of the design's picture, if it was drawn."""
    participants = results.analysed
    if not participants:
        return Markup()
    body = prose(
        "methods/study.html",
        results=results,
        participants=participants,
        scored=[participant for participant in participants if participant.scored],
        cued=_having(participants, lambda facts: not facts.feedback),
        steering=[p for p in participants if any(facts.feedback for facts in p.recordings)],
        steered=_having(participants, lambda facts: facts.feedback and facts.protocol),
        decoded=_having(participants, lambda facts: facts.feedback and not facts.feedback.sham),
        figure=figure,
        **_FOR_TEMPLATES,
    )
    references = (Markup("<p>{}</p>").format(work) for work in works_cited(body))
    return body + Markup("<h3>References</h3>") + Markup().join(references)


def describe_analysis(participant: ParticipantResult) -> Markup:
    return prose("methods/analysis.html", scored=[participant], unit="", **_FOR_TEMPLATES)


def write_methods(results: Results, out: Path, figure: str | None) -> None:
    html = Markup("<h2>Methods</h2>") + describe_study(results, figure)
    write_own(out / METHODS_FILE, as_markdown(html))


def _having(
    participants: whose.Participants, is_wanted: Callable[[RecordingFacts], object]
) -> list[ParticipantResult]:
    """Those who have such recordings, with only those."""
    narrowed = [replace(p, recordings=list(filter(is_wanted, p.recordings))) for p in participants]
    return [participant for participant in narrowed if participant.recordings]
