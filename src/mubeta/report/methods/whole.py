"""The whole section, and its file."""

from importlib import metadata
from pathlib import Path

from mubeta.analysis.results.tables import Results
from mubeta.common.own_files import write_own
from mubeta.report.methods.analysis import describe_analysis
from mubeta.report.methods.cursor_task import describe_cursor_task
from mubeta.report.methods.document import Subsection, as_markdown, listing, paragraph, section
from mubeta.report.methods.participants import describe_participants
from mubeta.report.methods.procedure import describe_procedure
from mubeta.report.methods.recording import describe_recording
from mubeta.report.methods.references import cited_in
from mubeta.version import __version__

METHODS_FILE = "methods.md"
_LIBRARIES = {
    "MNE-Python": ("mne", "Gramfort et al. 2013"),
    "NumPy": ("numpy", "Harris et al. 2020"),
    "SciPy": ("scipy", "Virtanen et al. 2020"),
    "scikit-learn": ("scikit-learn", "Pedregosa et al. 2011"),
}


def describe_study(results: Results) -> list[Subsection]:
    if not (participants := results.analysed):
        return []
    is_simulated = any(participant.simulated for participant in participants)
    sections = [
        section(
            "", paragraph("SIMULATED DATA: none of this is of a person." if is_simulated else "")
        ),
        describe_participants(results),
        describe_recording(participants),
        describe_procedure(participants),
        describe_cursor_task(participants),
        describe_analysis(results),
        section("Software", paragraph(_software(results))),
    ]
    own_words = (
        s for own in sections for p in own.paragraphs if p.kind != "quote" for s in p.sentences
    )
    sections.append(section("References", *map(paragraph, cited_in(" ".join(own_words)))))
    return [own for own in sections if own.paragraphs]


def _software(results: Results) -> str:
    libraries = [
        f"{name} {metadata.version(package)} ({citation})"
        for name, (package, citation) in _LIBRARIES.items()
    ]
    has_distinctness = any(t.distinctness >= 0 for p in results.analysed for t in p.targets)
    if has_distinctness or "csp" in set(results.accuracy["decoder"]):
        libraries.append(f"pyRiemann {metadata.version('pyriemann')}")
    return f"The analysis was made with mubeta {__version__}, which used {listing(libraries)}."


def write_methods(results: Results, out: Path, figure: str | None) -> None:
    write_own(out / METHODS_FILE, as_markdown(describe_study(results), figure))
