"""The participants' pages and the cohort's page. Each is one file that works offline."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex

from mubeta.errors import counted
from mubeta.headsets.channels import on_head
from mubeta.report import accuracy_bars, heads, origins, r2_maps, searches
from mubeta.report.baseline import baseline_figure
from mubeta.report.learning import learning_curve
from mubeta.report.methods import describe_methods
from mubeta.report.rendering import render, save_all
from mubeta.report.style import CLASS_COLOURS, KINDS, SIGNED, Figure
from mubeta.results import cohort, wording
from mubeta.results.feedback import by_participant
from mubeta.results.participant import (
    ALL_CHANNELS,
    CHOSEN,
    Analysed,
    ConditionResult,
    ParticipantResult,
)
from mubeta.results.tables import Results


def write_participant_page(participant: ParticipantResult, folder: Path) -> list[Path]:
    """`report.html`, with its figures beside it. Returns the files."""
    results, scored = Results([participant]), participant.scored
    shared, electrodes = _shared(results), heads.electrode_scores(scored)
    drawn: dict[str, Figure | None] = {}
    if scored:
        drawn = {
            "r2": r2_maps.participant_maps(scored),
            "spectra": r2_maps.spectra(scored),
            "heads": heads.r2_heads(scored),
            "accuracy": accuracy_bars.by_scenario(
                _leading(results.accuracy, scored),
                shared["groups"],
                shared["chance"],
                simulated=results.simulated,
            ),
            "over-time": origins.over_time(scored),
            "weights": origins.shares(scored),
            "accuracy-heads": heads.accuracy_heads(scored),
            "electrodes": heads.draw_heads(
                electrodes, "F-score, over the largest", "viridis", (0, 1), results.simulated
            ),
        }
    for result, analysed in scored:
        drawn[f"erd-{result.condition}"] = searches.erd_maps(result, analysed)
        drawn[f"search-{result.condition}"] = searches.grids(result, analysed)
    figures = save_all(drawn, folder, "")
    curve = save_all({"learning": learning_curve(results.feedback)}, folder, "")
    numbered = enumerate(participant.baselines, start=1)
    at_rest = save_all({f"baseline-{n}": baseline_figure(b) for n, b in numbered}, folder, "")
    render(
        "participant.html",
        folder / "report.html",
        participant=participant,
        figures=figures,
        curve=curve,
        at_rest=at_rest,
        electrodes=electrodes,
        sessions=results.sessions.query("scenario == 'all'").to_dict("records"),
        explorer=_explorer(scored),
        **shared,
    )
    return [
        folder / "report.html",
        *(folder / f"{n}.{kind}" for n in figures | curve | at_rest for kind in KINDS),
    ]


def write_cohort_page(results: Results, *, out: Path) -> None:
    """`index.html`, with figures 2, 3 and 4 of Ojeda et al. (2014) beside it."""
    means, shared, simulated = results.cohort, _shared(results), results.simulated
    groups, chance = shared["groups"], shared["chance"]
    scored = [pair for participant in results.participants for pair in participant.scored]
    drawn: dict[str, Figure | None] = {}
    if len(means):
        result, analysed = next(pair for pair in scored if pair[1].lead.contrast == _lead(scored))
        leading = _leading(means, scored)
        settings = result.protocol.analysis
        found = cohort.group_maps(_leading(results.r2, scored), settings.alpha, settings.seed)
        maps = {
            f"{name} ({counted(m.n_participants, 'participant')})": m for name, m in found.items()
        }
        signed, marks = (
            {t: m.signed_r2 for t, m in maps.items()},
            {t: m.significant for t, m in maps.items()},
        )
        best = cohort.best_channels(leading, groups)
        drawn = {
            "r2": r2_maps.draw_maps(signed, r2_maps.sign_label(analysed.classes), simulated, marks),
            "r2-unsigned": r2_maps.draw_maps(
                {t: m.r2 for t, m in maps.items()}, "Mean r²", simulated
            ),
            "accuracy": accuracy_bars.by_scenario(leading, groups, chance, simulated=simulated),
            "best": accuracy_bars.best_scenarios(
                _leading(results.accuracy, scored),
                leading,
                best,
                groups,
                chance,
                simulated=simulated,
            ),
        }
    accuracy, audits = results.accuracy.to_dict("records"), results.audit.to_dict("records")
    render(
        "cohort.html",
        out / "index.html",
        participants=results.participants,
        warnings=results.warnings(),
        means=means.sort_values(["condition", "contrast"], kind="stable").to_dict("records"),
        controls=cohort.control_means(results.controls),
        shown=wording.shown_to_be_movement(results.participants),
        chances=_chances(scored),
        decoders=results.decoders.query("scenario == 'all'").to_dict("records"),
        comparisons=results.comparisons.to_dict("records"),
        scores={
            (r["subject"], r["condition"], r["contrast"], r["decoder"], r["scenario"]): r
            for r in accuracy
        },
        audits={(row["subject"], row["condition"]): row for row in audits},
        tallies={
            condition: Counter(rows["verdict"]).most_common()
            for condition, rows in results.audit.groupby("condition")
        },
        figures=save_all(drawn, out, "cohort-"),
        curve=save_all({"learning": learning_curve(results.feedback)}, out, "cohort-"),
        **shared,
    )


def _chances(scored: r2_maps.Scored) -> dict[tuple[str, str], float]:
    """For each condition and contrast in which everyone has the same, known level."""
    levels: dict[tuple[str, str], set[float]] = defaultdict(set)
    for result, analysed in scored:
        for decoding in analysed.decodings:
            levels[result.condition, decoding.contrast].add(
                decoding.is_shuffled / len(decoding.classes)
            )
    return {key: found.pop() if len(found) == 1 else 0.0 for key, found in levels.items()}


def _lead(scored: r2_maps.Scored) -> str:
    """movement-vs-idle if anyone has it, as it sorts before the contrast that it comes with."""
    return min(analysed.lead.contrast for _, analysed in scored)


def _leading(table: pd.DataFrame, scored: r2_maps.Scored) -> pd.DataFrame:
    """The rows of each condition's leading contrast."""
    conditions = {result.condition for result, _ in scored}
    leads = {
        name: _lead([pair for pair in scored if pair[0].condition == name]) for name in conditions
    }
    return table[table["contrast"] == table["condition"].map(leads)]


