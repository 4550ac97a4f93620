#!/usr/bin/python3
"""Times the Python package beside SciPy's methods on double-well, with the same NumPy callbacks.

Each solve ends at its first gradient whose norm is 1e-6 of the start's.
"""

import argparse
import contextlib
import time
from typing import Any

import numpy as np
from scipy import optimize, sparse

import arcqk


class Done(Exception):
    """The gradient is small enough, or the time is up."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=100, help="points along an edge of the cube")
    parser.add_argument("--max-time", type=float, default=20)
    arguments = parser.parse_args()
    size = arguments.size
    line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (size, size))
    laplacian = sparse.kronsum(sparse.kronsum(line, line), line, format="csr")
    kappa = 400 / (size + 1) ** 2
    start = np.full(size ** 3, 0.1)
    target, deadline, is_solved = 0.0, np.inf, False

    def both(u: Any) -> tuple[float, Any]:
        nonlocal is_solved
        pull, well = laplacian @ u, u * u - 1
        gradient = pull + kappa * u * well
        is_solved = bool(np.linalg.norm(gradient) <= target)
        if is_solved or time.perf_counter() > deadline:
            raise Done
        return u @ pull / 2 + kappa / 4 * (well @ well), gradient

    def hess(u: Any) -> Any:
        return laplacian + sparse.diags(kappa * (3 * u * u - 1))

    def hessp(u: Any, v: Any) -> Any:
        return laplacian @ v + kappa * (3 * u * u - 1) * v

    target = 1e-6 * float(np.linalg.norm(both(start)[1]))
    given: dict[str, Any] = {"hess": {"hess": hess}, "hessp": {"hessp": hessp}, "jac": {}}
    runs: list[tuple[Any, str, dict[str, Any]]] = [
        (arcqk.minimize, kind, {"threads": threads}) for kind in given for threads in (1, 2)]
    runs += [("L-BFGS-B", "jac", {"gtol": 0, "ftol": 0}), ("CG", "jac", {"gtol": 0})]
    runs += [("Newton-CG", "hessp", {"xtol": 1e-30})]  # it would make a sparse `hess` dense
    runs += [(method, "hessp", {"gtol": 0}) for method in ("trust-ncg", "trust-krylov")]
    runs += [("trust-constr", "hess", {"gtol": 0, "xtol": 0})]
    for method, kind, options in runs:
        began = time.perf_counter()
        deadline = began + arguments.max_time
        with contextlib.suppress(Done):
            optimize.minimize(both, start, jac=True, method=method, options=options, **given[kind])
        name = method if isinstance(method, str) else f"arcqk, {options['threads']} threads"
        print(f"{name:18} {kind:6} {time.perf_counter() - began:6.2f} s",
              "" if is_solved else "not solved", flush=True)


if __name__ == "__main__":
    main()
