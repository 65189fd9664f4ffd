"""The first screen's answers: how well, is it movement, and can I trust the recording."""

from collections.abc import Sequence
from dataclasses import dataclass

from mubeta.analysis.results.cohort import fewest_for_a_test
from mubeta.analysis.results.evidence import SENSORIMOTOR, Standing
from mubeta.analysis.results.panels import Panel
from mubeta.analysis.results.participant import (
    LATE_CENTRAL,
    Decoding,
    ParticipantResult,
    ScenarioScore,
)
from mubeta.analysis.results.tables import Results
from mubeta.analysis.results.wording import WHY_NOT_MOVEMENT, idle_caution, whole_percent
from mubeta.common.errors import counted, first_few
from mubeta.eeg.headsets.regions import MOTOR_CORTEX, within
from mubeta.eeg.quality.states import State

# Losing a larger share of the trials is more than the odd blink.
_MANY_DROPPED = 0.2
_MOST_NAMED = 5


@dataclass(frozen=True)
class Reply:
    """A few words that stand out, and then their reason."""

    words: str
    reason: str = ""
    tone: str = "plain"
    """`yes`, `caution` or `plain`."""


def how_to_read_the_map(panels: Sequence[Panel]) -> str:
    if any(map(_leaves_out_the_motor_cortex, panels)):
        return "The map and scores leave out the motor electrodes."
    if panels[0].classes == ("left", "right"):
        return "Motor rhythms are blue on the left, red on the right."
    return "Motor rhythms are blue, between the ears." if "movement" in panels[0].classes else ""


def _leaves_out_the_motor_cortex(panel: Panel) -> bool:
    """The evidence is from all channels of the files, so it can name one that was not chosen."""
    tested = [entry.change.channel for entry in panel.evidence(SENSORIMOTOR) if entry.change]
    is_analysed = any(member.analysed.audit.has_motor_electrode for member in panel.members)
    return not is_analysed and bool(within(MOTOR_CORTEX, [name.split("/")[0] for name in tested]))


def how_well(panel: Panel) -> Reply:
    if not panel.is_mean:
        decoding = panel.members[0].decoding
        figures = [_score(entry, decoding) for entry in decoding.headlines]
        return Reply("", f"{', '.join(figures)}.")
    passed: dict[str, list[bool]] = {}
    untested: dict[str, None] = {}
    for member in panel.members:
        for decoder, standing in member.decoding.standings.items():
            if standing is Standing.UNTESTED:
                untested[decoder] = None
            else:
                passed.setdefault(decoder, []).append(standing is not Standing.NOT_SIGNIFICANT)
    sentences = [f"Significant in {_counts(passed)}."] if passed else []
    sentences += [f"Untested: {', '.join(untested)}."] if untested else []
    return Reply("", " ".join(sentences))


def too_few_for_a_test(panels: Sequence[Panel]) -> str:
    fewest = fewest_for_a_test(panels[0].settings.alpha)
    if min(len(panel.members) for panel in panels) >= fewest:
        return ""
    return f"Too few people for a group test: it takes {fewest}."


def is_it_movement(panel: Panel) -> Reply:
    return _of_a_cohort(panel) if panel.is_mean else _of_a_person(panel.members[0].decoding)


def _score(entry: ScenarioScore, decoding: Decoding) -> str:
    remark = {Standing.NOT_SIGNIFICANT: " (not significant)", Standing.UNTESTED: " (untested)"}
    accuracy = whole_percent(entry.score.accuracy)
    return f"{entry.decoder} {accuracy}{remark.get(decoding.standings[entry.decoder], '')}"


