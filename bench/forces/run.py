#!/usr/bin/python3
"""Counts evaluations beside SciPy's L-BFGS-B, on problems that have only a gradient.

Atoms are relaxed to a largest force of 1e-3 eV per angstrom, and statistical objectives to within
1e-8 of their least value. The arcqk package must be importable.
"""

import argparse
import sys
import time
import warnings
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean
from typing import Any, Callable, Sequence

import numpy as np
import scipy.optimize
from scipy.sparse.linalg import splu

import arcqk

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

LARGEST_FORCE = 1e-3
MOST_CALLS = 5000  # which a solver that does not get there is charged


class Reached(Exception):
    """Ends a solve at the first evaluation that meets the goal."""


def calls_to_reach(solve: Callable[[Callable[[bool], None]], Any]) -> int:
    """`solve` tells its argument of each evaluation, and whether that meets the goal."""
    calls = 0

    def note(is_reached: bool) -> None:
        nonlocal calls
        calls += 1
        if is_reached or calls == MOST_CALLS:
            raise Reached

    with suppress(Reached), np.errstate(all="ignore"):
        with suppress(RuntimeError):
            solve(note)
        calls = MOST_CALLS
    return calls


def by_scipy(function: Any, x0: Any) -> Any:
    return scipy.optimize.minimize(function, x0, jac=True, method="L-BFGS-B",
                                   options={"ftol": 0, "gtol": 0})


def by_arcqk(function: Any, x0: Any) -> Any:
    return arcqk.minimize(function, x0, jac=True)


def as_function(minimize: Callable[[Any, Any], Any]) -> Callable[[Any], Any]:
    def relax(atoms: Any) -> Any:
        def function(x: Any) -> Any:
            atoms.set_positions(x.reshape(-1, 3))
            return atoms.get_potential_energy(), -atoms.get_forces().ravel()
        return minimize(function, atoms.get_positions().ravel())
    return relax


def count_forces(make: Callable[[], Any], relax: Callable[[Any], Any]) -> int:
    def solve(note: Callable[[bool], None]) -> None:
        atoms = make()
        calculate = atoms.calc.calculate

        def counted(*arguments: Any) -> None:
            calculate(*arguments)
            forces = atoms.calc.results["forces"].copy()
            for constraint in atoms.constraints:
                constraint.adjust_forces(atoms, forces)
            note(np.linalg.norm(forces, axis=1).max() <= LARGEST_FORCE)
        atoms.calc.calculate = counted
        relax(atoms)
    return calls_to_reach(solve)


def count_evaluations(make: Callable[[], Any], minimize: Callable[[Any, Any], Any]) -> int:
    function, x0 = make()
    with np.errstate(all="ignore"):
        least = min(by_scipy(function, x0).fun, by_arcqk(function, x0).fun)

    def solve(note: Callable[[bool], None]) -> None:
        def counted(x: Any) -> Any:
            value, gradient = function(x)
            note(value - least <= 1e-8 * abs(least))
            return value, gradient
        minimize(counted, x0)
    return calls_to_reach(solve)


def compare(problems: Any, solvers: dict[str, Any], count: Callable[[Any, Any], int]) -> None:
    print("| Calls | " + " | ".join(solvers) + " |\n|---|" + "---:|" * len(solvers))
    for title, group in (("tuned on", problems.TUNING), ("set aside", problems.SET_ASIDE)):
        rows: list[Sequence[int]] = []
        for make in group:
            rows.append([count(make, solver) for solver in solvers.values()])
            print(f"| {make.__name__} | " + " | ".join(map(str, rows[-1])) + " |", flush=True)
        means = [geometric_mean(row[k] / row[0] for row in rows) for k in range(len(solvers))]
        print(f"| Those {title}, over L-BFGS-B | " + " | ".join(f"{m:.2f}" for m in means) + " |")


def by_precon(atoms: Any) -> Any:
    """With its defaults. Only its factor is kept, which it would compute again in each step."""
    from ase.optimize.precon import PreconLBFGS
    optimizer = PreconLBFGS(atoms, logfile=None)
    kept: dict[str, Any] = {}

    def solve(r: Any) -> Any:
        if kept.get("matrix") is not optimizer.precon.P:
            matrix = optimizer.precon.P
            kept.update(matrix=matrix, factor=splu(matrix.tocsc(), "MMD_AT_PLUS_A"))
        return kept["factor"].solve(r)
    optimizer.precon.solve = solve
    return optimizer.run(LARGEST_FORCE)


def compare_atoms() -> None:
    from arcqk.ase import ARCqK
    from forces import structures
    compare(structures, {
        "L-BFGS-B": as_function(by_scipy), "arcqk.minimize": as_function(by_arcqk),
        "arcqk.ase.ARCqK": lambda atoms: ARCqK(atoms, logfile=None).run(LARGEST_FORCE),
        "PreconLBFGS": by_precon,
    }, count_forces)


def compare_statistics() -> None:
    from forces import objectives
    compare(objectives, {"L-BFGS-B": by_scipy, "arcqk.minimize": by_arcqk}, count_evaluations)


def measure_own_time() -> None:
    from arcqk.ase import ARCqK
    from forces import structures
    atoms = structures.copper_vacancy(cells=20)
    calculate, forces = atoms.calc.calculate, []

    def timed(*arguments: Any) -> None:
        start = time.perf_counter()
        calculate(*arguments)
        forces.append(time.perf_counter() - start)
    atoms.calc.calculate = timed
    start = time.perf_counter()
    ARCqK(atoms, logfile=None, options={"threads": 1}).run(LARGEST_FORCE)
    rest = time.perf_counter() - start - sum(forces)
    print(f"{len(atoms)} atoms: {len(forces)} force calls take {sum(forces):.2f} s, and all else, "
          f"with the Laplacian and ASE's own work, {rest:.2f} s.")


def main() -> None:
    parts = {"atoms": compare_atoms, "statistics": compare_statistics, "time": measure_own_time}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=list(parts))
    warnings.simplefilter("ignore")
    parts[parser.parse_args().part]()


if __name__ == "__main__":
    main()
