"""The participants' pages and the cohort's page. Each is one file that works offline."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from mubeta.errors import counted
from mubeta.files import write_atomically
from mubeta.headsets.channels import MOTOR_CORTEX
from mubeta.report import accuracy_bars, r2_maps
from mubeta.report.methods import describe_methods
from mubeta.report.style import save
from mubeta.study import cohort
from mubeta.study.results import ALL_CHANNELS, ConditionResult, ParticipantResult, Results
from mubeta.version import __version__


def write_participant_page(participant: ParticipantResult, *, out: Path) -> None:
    """`sub-<ID>/report.html`, with its figures beside it."""
    folder = out / f"sub-{participant.subject}"
    results = Results([participant])
    groups = [ALL_CHANNELS, *cohort.subset_names(results)]
    figures = {}
    if participant.scored:
        figures["r2"] = save(r2_maps.participant_maps(participant.scored), folder / "r2")
        bars = accuracy_bars.by_scenario(results.accuracy, groups, simulated=results.simulated)
        figures["accuracy"] = save(bars, folder / "accuracy")
    _render(
        "participant.html",
        folder / "report.html",
        participant=participant,
        groups=groups,
        figures=figures,
        **_shared(results),
    )


def write_cohort_page(results: Results, *, out: Path) -> None:
    """`index.html`, with figures 2, 3 and 4 of Ojeda et al. (2014) beside it."""
    means, subsets = results.cohort, cohort.subset_names(results)
    groups, simulated = [ALL_CHANNELS, *subsets], results.simulated
    figures = {}
    if len(means):
        drawn = {
            "r2": r2_maps.draw_maps(cohort.mean_r2(results), "Mean r²", simulated, signed=False),
            "accuracy": accuracy_bars.by_scenario(means, groups, simulated=simulated),
            "best": accuracy_bars.best_scenarios(
                results.accuracy, means, cohort.best_channels(results), subsets, simulated=simulated
            ),
        }
        figures = {name: save(figure, out / f"cohort-{name}") for name, figure in drawn.items()}
    headline = means[means["scenario"].isin(groups)].sort_values("condition", kind="stable")
    _render(
        "cohort.html",
        out / "index.html",
        participants=results.participants,
        headline=headline.to_dict("records"),
        scores={
            (row["subject"], row["condition"], row["decoder"], row["scenario"]): row
            for row in results.accuracy.to_dict("records")
        },
        figures=figures,
        **_shared(results),
    )


def _shared(results: Results) -> dict[str, Any]:
    scored = [result for participant in results.participants for result in participant.scored]
    return {
        "simulated": results.simulated,
        "optimistic": any(result.protocol.analysis.select_on == "all" for result in scored),
        "no_motor_electrode": bool(scored) and not _reaches_motor_cortex(scored),
        "methods": list(dict.fromkeys(describe_methods(result) for result in scored)),
    }


def _reaches_motor_cortex(results: Iterable[ConditionResult]) -> bool:
    return any(set(MOTOR_CORTEX) & set(result.r2.channels) for result in results if result.r2)


def _render(template: str, path: Path, **values: Any) -> None:
    write_atomically(path, _environment().get_template(template).render(**values))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mubeta.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["percent"] = lambda fraction: f"{100 * fraction:.1f}\N{NO-BREAK SPACE}%"
    environment.filters["p_value"] = lambda p: "< 0.001" if p < 0.001 else f"{p:.3f}"
    environment.filters["counted"] = counted
    environment.globals["version"] = __version__
    return environment