def _of_a_person(decoding: Decoding) -> Reply:
    shown = {
        name: standing for name, standing in decoding.standings.items() if standing.is_movement
    }
    if not shown:
        # The standings are in the order of the rule, so this is the decoder that came furthest.
        furthest = max(decoding.standings.values(), key=list(Standing).index)
        why = WHY_NOT_MOVEMENT[furthest]
        return Reply("Not shown to be movement:", f"{why}.", "caution")
    if Standing.MOVEMENT in shown.values():
        only = f" with {', '.join(shown)}" if len(shown) < len(decoding.standings) else ""
        return Reply(f"Shown to be movement{only}.", tone="yes")
    central = [c for c in decoding.controls if c.name == LATE_CENTRAL and c.decoder in shown]
    credited = ", ".join(f"{c.decoder} {whole_percent(c.score.accuracy)}" for c in central)
    words = "In part:" if Standing.PARTLY_MOVEMENT in shown.values() else "Shown to be movement:"
    return Reply(words, f"{credited}.", "yes")


def _of_a_cohort(panel: Panel) -> Reply:
    shown: dict[str, list[bool]] = {}
    for member in panel.members:
        for decoder, standing in member.decoding.standings.items():
            shown.setdefault(decoder, []).append(standing.is_movement)
    standings = {s for member in panel.members for s in member.decoding.standings.values()}
    if not any(map(any, shown.values())):
        why = WHY_NOT_MOVEMENT[max(standings, key=list(Standing).index)]
        return Reply("Not shown to be movement", f"in anyone. At best, {why}.", "caution")
    if Standing.PARTLY_MOVEMENT not in standings:
        return Reply("Shown", f"in {_counts(shown)}.")
    words = "Wholly or in part," if Standing.MOVEMENT in standings else "In part,"
    return Reply(words, f"in {_counts(shown)}.")


def _counts(by_decoder: dict[str, list[bool]]) -> str:
    counts = {name: sum(each) for name, each in by_decoder.items()}
    total = max(map(len, by_decoder.values()))
    if len(set(counts.values())) == 1:
        return f"{max(counts.values())} of {total}"
    return f"{', '.join(f'{count} ({name})' for name, count in counts.items())} of {total}"


def concerns(participant: ParticipantResult) -> list[str]:
    """What to look at before trusting a participant's recordings."""
    files = [file for result in participant.conditions for file in result.quality]
    n_trials = sum(len(result.trials) for result in participant.conditions)
    n_dropped = n_trials - sum(result.n_kept for result in participant.conditions)
    # This one is about a score, and stands beside it.
    of_scores = {idle_caution(analysed.decodings) for _, analysed in participant.scored}
    n_warnings = sum(warning.message not in of_scores for warning in participant.warnings)
    # Mains hum lies above every band that is analysed.
    poor = {name: None for f in files for name, state in f.poor.items() if state != State.HUM}
    n_gaps = sum(file.n_gaps for file in files)
    found = {
        "not everything could be analysed": participant.errors,
        counted(n_warnings, "warning"): n_warnings,
        "many trials dropped": n_dropped > _MANY_DROPPED * n_trials,
        f"poor signal at {first_few(poor, _MOST_NAMED)}": poor,
        counted(n_gaps, "drop-out"): n_gaps,
        "the baseline was not right": any(
            not line.is_fine for baseline in participant.baselines for line in baseline.lines
        ),
    }
    return [text for text, applies in found.items() if applies]


def can_it_be_trusted(results: Results) -> Reply:
    members = {member.subject for member in results.members}
    participants = [p for p in results.participants if p.subject in members or p.errors]
    conditions = [result for participant in participants for result in participant.conditions]
    n_kept, n_trials = sum(c.n_kept for c in conditions), sum(len(c.trials) for c in conditions)
    kept = f"Trials kept: {whole_percent(n_kept / n_trials)}." if n_trials else ""
    found = []
    if len(participants) == 1:
        found = concerns(participants[0])
    elif doubted := [p.subject for p in participants if concerns(p)]:
        who = "participants" if len(doubted) > 1 else "participant"
        found = [f"{who} {first_few(doubted, _MOST_NAMED)}"]
    if n_warnings := len(results.cohort_warnings()):
        found.append(f"{counted(n_warnings, 'warning')} on the cohort")
    if results.passed_over:
        found.append(f"{counted(len(results.passed_over), 'file')} not read")
    if found:
        return Reply("Check first:", f"{'; '.join(found)}. {kept}", "caution")
    return Reply("No fault was found.", kept)
