"""The participants' pages and the cohort's page. Each is one file that works offline."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex

from mubeta.analysis.results import cohort
from mubeta.analysis.results.demographics import describe_columns
from mubeta.analysis.results.feedback import by_participant
from mubeta.analysis.results.folder import filled_tables, page_folder
from mubeta.analysis.results.groups import EFFECTS
from mubeta.analysis.results.panels import Panel, leading, panels_of, reportable, title_of
from mubeta.analysis.results.participant import ParticipantResult
from mubeta.analysis.results.tables import Results
from mubeta.eeg.headsets.places import on_head
from mubeta.reading.study.files import describe_passed_over
from mubeta.report import answers, heads
from mubeta.report.baseline import baseline_figure
from mubeta.report.design import design
from mubeta.report.figure_files import FigureFiles
from mubeta.report.groups import by_group
from mubeta.report.learning import learning_curve
from mubeta.report.methods.section import describe_analysis, describe_study, write_methods
from mubeta.report.r2_maps import sign_label
from mubeta.report.rendering import render
from mubeta.report.style import CLASS_COLOURS, SIGNED

_ON_BOTH_PAGES = ("scores", "heads", "r2", "spectra", "erd", "erd-course", "over-time")
_OF_A_PERSON = ("accuracy", "accuracy-heads", "weights", "electrodes", "search")
_OF_THE_PAPER = ("r2-unsigned", "accuracy", "best")
"""Figures 2, 3 and 4 of Ojeda et al. (2014)."""


@contextmanager
def _garbage_left_until_done() -> Iterator[None]:
    """Figures are so many objects that Python would search all of its memory, again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_garbage_left_until_done()
def write_participant_page(participant: ParticipantResult, folder: Path) -> list[Path]:
    """`report.html`, with its figures beside it. Returns the files."""
    results, panels, files = Results([participant]), panels_of([participant]), FigureFiles(folder)
    files.add_kinds([*_ON_BOTH_PAGES, *_OF_A_PERSON], leading(panels))
    files.add("learning", lambda: learning_curve(results.feedback, results.targets))
    for number, baseline in enumerate(participant.baselines, start=1):
        files.add(f"baseline-{number}", partial(baseline_figure, baseline))
    render(
        "participant.html",
        folder / "report.html",
        participant=participant,
        figures=files.pictures,
        trust=answers.can_it_be_trusted(results),
        electrodes=heads.electrode_scores(leading(panels)),
        sessions=_rows(results.sessions.query("scenario == 'all'"), panels),
        explorer=_explorer(leading(panels)),
        methods=describe_analysis(participant) if participant.scored else None,
        **_shared(results, panels),
    )
    return [folder / "report.html", *files.written]


@_garbage_left_until_done()
def write_cohort_page(results: Results, *, out: Path) -> None:
    """`index.html`, with the cohort's figures and `methods.md` beside it."""
    pooled, members = results.pooled, results.members
    panels = panels_of(pooled.participants)
    alone = page_folder(out, members[0].subject) if len(members) == 1 else None
    files = FigureFiles(out, "cohort-", drawn_in=alone)
    files.add_kinds(_ON_BOTH_PAGES, leading(panels))
    files.add_each_contrast(_OF_THE_PAPER, panels)
    files.add("learning", lambda: learning_curve(pooled.feedback, pooled.targets))
    files.add("design", lambda: design(results.analysed))
    files.add("groups", lambda: by_group(results, _left_out(panels)))
    figure = files.pictures.get("design")
    write_methods(results, out, f"{figure.file}.png" if figure else None)
    render(
        "cohort.html",
        out / "index.html",
        participants=results.participants,
        members=members,
        figures=files.pictures,
        trust=answers.can_it_be_trusted(results),
        warnings=[*results.warnings(), *describe_passed_over(results.passed_over)],
        each_alone=_each_alone(members),
        means=_rows(results.cohort.sort_values(["condition", "contrast"], kind="stable"), panels),
        controls=cohort.control_means(pooled.controls),
        decoders=_rows(results.decoders.query("scenario == 'all'"), panels),
        comparisons=_rows(results.comparisons, panels),
        contrasts=list(dict.fromkeys(panel.contrast for panel in panels)),
        left_out=_left_out(panels),
        study=results,
        group_rows=_rows(results.groups, panels),
        described=describe_columns(results.sample, [p.subject for p in results.analysed]),
        effects=EFFECTS,
        methods=describe_study(results, figure.image if figure else None),
        tables=[name for name in filled_tables(results) if name not in ("feedback", "targets")],
        **_shared(pooled, panels),
    )


def _shared(results: Results, panels: Sequence[Panel]) -> dict[str, Any]:
    analyses = [member.analysed for panel in panels for member in panel.members]
    scenarios = results.accuracy.query("scenario != channels")["scenario"]
    return {
        "simulated": results.simulated,
        "title": _headline(leading(panels)),
        "panels": reportable(panels),
        "leads": leading(panels),
        "answers": answers,
        "groups": list(scenarios.unique()),
        "optimistic": results.optimistic,
        "no_motor_electrode": not any(analysed.audit.has_motor_electrode for analysed in analyses),
        "cursor": by_participant(t for p in results.participants for t in p.targets),
        "cursor_blocks": results.feedback.to_dict("records"),
    }


def _left_out(panels: Sequence[Panel]) -> set[tuple[str, str]]:
    return {(p.condition, p.contrast) for p in panels if p not in reportable(panels)}


def _rows(table: pd.DataFrame, panels: Sequence[Panel]) -> list[dict[Any, Any]]:
    """Those that are of no panel that the page leaves out."""
    left_out = _left_out(panels)
    return [
        row
        for row in table.to_dict("records")
        if (row["condition"], row["contrast"]) not in left_out
        and (row.get("against"), row["contrast"]) not in left_out
    ]


def _each_alone(members: Sequence[ParticipantResult]) -> list[Panel]:
    """Of a contrast that is left out, those stay who have no other."""
    panels = panels_of(members)
    shown = []
    for panel in panels:
        if panel in reportable(panels):
            shown.append(panel)
        elif others := tuple(m for m in panel.members if m.decoding is m.analysed.lead):
            shown.append(Panel(others))
    return shown


def _headline(leads: Sequence[Panel]) -> str:
    if not leads:
        return "Results"
    is_cue_alone = any(panel.lacks_idle_trials for panel in leads)
    return title_of(leads) + (", before and after the cue" if is_cue_alone else "")


def _explorer(panels: Sequence[Panel]) -> dict[str, Any]:
    """What the page's script draws the map, the spectra and the head from."""
    return {
        "scale": [to_hex(tuple(colour)) for colour in colormaps[SIGNED](np.linspace(0, 1, 65))],
        "colours": CLASS_COLOURS,
        "conditions": [
            {
                "name": panel.condition,
                "classes": panel.classes,
                "label": sign_label(panel.classes),
                "channels": panel.r2.channels,
                "places": [on_head(name) for name in panel.r2.channels],
                "hz": panel.r2.frequencies_hz.tolist(),
                "r2": panel.r2.signed_r2.round(4).tolist(),
                "significant": panel.r2.significant.astype(int).tolist(),
                "logPower": np.log10(panel.r2.spectra).round(3).tolist(),
                "peak": panel.peak[:2],
            }
            for panel in panels
        ],
    }
