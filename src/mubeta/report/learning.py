"""The cursor task over blocks and sessions."""

import pandas as pd

from mubeta.report.style import BLUE, GREY, VERMILION, Figure, new_figure, styled

_PANELS = {
    "hit_rate": "Targets hit (%)",
    "time_to_target_s": "Time to target (s)",
    "bits_per_min": "Bits a minute",
}
_LOOKS = {"feedback": ("o-", BLUE), "sham": ("s--", VERMILION)}
_MOST_LABELS = 12


def learning_curve(blocks: pd.DataFrame) -> Figure | None:
    """From `Results.feedback`. For several participants, their mean over a faint line each."""
    if blocks.empty:
        return None
    steps = sorted(set(zip(blocks["session"], blocks["block"], strict=True)))
    blocks = blocks.assign(
        step=[steps.index(pair) for pair in zip(blocks["session"], blocks["block"], strict=True)],
        hit_rate=100 * blocks["hit_rate"],
    )
    firsts = {session: steps.index((session, block)) for session, block in reversed(steps)}
    with styled():
        figure = new_figure(3.0, simulated=bool(blocks["simulated"].any()))
        panels = figure.subplots(1, len(_PANELS))
        for axes, (column, label) in zip(panels, _PANELS.items(), strict=True):
            for condition, rows in blocks.groupby("condition"):
                style, colour = _LOOKS[str(condition)]
                for _, own in rows.groupby("subject") if rows["subject"].nunique() > 1 else ():
                    axes.plot(own["step"], own[column], style[1:], color=colour, alpha=0.25)
                means = rows.groupby("step")[column].mean()
                axes.plot(means.index, means, style, color=colour, label=condition, clip_on=False)
            for step in sorted(firsts.values())[1:]:
                axes.axvline(step - 0.5, color=GREY, linewidth=0.6)
            if len(steps) > _MOST_LABELS:
                axes.set_xticks(list(firsts.values()), map(str, firsts))
            else:
                axes.set_xticks(range(len(steps)), [f"{s}.{b}" for s, b in steps])
            axes.set_xlabel("Session" if len(steps) > _MOST_LABELS else "Session and block")
            top = 100 if column == "hit_rate" else 1.15 * max(blocks[column].fillna(0).max(), 1)
            axes.set(ylabel=label, xlim=(-0.5, len(steps) - 0.5), ylim=(0, top))
        for n, chance in enumerate(blocks["chance"].unique()):
            panels[0].axhline(
                100 * chance, color="black", linestyle=":", label="" if n else "chance"
            )
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure
