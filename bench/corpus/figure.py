"""The corpus's plot in docs/performance.md."""

from pathlib import Path
from typing import Mapping

from matplotlib.figure import Figure  # type: ignore

from corpus.kinds import SET_ASIDE, TUNING

BLUE, GRAY = "tab:blue", "tab:gray"


def draw_corpus(leads: Mapping[str, float], path: Path) -> None:
    """For each kind of problem, the best peer's time over arcqk's."""
    figure = Figure(figsize=(8, 1 + 0.19 * len(leads)), layout="constrained")
    axes = figure.subplots()
    names = sorted(leads, key=leads.__getitem__)
    for kinds, color, label in ((SET_ASIDE, BLUE, "set aside"), (TUNING, GRAY, "tuned on")):
        rows = [row for row, name in enumerate(names) if name in kinds]
        drawn = axes.barh(rows, [leads[names[row]] - 1 for row in rows], left=1, color=color,
                          label=label)
        axes.bar_label(drawn, [f" {leads[names[row]]:.1f} " for row in rows], fontsize=9)
    ticks = [0.25, 0.5, 1, 2, 4, 8, 16, 32]
    axes.set(xscale="log", yticks=range(len(names)), yticklabels=names, ylim=(-1, len(names)),
             xlabel="times as fast as the best peer, with default options on one thread")
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_xlim(min(0.7 * min(leads.values()), 0.9), 1.3 * max(leads.values()))
    axes.minorticks_off()
    axes.axvline(1, color="black", linewidth=1)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=100)
