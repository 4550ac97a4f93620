"""Solves a problem with arcqk or SciPy, and judges the end by tight solves in natural units."""

import signal
import warnings
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize

from .models import Array
from .problems import LOSS_SCALE, Problem, by_complex_steps

MOST_ITERATIONS = 2000
MOST_SECONDS = 3  # of SciPy's solves, as the inner loop of its trust-exact may never end


class Verdict(NamedTuple):
    message: str
    evaluations: int
    is_success: bool  # by the solver's own word
    is_at_answer: bool  # f is the least, to many digits
    is_near_answer: bool  # to the few digits that SciPy's tolerances aim at
    is_false: bool  # a success, from which a tight solve lowers f

    @property
    def is_solved(self) -> bool:
        return self.is_success and self.is_near_answer


def solve(library: Any, problem: Problem) -> Any:
    """With default options, and for SciPy the method that its manual suggests."""
    is_scipy, is_bounded = library is scipy.optimize, problem.bounds != "none"
    if problem.is_least_squares:
        is_plain = not is_bounded and problem.loss == "linear"
        return library.least_squares(
            problem.residuals, problem.x0,
            problem.jacobian if problem.source == "jacobian" else "2-point",
            (problem.lower, problem.upper), loss=problem.loss,
            f_scale=LOSS_SCALE * problem.value_unit,
            **{"max_nfev" if is_scipy else "max_iterations": MOST_ITERATIONS},
            method=("lm" if is_plain else "trf") if is_scipy else None)
    has_hessian = problem.source == "hessian" and not (is_scipy and is_bounded)
    return library.minimize(
        problem.objective, problem.x0, method="trust-exact" if is_scipy and has_hessian else None,
        jac=None if problem.source == "objective" else problem.gradient,
        hess=problem.hessian if has_hessian else None, options={"maxiter": MOST_ITERATIONS},
        bounds=list(zip(problem.lower, problem.upper)) if is_bounded else None)


def least_from(problem: Problem, p: Array) -> float:
    """The f that a tight solve with exact derivatives reaches from p."""
    lower, upper = ((side - problem.offset) / problem.unit
                    for side in (problem.lower, problem.upper))
    p = np.clip(p, lower, upper)
    function = problem.natural.function
    try:
        if problem.natural.is_fit:
            end = scipy.optimize.least_squares(
                function, p, lambda at: by_complex_steps(function, at), (lower, upper), "trf",
                1e-15, 1e-15, None, loss=problem.loss, f_scale=LOSS_SCALE, max_nfev=300).x
        else:
            end = scipy.optimize.minimize(
                problem.cost, p, jac=lambda at: by_complex_steps(problem.cost, at),
                method="L-BFGS-B", bounds=list(zip(lower, upper)),
                options={"ftol": 1e-15, "gtol": 0, "maxcor": 40, "maxiter": 300}).x
    except ValueError:  # a derivative is not finite out there
        end = p
    return float(np.fmin(problem.cost(p), problem.cost(end)))


def give_up(*_: Any) -> None:
    raise TimeoutError("The solve did not end.")


def judge(library: Any, problem: Problem) -> Verdict:
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        signal.signal(signal.SIGALRM, give_up)
        signal.alarm(MOST_SECONDS if library is scipy.optimize else 0)
        try:
            result = solve(library, problem)
        except (ValueError, TimeoutError) as error:
            return Verdict(str(error), 0, False, False, False, False)
        finally:
            signal.alarm(0)
        end = problem.to_natural(result.x)
        f = float(problem.cost(end))

        def is_within(least: float, share: float) -> bool:
            """Of f's size; and where the least is 0, of f's natural unit."""
            share = max(share, 1e-3) if problem.in_floats else share
            return f - least <= share * (abs(least) + (1e-3 if problem.in_floats else 1e-5))

        best = least_from(problem, problem.natural.truth)
        is_false = result.success and not is_within(best, 1e-6) and library is not scipy.optimize \
            and not is_within(least_from(problem, end), 1e-6)
        return Verdict(f"f = {f:.9g} for {best:.9g}. {result.message}", result.nfev,
                       bool(result.success), is_within(best, 1e-6), is_within(best, 1e-3),
                       bool(is_false))
