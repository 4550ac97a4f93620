#!/usr/bin/python3
"""Solves every .nl model or decoded CUTEst problem in a folder, and prints a table.

A problem counts as solved only if its gradient, recomputed at the returned x by another program,
meets the tolerance. Flags that are not listed here go to `arcqk solve`, as in --hessian=products.
The exit status is 1 if a run crashed or claimed a success that the check does not confirm.
"""

import argparse
import re
import sys
from pathlib import Path
from statistics import geometric_mean
from typing import Iterator, Mapping, Optional, Sequence

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from models.runs import LARGE, Run, add_arguments, read_runs, read_table, run_folder, write_runs

# Other solvers' results by problem. Solver S has the columns S_products, S_f_evals, either
# S_solved or S_status, and perhaps S_objective.
Row = Mapping[str, str]
Reference = Mapping[str, Row]

HEADING = (f"{'model':<12}{'n':>8} {'status':<17}{'f':>16}{'|g|':>10}{'iter':>8}{'f evals':>8}"
           f"{'g evals':>8}{'products':>10}{'seconds':>9}")


def table_line(run: Run) -> str:
    status = "NOT CONFIRMED" if run.false_success else run.status
    return (f"{run.name:<12}{run.n:>8} {status:<17}{run.objective:>16.8g}{run.gradient_norm:>10.1e}"
            f"{run.iterations:>8}{run.objective_evaluations:>8}{run.gradient_evaluations:>8}"
            f"{run.hessian_products:>10}{run.seconds:>9.3f}")


def solvers_in(row: Row) -> list[str]:
    return [found[1] for column in row if (found := re.fullmatch("(.*)_(solved|status)", column))]


def solved_by(solver: str, row: Row) -> bool:
    return row.get(f"{solver}_solved") == "1" or row.get(f"{solver}_status") == "first_order"


def count_ratios(runs: Sequence[Run], reference: Reference, solver: str,
                 least: int) -> tuple[int, dict[str, float]]:
    """The number of problems with n >= least that both solve, and on those the geometric means of
    our counts over theirs, for each count that the reference has. A count of 0 is taken as 1."""
    both = [run for run in runs
            if run.solved and run.n >= least and solved_by(solver, reference.get(run.name, {}))]
    counts = {"products": "hessian_products", "f_evals": "objective_evaluations"}
    return len(both), {
        theirs: geometric_mean(max(getattr(run, ours), 1)
                               / max(int(reference[run.name][f"{solver}_{theirs}"]), 1)
                               for run in both)
        for theirs, ours in counts.items()
        if both and f"{solver}_{theirs}" in reference[both[0].name]}


def reference_objective(row: Row) -> Optional[float]:
    """The lowest f seen if the table has it, else the f of its first solver that converged."""
    known = [row.get("lowest_f_seen"),
             *(row.get(f"{name}_objective") for name in solvers_in(row) if solved_by(name, row))]
    return next((float(value) for value in known if value), None)


def clearly_higher(objective: float, other: float) -> bool:
    return objective - other > 1e-3 * max(1, abs(other))


def comparison(runs: Sequence[Run], reference: Reference) -> Iterator[str]:
    listed = [run for run in runs if run.name in reference]
    if not listed:
        yield "The reference lists none of these problems."
        return
    for solver in solvers_in(reference[listed[0].name]):
        count = sum(solved_by(solver, reference[run.name]) for run in listed)
        yield f"{solver} solves {count} of the {len(listed)} that the reference lists."
        for least in (0, LARGE):
            count, means = count_ratios(listed, reference, solver, least)
            yield (f"  Ours over theirs on the {count} with n >= {least} that both solve, in "
                   "geometric mean: " + ", ".join(f"{key} {means[key]:.3f}" for key in means))
    yield "\nSolved at a clearly higher f than the reference (the gap as a share of the whole"
    yield "decrease: a tiny one points to the stopping test, a large one to another minimum):"
    for run in listed:
        other = reference_objective(reference[run.name])
        if run.solved and other is not None and clearly_higher(run.objective, other):
            gap = run.objective - other
            share = gap / max(run.initial_objective - other, gap)
            yield f"  {run.name:<12}{run.objective:>16.8g} against{other:>16.8g}{share:>10.1e}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("source", type=Path, help="a folder of models, or a table saved by --tsv")
    parser.add_argument("--tsv", type=Path, help="save the table here")
    parser.add_argument("--reference", type=Path, help="a table of other solvers' results")
    add_arguments(parser)
    settings, options = parser.parse_known_args()
    runs: list[Run] = []
    try:
        rows = read_table(settings.reference, ["name"]) if settings.reference else []
        source = (read_runs(settings.source) if settings.source.is_file()
                  else run_folder(settings.source, [options], settings))
        for run in source:
            if not runs:
                print(HEADING)
            print(table_line(run), flush=True)
            runs.append(run)
            if settings.tsv and settings.source.is_dir():  # each time, so that Ctrl-C loses nothing
                write_runs(settings.tsv, runs)
    except (OSError, ValueError, re.error) as error:
        parser.error(str(error))
    print(f"\nSolved {sum(run.solved for run in runs)} of {len(runs)}, "
          f"in {sum(run.seconds for run in runs):.1f} s.")
    for run in runs:
        if not run.solved:
            print(f"  {run.name}: {'NOT CONFIRMED: ' * run.false_success}{run.message}")
    if rows:
        print("", *comparison(runs, {row["name"]: row for row in rows}), sep="\n")
    return int(any(run.false_success or run.status == "failed" for run in runs))


if __name__ == "__main__":
    sys.exit(main())
