#!/usr/bin/python3
"""Times whole jobs of the gallery. usage: jobs.py [JOB...]

The jobs are contact, balloon, twist, spline, ogden, adjoint and plain. For twist, ARCQK_PETSC must
hold the path of the plug-in.
"""
import os
import sys
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

import arcqk

sys.path.append(str(Path(__file__).resolve().parents[2] / "apps/examples/gallery"))

from shapes import block, neo_hooke, rest_shapes, rubber  # noqa: E402
from twist import bar, ogden  # noqa: E402


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least time, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def counts(result: Any) -> str:
    assert result.success, result.message
    return (f"{result.nit} iterations, {result.nhev} Hessians, "
            f"{result.summary['hessian_products']} products")


def newton(scene: Any, x: Any, tally: list[int]) -> Any:
    """With a sparse factor, which is shifted until its step leads down, and a line search."""
    free = np.flatnonzero(np.repeat(~scene.held, 2))
    while True:
        f, gradient = scene.energy(x), scene.energy.gradient(x).ravel()[free]
        hessian, shift, d = scene.energy.hessian(x)[free][:, free].T, 0.0, np.zeros(x.shape)
        tally[0] += 1
        while True:
            factors = splu(hessian + shift * sparse.identity(free.size, format="csc"),
                           "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
            d.ravel()[free] = -factors.solve(gradient)
            if gradient @ d.ravel()[free] <= 0:
                break
            shift = max(10 * shift, 1e-4 * np.median(hessian.diagonal()))
        if np.linalg.norm(d) <= 1e-7 * np.linalg.norm(x):
            return x + d
        t = min(scene.step_limit(x, d), 1)
        while not scene.energy(x + t * d) <= f + 1e-4 * t * gradient @ d.ravel()[free]:
            t /= 2
        x = x + t * d


def contact() -> None:
    from drop import Scene
    scene, tally = Scene(int(os.environ.get("SIZE", 20))), [0]
    ours, frames = timed(lambda: list(scene.fall(20, scene.by_arcqk())))
    top, under = scene.sides[1][0], scene.is_block
    gap = min((x[under, 1] - np.interp(x[under, 0], *x[top].T)).min() for x in frames)
    theirs, others = timed(lambda: list(scene.fall(20, lambda x: newton(scene, x, tally))))
    print(f"contact, {scene.rest.size} unknowns: {ours:.2f} s, least gap {gap:.1e}; Newton "
          f"{theirs:.2f} s in {tally[0]} steps, {theirs / ours:.1f} times as long; the fifth "
          f"frames differ by {abs(frames[4] - others[4]).max():.0e}")


def balloon() -> None:
    from balloon import balloon
    for penalty in (1e4, 1e6, 1e8):
        energy, rest, _ = balloon(8000, penalty)
        ours, result = timed(lambda: arcqk.minimize(energy, rest, coordinates=rest), 2)
        deadline, goal = time.perf_counter() + 20 * ours, result.fun * (1 + 1e-10)

        def until_as_low(x: Any) -> tuple[float, Any]:
            f, gradient = energy(x), energy.gradient(x)
            return f, gradient * (f > goal and time.perf_counter() < deadline)

        theirs, other = timed(lambda: optimize.minimize(
            until_as_low, rest.ravel(), jac=True, method="L-BFGS-B",
            options=dict(ftol=0, gtol=0, maxiter=10**6, maxfun=10**6)))
        print(f"balloon, penalty {penalty:.0e}: {ours:.2f} s, {counts(result)}; L-BFGS-B is "
              f"{other.fun / result.fun - 1:.0e} above after {other.nfev} gradients, "
              f"{theirs / ours:.1f} times as long")


def by_snes(kind: str, energy: Any, rest: Any, supports: dict[str, Any]) -> str:
    import petsc4py
    petsc4py.init(["jobs", "-dll_append", os.environ["ARCQK_PETSC"]])
    from petsc4py import PETSc
    held, values, calls = np.repeat(supports["fixed"], 3), supports["fixed_values"].ravel(), [0]

    def function(_: Any, x: Any, f: Any) -> None:
        f.array[:] = np.where(held, x.array_r - values, energy.gradient(x.array_r))

    def jacobian(_: Any, x: Any, matrix: Any, __: Any) -> None:
        calls[0] += 1
        rows = sparse.diags(1.0 * ~held) @ energy.hessian(x.array_r) + sparse.diags(1.0 * held)
        matrix.zeroEntries()
        matrix.setValuesCSR(rows.indptr, rows.indices, rows.data)
        matrix.assemble()

    pattern = energy.hessian(rest)
    x, snes = PETSc.Vec().createWithArray(rest.flatten()), PETSc.SNES().create()
    snes.setType(kind)
    snes.setFunction(function, x.duplicate())
    snes.setJacobian(jacobian, PETSc.Mat().createAIJ(
        rest.size, csr=(pattern.indptr, pattern.indices, pattern.data)))
    if kind != "arcqk":
        snes.getKSP().setType("preonly")
        snes.getKSP().getPC().setType("lu")
    snes.solve(None, x)
    return (f"{kind} {calls[0]} Hessians, reason {snes.getConvergedReason()}, "
            f"f = {energy(x.array_r):.8f}")


def twist() -> None:
    for n in (4, 8):
        energy, rest, _, supports = bar(n, neo_hooke)
        result = arcqk.minimize(energy, rest, **supports)
        print(f"twist, {rest.size} unknowns: {counts(result)}, f = {result.fun:.8f}; by SNES:",
              "; ".join(by_snes(kind, energy, rest, supports) for kind in ("arcqk", "newtonls")))


def spline() -> None:
    def morse(r: Any) -> Any:
        return (1 - np.exp(-4 * (r - 1.43))) ** 2

    sites = np.indices((28,) * 3).reshape(3, -1).T
    atoms = 1.0 * sites[sites.sum(axis=1) % 2 == 0]
    pairs = cKDTree(atoms).query_pairs(2.5, output_type="ndarray")
    held = atoms[:, 0] < 2
    atoms += np.random.default_rng(0).normal(0, 0.02, atoms.shape)
    even, uneven = np.linspace(0.5, 4, 5000), np.geomspace(0.5, 4, 5000)
    potentials: dict[str, Any] = {"analytic": morse, "even": arcqk.Spline(even, morse(even)),
                                  "uneven": arcqk.Spline(uneven, morse(uneven))}
    for name, potential in potentials.items():
        energy = arcqk.Energy(atoms.shape)
        energy.add(lambda p: potential(np.linalg.norm(p[1] - p[0])), pairs)
        seconds, result = timed(lambda: arcqk.minimize(energy, atoms, fixed=held), 3)
        print(f"spline, {name}: solve {seconds:.3f} s, {counts(result)};",
              evaluations(energy, atoms))


def evaluations(energy: Any, x: Any) -> str:
    """The Hessian is timed without its copy into SciPy's matrix."""
    parts: dict[str, Any] = {"value": energy, "gradient": energy.gradient,
                             "Hessian": energy._core.hessian}
    return ", ".join(f"{name} {1e3 * timed(lambda: part(x.ravel()), 9)[0]:.2f} ms"
                     for name, part in parts.items())


def principal_values() -> None:
    for law in (neo_hooke, ogden):
        energy, rest, _, _ = bar(12, law)
        for name, stretches in (("at rest", 1), ("two equal", [1.3, 0.9, 0.9])):
            x, v = rest * stretches, np.random.default_rng(0).normal(0, 1e-6, rest.shape)
            change = (energy.gradient(x + v) - energy.gradient(x - v)).ravel() / 2
            error = np.linalg.norm(energy.hessian(x) @ v.ravel() - change) / np.linalg.norm(change)
            print(f"{law.__name__}, {name}: error {error:.0e};", evaluations(energy, x))


def cantilever() -> tuple[Any, Any, Any, dict[str, Any]]:
    rest, cells = block((48, 12, 12), (4, 1, 1))
    energy = arcqk.Energy(rest.shape)
    terms = energy.add(rubber, cells, *rest_shapes(rest, cells), np.ones(len(cells)))
    energy.add(lambda p: 0.05 / len(rest) * p[2], np.arange(len(rest)))
    return energy, terms, rest, dict(fixed=rest[:, 0] == 0, coordinates=rest)


def adjoint() -> None:
    energy, terms, rest, keywords = cantilever()
    solver, rng = arcqk.Solver(), np.random.default_rng(0)
    forward, result = timed(lambda: solver.minimize(energy, rest, **keywords), 2)
    weights = rng.normal(1, 1, rest.shape)
    backward, slopes = timed(lambda: solver.sensitivity(weights, terms, 2))
    change, expected = 0.01 * np.sign(slopes) * rng.random(len(terms)), 0.0
    for multiple, share in ((1, 8), (-1, -8), (2, -1), (-2, 1)):
        terms.set_data(2, 1 + multiple * change)
        expected += share / 12 * np.sum(weights * solver.minimize(energy, result.x, **keywords).x)
    print(f"adjoint: forward {forward:.3f} s, {counts(result)}; adjoint {backward:.3f} s, "
          f"{backward / forward:.2f} of that; error {slopes @ change / expected - 1:.0e}")


def plain() -> None:
    energy, _, rest, keywords = cantilever()
    seconds, result = timed(lambda: arcqk.minimize(energy, rest, **keywords), 3)
    print(f"plain: solve {seconds:.3f} s, {counts(result)};", evaluations(energy, rest))


if __name__ == "__main__":
    jobs = {"contact": contact, "balloon": balloon, "twist": twist, "spline": spline,
            "ogden": principal_values, "adjoint": adjoint, "plain": plain}
    for job in sys.argv[1:] or jobs:
        jobs[job]()
