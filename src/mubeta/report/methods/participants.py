"""Who took part, and who and what was left out."""

from collections.abc import Sequence

from mubeta.analysis.results.demographics import describe_columns
from mubeta.analysis.results.tables import Results
from mubeta.common.errors import counted
from mubeta.reading.study.discovery import SetAside
from mubeta.report.methods.document import Blank, Subsection, listing, paragraph, section


def describe_participants(results: Results) -> Subsection:
    analysed = [participant.subject for participant in results.analysed]
    excluded = results.excluded_members
    failed = [p.subject for p in results.members if p.subject not in analysed]
    n_all = len(analysed) + len(excluded) + len(failed)
    counts = [f"Of {counted(n_all, 'participant')}, {len(analysed)} {_was(analysed)} analysed."]
    if n_all > 1 and set(results.sample.unnamed) & set(analysed):
        counts = [Blank("how many people took part, as not every file says whose it is")]
    elif n_all == len(analysed):
        counts = [f"The recordings of {counted(n_all, 'participant')} were analysed."]
    for subject, reason in excluded.items():
        counts.append(f"Participant {subject} was excluded{_because(reason)}")
        counts.append("" if reason else Blank(f"why {subject} was excluded"))
    if failed:
        counts.append(f"The recordings of {listing(failed)} could not be analysed.")
        counts.append(Blank("why, from the report's list of problems"))
    aside = [entry for entry in results.sample.set_aside if entry.subject in analysed]
    return section(
        "Participants",
        paragraph(*counts, *_demographics(results, analysed)),
        paragraph(*_set_aside(results, aside), *_unread(results)),
        paragraph(
            Blank("how they were recruited, and the criteria for taking part"),
            Blank("the ethics approval, and how consent was given"),
        ),
    )


def _was(subjects: Sequence[str]) -> str:
    return "was" if len(subjects) == 1 else "were"


def _because(reason: str) -> str:
    return f" (“{reason}”)." if reason else "."


def _demographics(results: Results, subjects: Sequence[str]) -> list[str]:
    columns, texts = results.sample.usual_columns, describe_columns(results.sample, subjects)
    sentences = [
        f"{columns[kind].replace('_', ' ').capitalize()}: {text}." for kind, text in texts.items()
    ]
    if sentences and len(subjects) < len(results.members) + len(results.excluded_members):
        sentences.insert(0, "Those who were analysed are described here.")
    if lacking := [kind for kind in ("age", "sex", "handedness") if not texts.get(kind)]:
        sentences.append(Blank(f"their {listing(lacking)}"))
    return sentences


def _set_aside(results: Results, entries: Sequence[SetAside]) -> list[str]:
    sentences = []
    for entry in entries:
        what, again = f"The recording {entry.file}", ""
        if entry.block is not None:
            task = " of the cursor task" if entry.is_cursor_task else ""
            what = f"Block {entry.block}{task} in session {entry.session}"
            is_repeated = any(
                (facts.session, facts.block, bool(facts.feedback))
                == (f"{entry.session:02d}", entry.block, entry.is_cursor_task)
                for facts in results.participant(entry.subject).recordings
            )
            again = " and recorded again" if is_repeated else ""
        sentences.append(
            f"{what} of participant {entry.subject} was set aside{again}{_because(entry.reason)}"
        )
    return list(dict.fromkeys(sentences))


def _unread(results: Results) -> list[str]:
    if not (subjects := [p.subject for p in results.analysed if p.errors]):
        return []
    return [
        f"For {listing(subjects)}, a part of the recordings or of the analysis failed.",
        Blank("which, from the report's list of problems"),
    ]
