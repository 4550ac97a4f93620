"""The settings among which the best peer, and arcqk's best fixed options, are searched."""

from typing import Iterator

FIXED = ["preconditioner=multigrid", "preconditioner=cholesky", "preconditioner=diagonal",
         "preconditioner=none", "hessian=lbfgs"]

HMIS = ("pc_type hypre,pc_hypre_boomeramg_coarsen_type HMIS,pc_hypre_boomeramg_interp_type ext+i,"
        "pc_hypre_boomeramg_P_max 4")
PRECONDITIONERS = {
    "ICC": "pc_type icc",
    "hypre HMIS": HMIS,
    "GAMG": "pc_type gamg",
    "CHOLMOD": "pc_type cholesky,pc_factor_mat_solver_type cholmod",
    "MUMPS": "pc_type cholesky,pc_factor_mat_solver_type mumps",
    "Jacobi": "pc_type jacobi",
    "Jacobi on products": "pc_type jacobi",
    "hypre": "pc_type hypre",
    "GAMG with Jacobi": "pc_type gamg,mg_levels_pc_type jacobi,pc_gamg_threshold 0.02",
    "no PC": "pc_type none",
}
INEXACT = "ksp_rtol 1e-2,ksp_norm_type unpreconditioned,"

# TAO's type, the prefix of its linear solver's options, those options, and its own.
NEWTON = {
    "nls": ("nls", "tao_nls_", "ksp_type cg," + INEXACT, ""),
    "nls without a line search": ("nls", "tao_nls_", "ksp_type cg," + INEXACT, "-tao_ls_type unit"),
    "nls with stcg": ("nls", "tao_nls_", INEXACT, ""),
    "ntr": ("ntr", "tao_ntr_", INEXACT, ""),
}
BOUNDED_NEWTON = {
    "bnls": ("bnls", "tao_bnk_", INEXACT, ""),
    "bnls without a line search": ("bnls", "tao_bnk_", INEXACT, "-tao_ls_type unit"),
    "bntr": ("bntr", "tao_bnk_", "", ""),
    "tron": ("tron", "", "", ""),
    "gpcg": ("gpcg", "", "", ""),
}
FIRST_ORDER = {
    "lmvm, scalar": "-tao_type lmvm -tao_lmvm_mat_lmvm_scale_type scalar",
    "lmvm": "-tao_type lmvm",
    "cg": "-tao_type cg -tao_cg_type prp",
    "bncg": "-tao_type bncg",
}
BOUNDED_FIRST_ORDER = {"L-BFGS-B": "5", "bqnls": "-tao_type bqnls", "bncg": "-tao_type bncg"}


def flags_of(name: str) -> str:
    """A peer's name is a first-order method's, or "METHOD, PRECONDITIONER[, lagged]"."""
    first_order = {**FIRST_ORDER, **BOUNDED_FIRST_ORDER}
    if name in first_order:
        return first_order[name]
    method, preconditioner, *lagged = name.split(", ")
    kind, prefix, krylov, own = {**NEWTON, **BOUNDED_NEWTON}[method]
    words = krylov + PRECONDITIONERS[preconditioner] + ",ksp_reuse_preconditioner" * len(lagged)
    own += " -products" * preconditioner.endswith("products")
    return f"-tao_type {kind} {own} " + " ".join(f"-{prefix}{word}" for word in words.split(","))


def family_of(name: str) -> str:
    """Settings of one family scale alike with the size."""
    if "pc_type" not in flags_of(name):
        return "first order"
    return name.split(", ")[1].split()[0].replace("MUMPS", "CHOLMOD")


def first_round(has_bounds: bool) -> Iterator[str]:
    """A line search and a trust region with each preconditioner, and the first-order methods."""
    method, undamped, *others = BOUNDED_NEWTON if has_bounds else NEWTON
    yield from (f"{method}, {name}" for name in ("ICC", "hypre HMIS", "GAMG", "CHOLMOD"))
    yield f"{undamped}, MUMPS"
    if has_bounds:  # where a lagged preconditioner would have the wrong size
        yield from (f"{other}, {name}" for other in others for name in ("ICC", "hypre"))
    else:
        yield from (f"{method}, {name}, lagged" for name in ("CHOLMOD", "GAMG", "hypre HMIS"))
        yield from (f"ntr, {name}" for name in PRECONDITIONERS)
    yield from (f"{method}, {name}" for name in ("MUMPS", "Jacobi", "Jacobi on products"))
    yield from BOUNDED_FIRST_ORDER if has_bounds else FIRST_ORDER


def second_round(best_newton: str, has_bounds: bool) -> Iterator[str]:
    """Its preconditioner under the other methods, and that preconditioner's kin under its own."""
    method, preconditioner = best_newton.split(", ", 1)
    for other in BOUNDED_NEWTON if has_bounds else NEWTON:
        yield f"{other}, {preconditioner}"
    for one, other in (("GAMG", "GAMG with Jacobi"), ("hypre HMIS", "hypre"), ("CHOLMOD", "MUMPS"),
                       ("MUMPS", "CHOLMOD")):
        if preconditioner.split(", ")[0] == one:
            yield f"{method}, {preconditioner.replace(one, other)}"
