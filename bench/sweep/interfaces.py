"""The ways in which a user may pose a job. Each solves it with some options."""

import os
from typing import Any, Callable, NamedTuple

import numpy as np
from scipy.optimize import Bounds

import arcqk
from sweep.families import Array, Job

Options = dict[str, Any]


class End(NamedTuple):
    success: bool
    f: float
    counts: str


def end_of(result: Any) -> End:
    summary = result.summary
    counts = "{iterations} steps, {hessian_products} products, {preconditioner}".format(**summary)
    return End(result.success, summary["objective"], counts)


def is_fit(job: Job) -> bool:
    return isinstance(job.formulas, arcqk.Residuals)


def minimize(job: Job, function: Any, start: Array, options: Options) -> End:
    bounds = None if job.lower is None else Bounds(job.lower, np.inf)
    return end_of(arcqk.minimize(function, start, bounds=bounds, **options))


def formulas(job: Job, options: Options) -> End:
    if is_fit(job):
        return end_of(arcqk.least_squares(job.formulas, job.start, **options))
    return minimize(job, job.formulas, job.start, options)


def gradient(job: Job, options: Options) -> End:
    return minimize(job, job.formulas.__call__, job.start.ravel(),
                    {"jac": job.formulas.gradient, **options})


def callbacks(job: Job, options: Options) -> End:
    """They reach the solver as those of C and Fortran do."""
    if is_fit(job):
        return end_of(arcqk.least_squares(job.formulas.__call__, job.start.ravel(),
                                          job.formulas.jacobian, **options))
    return gradient(job, {"hess": job.formulas.hessian, **options})


def petsc(job: Job, options: Options) -> End:
    """TAO, with the plug-in that ARCQK_PETSC names."""
    os.environ["PETSC_OPTIONS"] = "-dll_append " + os.environ["ARCQK_PETSC"]
    from petsc4py import PETSc

    energy, x = job.formulas, PETSc.Vec().createWithArray(job.start.flatten())

    def assemble(_: Any, at: Any, matrix: Any, __: Any) -> None:
        given = energy.hessian(at.array_r)
        matrix.setValuesCSR(given.indptr.astype(PETSc.IntType), given.indices, given.data)
        matrix.assemble()

    first = energy.hessian(job.start)
    tao = PETSc.TAO().create()
    tao.setObjective(lambda _, at: energy(at.array_r))
    tao.setGradient(lambda _, at, g: g.setArray(energy.gradient(at.array_r)), x.duplicate())
    tao.setHessian(assemble, PETSc.Mat().createAIJ(first.shape, csr=(
        first.indptr.astype(PETSc.IntType), first.indices, first.data)))
    if job.lower is not None:
        tao.setVariableBounds([PETSc.Vec().createWithArray(side) for side in (
            job.lower, np.full(job.lower.size, PETSc.INFINITY))])
    flags = {"tao_type": "arcqk", "tao_gatol": 0, "tao_grtol": 0, "tao_max_it": 10 ** 6,
             "tao_max_funcs": 10 ** 6,
             **{"tao_arcqk_" + name: value for name, value in options.items()}}
    for name, value in flags.items():
        PETSc.Options().setValue(name, value)
    tao.setFromOptions()
    tao.solve(x)
    return End(tao.getConvergedReason() > 0, energy(x.array_r), f"{tao.getIterationNumber()} steps")


Interface = Callable[[Job, Options], End]
PRECONDITIONERS = ("cholesky", "multigrid", "diagonal", "none")


def interfaces_of(family: str) -> list[Interface]:
    if family == "gradients":
        return [gradient]
    has_petsc = family != "fits" and "ARCQK_PETSC" in os.environ
    return [formulas, callbacks, petsc] if has_petsc else [formulas, callbacks]


def rivals_of(family: str) -> list[Options]:
    if family == "gradients":
        return [{"hessian": "fd"}, {"hessian": "lbfgs"}]
    fixed: list[Options] = [{"preconditioner": name} for name in PRECONDITIONERS
                            if (family, name) != ("fits", "multigrid")]
    return fixed if family == "fits" else fixed + [{"hessian": "lbfgs"}]
