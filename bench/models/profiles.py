#!/usr/bin/python3
"""Draws Dolan-More performance profiles of time, f evaluations, gradient evaluations and products,
for all problems and for the large ones.

Give a folder of .nl models or decoded CUTEst problems, which each --solver then runs, or two or
more tables saved by models/run.py --tsv. Flags that are not listed here go to `arcqk solve`.
"""

import argparse
import math
import re
import shlex
import sys
from pathlib import Path
from typing import Mapping, Sequence

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from models.runs import LARGE, Run, add_arguments, read_runs, run_folder, write_runs

# Each measure's title, and the value below which differences mean nothing.
MEASURES = {
    "seconds": ("time", 1e-4),
    "objective_evaluations": ("f evaluations", 1),
    "gradient_evaluations": ("gradient evaluations", 1),
    "hessian_products": ("Hessian products", 1),
}
PAPER_SOLVERS = [
    "ARCqK: --method=arcqk --hessian=products --preconditioner=none",
    "Steihaug-Toint: --method=steihaug --hessian=products --preconditioner=none",
]

Results = Mapping[str, Sequence[Run]]


def performance_ratios(results: Results, measure: str, min_n: int) -> dict[str, list[float]]:
    """For each solver, its cost over the best solver's on every problem that all of them ran, in
    rising order. A failure has an infinite ratio."""
    floor = MEASURES[measure][1]
    costs = {solver: {run.name: max(getattr(run, measure), floor) if run.solved else math.inf
                      for run in runs if run.n >= min_n}
             for solver, runs in results.items()}
    shared = [name for name in next(iter(costs.values()))
              if all(name in cost for cost in costs.values())]
    best = {name: min(cost[name] for cost in costs.values()) for name in shared}
    return {solver: sorted(cost[name] / best[name] if cost[name] < math.inf else math.inf
                           for name in shared)
            for solver, cost in costs.items()}


def profile(ratios: Sequence[float], end: float) -> tuple[list[float], list[float]]:
    """The corners of rho(tau), the share of ratios that are at most tau, from 1 to `end`."""
    taus = sorted({1.0, end, *(ratio for ratio in ratios if ratio < end)})
    return taus, [sum(ratio <= tau for ratio in ratios) / max(len(ratios), 1) for tau in taus]


def draw(results: Results, path: Path) -> None:
    # Imported here, so that the arithmetic needs no matplotlib.
    from matplotlib.figure import Figure  # type: ignore

    figure = Figure(figsize=(13, 6), layout="constrained")
    rows = figure.subplots(2, len(MEASURES), sharey=True)
    for row, (min_n, subset) in zip(rows, [(0, "all"), (LARGE, f"n ≥ {LARGE}")]):
        for axes, (measure, (title, _)) in zip(row, MEASURES.items()):
            ratios = performance_ratios(results, measure, min_n)
            end = 1.2 * max([2, *(r for own in ratios.values() for r in own if r < math.inf)])
            for index, (solver, own) in enumerate(ratios.items()):
                axes.step(*profile(own, end), where="post", label=solver,
                          linestyle=["-", "--", "-.", ":"][index % 4])
            axes.set_xscale("log", base=2)
            axes.xaxis.set_major_formatter("{x:g}")
            axes.set(title=title, xlim=(1, end), ylim=(0, 1.02), xlabel="factor of the best")
            axes.grid(alpha=0.3)
        row[0].set_ylabel(f"share of problems: {subset} ({len(own)})")
        row[0].legend(loc="lower right")
    figure.savefig(path, dpi=100)


def run_solvers(folder: Path, options: list[str], settings: argparse.Namespace) -> Results:
    solvers = [solver.partition(":") for solver in settings.solver or PAPER_SOLVERS]
    variants = [[*shlex.split(own), *options] for *_, own in solvers]
    runs = list(run_folder(folder, variants, settings))
    results = {label: runs[index::len(solvers)] for index, (label, *_) in enumerate(solvers)}
    if settings.save_tables:
        for label, own_runs in results.items():
            name = re.sub(r"[^\w-]+", "_", label) + ".tsv"
            write_runs(settings.output.with_name(name), own_runs)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("sources", type=Path, nargs="+", help="one folder, or saved tables")
    parser.add_argument("--solver", action="append", metavar="'LABEL: OPTIONS'",
                        help="a curve; by default " + " and ".join(map(repr, PAPER_SOLVERS)))
    parser.add_argument("--output", type=Path, default=Path("profiles.png"), help="the picture")
    parser.add_argument("--save-tables", action="store_true", help="as LABEL.tsv, beside it")
    add_arguments(parser)
    settings, options = parser.parse_known_args()
    try:
        settings.output.parent.mkdir(parents=True, exist_ok=True)
        if len(settings.sources) == 1 and settings.sources[0].is_dir():
            results = run_solvers(settings.sources[0], options, settings)
        elif options:
            parser.error(f"{options[0]} has no meaning for saved tables")
        else:
            results = {table.stem: read_runs(table) for table in settings.sources}
        if len(results) < 2:
            parser.error("a profile compares two or more solvers, each with a name of its own")
        for solver, runs in results.items():
            print(f"{solver} solves {sum(run.solved for run in runs)} of {len(runs)}.")
        draw(results, settings.output)
    except (OSError, ValueError, re.error) as error:
        parser.error(str(error))
    print(f"Drew {settings.output}.")


if __name__ == "__main__":
    main()
