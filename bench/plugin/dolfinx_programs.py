#!/usr/bin/python3
"""Times dolfinx programs through the plug-in, beside the best of several settings of SNES.

All get the same compiled forms, and stop at 1e-6 of each solve's first gradient. Load the plug-in
with PETSC_OPTIONS="-dll_append build/release/lib/petsc/libarcqk_petsc.so". Under mpiexec, the ranks
share each mesh.
"""

import argparse
import time
from dataclasses import dataclass
from statistics import geometric_mean, median
from typing import Any, Callable, Optional

import numpy as np
import ufl
from dolfinx import fem, la, mesh
from mpi4py import MPI
from petsc4py import PETSc

WORLD = MPI.COMM_WORLD
TOLERANCE = 1e-6
# Newton's first steps may raise the residual a millionfold, and still converge.
SNES_OPTIONS = {"snes_rtol": TOLERANCE, "snes_stol": 0, "snes_divergence_tolerance": -1,
                "ksp_max_it": 2000}
LINEAR_SOLVERS: dict[str, dict[str, Any]] = {
    "MUMPS": {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"},
    **{name: {"ksp_type": "cg", "pc_type": name.lower(), "snes_ksp_ew": True}
       for name in ("GAMG", "hypre", "ICC")},
}
if WORLD.size > 1:
    LINEAR_SOLVERS["ICC"].update(pc_type="bjacobi", sub_pc_type="icc")
else:
    LINEAR_SOLVERS["CHOLMOD"] = {**LINEAR_SOLVERS["MUMPS"], "pc_factor_mat_solver_type": "cholmod"}
PEERS = {f"{solver}, `{search}`": {**linear, "snes_linesearch_type": search}
         for solver, linear in LINEAR_SOLVERS.items() for search in ("basic", "bt")}


@dataclass
class Program:
    u: Any
    energy: Any
    is_fixed: Optional[Callable[[Any], Any]]
    last: Any = None  # the function of the step before, if there are time steps
    steps: int = 1


def body(sides: list[float], cells: list[int], degree: int, weight: float) -> Program:
    """Neo-Hookean, clamped at one end."""
    domain = mesh.create_box(WORLD, [np.zeros(3), np.array(sides)], cells)
    u = fem.Function(fem.VectorFunctionSpace(domain, ("Lagrange", degree)))
    f = ufl.Identity(3) + ufl.grad(u)
    volume = ufl.ln(ufl.det(f))
    density = (ufl.inner(f, f) - 3) / 2 - volume + volume ** 2 + weight * u[2]
    return Program(u, density * ufl.dx(degree=2 * degree - 1), lambda x: np.isclose(x[0], 0))


def field(cells: int, start: Callable[[Any], Any]) -> Any:
    u = fem.Function(fem.FunctionSpace(mesh.create_unit_square(WORLD, cells, cells),
                                       ("Lagrange", 1)))
    u.interpolate(start)
    return u


def on_edge(x: Any) -> Any:
    return np.isclose(x[0] * (1 - x[0]) * x[1] * (1 - x[1]), 0)


def minimal_surface() -> Program:
    u = field(300, lambda x: 0.3 * np.sin(2 * np.pi * (x[0] + x[1] ** 2)))
    return Program(u, ufl.sqrt(1 + ufl.inner(ufl.grad(u), ufl.grad(u))) * ufl.dx, on_edge)


def allen_cahn() -> Program:
    u = field(200, lambda x: 0.5 * np.sin(23 * x[0] ** 2) * np.cos(17 * x[1] + 3 * x[0]))
    last = u.copy()
    density = (u - last) ** 2 + 1e-3 * ufl.inner(ufl.grad(u), ufl.grad(u)) + (u * u - 1) ** 2 / 4
    return Program(u, density * ufl.dx(degree=2), None, last, steps=10)


PROGRAMS: dict[str, Callable[[], Program]] = {
    "beam": lambda: body([4, 1, 1], [48, 12, 12], 1, 0.01),
    "thin-plate": lambda: body([1, 1, 0.01], [20, 20, 1], 2, 1e-4),
    "minimal-surface": minimal_surface,
    "allen-cahn": allen_cahn,
}


def rigid_modes(space: Any) -> Any:
    points = space.tabulate_dof_coordinates()[:space.dofmap.index_map.size_local]
    fields = [np.tile(axis, (len(points), 1)) for axis in np.eye(3)]
    fields += [np.cross(axis, points) for axis in np.eye(3)]
    basis = [la.create_petsc_vector(space.dofmap.index_map, 3) for _ in fields]
    for vector, values in zip(basis, fields):
        vector.array[:] = values.ravel()
    la.orthonormalize(basis)
    return PETSc.NullSpace().create(vectors=basis, comm=WORLD)


def assign(function: Any, x: Any) -> None:
    function.x.array[:x.local_size] = x.array_r
    function.x.scatter_forward()


class Forms:
    """The callbacks that TAO and SNES share. The start meets the Dirichlet values."""

    def __init__(self, program: Program) -> None:
        self.program, u = program, program.u
        space = u.function_space
        self.start = u.vector.array_r.copy()
        self.conditions = [] if program.is_fixed is None else [
            fem.dirichletbc(u.copy(), fem.locate_dofs_geometrical(space, program.is_fixed))]
        residual = ufl.derivative(program.energy, u, ufl.TestFunction(space))
        self.forms = [fem.form(form) for form in (
            program.energy, residual, ufl.derivative(residual, u, ufl.TrialFunction(space)))]
        self.deadline = np.inf

    def matrix(self) -> Any:
        matrix = fem.petsc.create_matrix(self.forms[2])
        if self.program.u.ufl_shape:
            matrix.setNearNullSpace(rigid_modes(self.program.u.function_space))
        return matrix

    def objective(self, _: Any, x: Any) -> Any:
        assign(self.program.u, x)
        return WORLD.allreduce(fem.assemble_scalar(self.forms[0]))

    def gradient(self, _: Any, x: Any, g: Any) -> None:
        assign(self.program.u, x)
        with g.localForm() as with_ghosts:
            with_ghosts.set(0)
        fem.petsc.assemble_vector(g, self.forms[1])
        g.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        fem.petsc.set_bc(g, self.conditions, None, 0.0)

    def hessian(self, _: Any, x: Any, matrix: Any, __: Any) -> None:
        assign(self.program.u, x)
        matrix.zeroEntries()
        fem.petsc.assemble_matrix(matrix, self.forms[2], bcs=self.conditions)
        matrix.assemble()

    def seconds(self, solve: Callable[[Any], Any], limit: float) -> float:
        """Of all steps; infinite if one misses the tolerance, or if they pass the limit."""
        x, g = self.program.u.vector.copy(), self.program.u.vector.copy()
        x.array[:] = self.start
        total = 0.0
        for _ in range(self.program.steps):
            if self.program.last is not None:
                assign(self.program.last, x)
            self.gradient(None, x, g)
            first, start = g.norm(), time.perf_counter()
            self.deadline = start + limit - total
            solve(x)
            total += WORLD.allreduce(time.perf_counter() - start, MPI.MAX)
            self.gradient(None, x, g)
            if not g.norm() <= TOLERANCE * first:
                return np.inf
        return total


def by_tao(forms: Forms, route: str, limit: float) -> float:
    tao = PETSc.TAO().create(WORLD)
    PETSc.Options()["tao_arcqk_route"] = route
    PETSc.Options()["tao_arcqk_max_time"] = limit
    tao.setType("arcqk")
    tao.setObjective(forms.objective)
    tao.setGradient(forms.gradient, forms.program.u.vector.copy())
    tao.setHessian(forms.hessian, forms.matrix())
    tao.setTolerances(0, 0, TOLERANCE)
    tao.setFromOptions()
    try:
        return forms.seconds(tao.solve, np.inf)
    finally:
        tao.destroy()


def by_snes(forms: Forms, settings: dict[str, Any], limit: float,
            has_objective: bool = False) -> float:
    snes = PETSc.SNES().create(WORLD)
    snes.setOptionsPrefix("peer_")
    options = PETSc.Options(snes.getOptionsPrefix())
    settings = {**SNES_OPTIONS, **settings}
    for name, value in settings.items():
        options[name] = value
    snes.setFunction(forms.gradient, forms.program.u.vector.copy())
    snes.setJacobian(forms.hessian, forms.matrix())
    if has_objective:
        snes.setObjective(forms.objective)
    snes.setFromOptions()

    def watch(*_: Any) -> None:
        if WORLD.allreduce(time.perf_counter() > forms.deadline, MPI.LOR):
            raise TimeoutError
    snes.setMonitor(watch)
    try:
        return forms.seconds(lambda x: snes.solve(None, x), limit)
    except (PETSc.Error, TimeoutError):
        return np.inf
    finally:
        for name in settings:
            del options[name]
        snes.destroy()


def fastest_peer(forms: Forms, limit: float) -> str:
    best, winner = limit, next(iter(PEERS))
    for peer, options in PEERS.items():
        best, winner = min((best, winner), (by_snes(forms, options, best), peer))
    return winner


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(PROGRAMS)}; default: all")
    parser.add_argument("--limit", type=float, default=20, help="seconds for a solve; default: 20")
    parser.add_argument("--repeats", type=int, default=5, help="the median counts; default: 5")
    parser.add_argument("--peer", choices=PEERS, help="default: the fastest in one run of each")
    settings = parser.parse_args()
    ways: dict[str, Callable[[Forms], float]] = {
        "arcqk in TAO": lambda forms: by_tao(forms, "auto", settings.limit),
        "In SNES": lambda forms: by_snes(forms, {"snes_type": "arcqk"}, np.inf, True),
        "Without the energy": lambda forms: by_snes(forms, {"snes_type": "arcqk"}, np.inf),
    }
    if WORLD.size > 1:
        ways["In TAO, distributed"] = lambda forms: by_tao(forms, "distributed", settings.limit)
    show = PETSc.Sys.Print
    show(f"| Program | Unknowns | {', s | '.join(ways)}, s | Best other SNES | s | Times as fast |")
    show(f"|---|---:|{'---:|' * len(ways)}---|---:|---:|")
    ratios = []
    for name in settings.names or PROGRAMS:
        forms = Forms(PROGRAMS[name]())
        peer = settings.peer or fastest_peer(forms, settings.limit)
        rounds = [(by_snes(forms, PEERS[peer], settings.limit),
                   *(way(forms) for way in ways.values())) for _ in range(settings.repeats)]
        best, *own = (median(each[k] for each in rounds) for k in range(1 + len(ways)))
        best = min(best, settings.limit)
        ratios.append([best / each for each in own])
        show(f"| {name} | {forms.program.u.vector.size:,} | "
             f"{' | '.join(f'{each:.2f}' for each in own)} | {peer} | {best:.2f} | "
             f"{ratios[-1][0]:.2f} |")
    show("\nTimes as fast, in geometric mean:", "; ".join(
        f"{way} {geometric_mean(each) if min(each) > 0 else 0:.2f}"
        for way, each in zip(ways, zip(*ratios))))


if __name__ == "__main__":
    main()