def _shared(results: Results) -> dict[str, Any]:
    scored = [pair for participant in results.participants for pair in participant.scored]
    settings = [result.protocol.analysis for result, _ in scored]
    subsets = dict.fromkeys(name for analysis in settings for name in analysis.subsets)
    return {
        "simulated": results.simulated,
        "title": wording.TITLES[_lead(scored)] if scored else "Results",
        "groups": [
            ALL_CHANNELS,
            *(name for name in (*subsets, CHOSEN) if name in set(results.accuracy["scenario"])),
        ],
        "chance": 1 / len(scored[0][1].classes) if scored else 0.5,
        "optimistic": results.optimistic,
        "no_motor_electrode": not any(analysed.audit.has_motor_electrode for _, analysed in scored),
        "methods": _methods(results),
        "cursor": by_participant(t for p in results.participants for t in p.targets),
        "cursor_blocks": results.feedback.to_dict("records"),
    }


def _methods(results: Results) -> list[tuple[str, list[str]]]:
    """Each different paragraph and the analyses that it is true of, the commonest first."""
    analyses: dict[str, list[str]] = {}
    for participant in results.participants:
        for result, analysed in participant.scored:
            name = f"{participant.subject} {result.condition}"
            analyses.setdefault(describe_methods(result, analysed), []).append(name)
    return sorted(analyses.items(), key=lambda pair: -len(pair[1]))


def _explorer(scored: list[tuple[ConditionResult, Analysed]]) -> dict[str, Any]:
    """What the page's script draws the map, the spectra and the head from."""
    return {
        "scale": [to_hex(tuple(colour)) for colour in colormaps[SIGNED](np.linspace(0, 1, 65))],
        "colours": CLASS_COLOURS,
        "conditions": [
            {
                "name": result.condition,
                "classes": analysed.classes,
                "label": r2_maps.sign_label(analysed.classes),
                "channels": analysed.r2.channels,
                "places": [on_head(name) for name in analysed.r2.channels],
                "hz": analysed.r2.frequencies_hz.tolist(),
                "r2": analysed.r2.signed_r2.round(4).tolist(),
                "significant": analysed.r2.significant.astype(int).tolist(),
                "logPower": np.log10(analysed.r2.spectra).round(3).tolist(),
                "peak": r2_maps.rhythm_peak(result, analysed)[:2],
            }
            for result, analysed in scored
        ],
    }
