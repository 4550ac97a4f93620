"""Judges where a large solve has ended: by an eigenvalue, by restarts and by known answers.

A success is false only if the judge holds a feasible point with a lower f, computed without the
user's noise and cancellation. All but the solver's own restart is done with SciPy.
"""

from functools import partial
from types import SimpleNamespace
from typing import Any, Iterator, NamedTuple, Optional

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import splu

from .large_problems import Endless, LargeProblem
from .models import Array
from .terms import Sum

SOLVED, FAILED, WORSE = "solved", "honest failure", "a curve is worse than alone"
SADDLE, IMPROVED, ENDLESS = "success at a saddle", "a restart improves", "did not end"
RAISED = "an exception"
UNTESTED = "a saddle that is not sought"  # of a large fit, or by default with only a gradient
FAULTS = (SADDLE, IMPROVED, ENDLESS, RAISED)
OUTCOMES = (SOLVED, FAILED, WORSE, UNTESTED, *FAULTS)

MOST_CALLS = 100_000  # of all callbacks together; a usual solve needs a few hundred
SHARE, FLOOR = 1e-6, 1e-11  # a gain counts from this share of f, plus this much of its unit
NOISE_MARGIN = 30  # and from this many times the noise in f
LEAST_MOVE = 1e-7  # of some unknown, since a huge penalty makes a gain of the last digit
LEAST_SHIFT = 1e-13  # above the rounding of a Hessian whose rows are scaled to about 1


class LargeVerdict(NamedTuple):
    outcome: str
    details: str
    calls: int


class Curvature:
    """The Hessian of the unknowns that no bound holds, scaled, and shifted until it is definite."""

    def __init__(self, problem: LargeProblem, p: Array) -> None:
        self.gradient = problem.exact.gradient(p)
        self.free = np.flatnonzero(~(((p <= problem.lower) & (self.gradient > 0))
                                     | ((p >= problem.upper) & (self.gradient < 0))))
        matrix = problem.exact.hessian(p)
        if self.free.size < p.size:
            matrix = matrix[self.free][:, self.free]
        rows = np.repeat(np.arange(self.free.size), np.diff(matrix.indptr))
        sizes = np.bincount(rows, np.abs(matrix.data), self.free.size)
        self.scale = np.where(sizes > 0, sizes, 1) ** -0.5
        matrix.data *= self.scale[rows] * self.scale[matrix.indices]
        self.matrix = matrix.T  # in compressed columns
        self.shift = LEAST_SHIFT
        self.factor = None
        while self.free.size and self.shift < 100 and not self._factorise():
            self.shift *= 10

    def _factorise(self) -> bool:
        """Without pivoting, the pivots have the eigenvalues' signs."""
        try:
            factor = splu(self.matrix + self.shift * sparse.identity(self.free.size, format="csc"),
                          "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        except RuntimeError:  # a pivot is 0
            return False
        if np.all(factor.U.diagonal() > 0) and np.array_equal(factor.perm_r, factor.perm_c):
            self.factor = factor
        return self.factor is not None

    def _spread(self, scaled: Array) -> Array:
        whole = np.zeros(self.gradient.size)
        whole[self.free] = self.scale * scaled
        return whole

    def newton_step(self) -> Array:
        if self.factor is None:
            return np.zeros(self.gradient.size)
        return self._spread(-self.factor.solve(self.scale * self.gradient[self.free]))

    def negative_mode(self) -> Optional[tuple[float, Array]]:
        """A negative eigenvalue and its vector, by inverse iteration, if there is one."""
        if self.factor is None or self.shift == LEAST_SHIFT:
            return None
        vector = np.random.default_rng(0).standard_normal(self.free.size)
        for _ in range(100):
            vector = self.factor.solve(vector)
            vector /= np.linalg.norm(vector)
        value, mode = float(vector @ (self.matrix @ vector)), self._spread(vector)
        return (value, mode / np.abs(mode).max()) if value < -LEAST_SHIFT else None


class End:
    """The point at which a solve has claimed success."""

    def __init__(self, problem: LargeProblem, p: Array) -> None:
        self.problem, self.p = problem, p
        self.values = problem.exact.values(p)
        self.curvature = Curvature(problem, p)
        self.tolerance = SHARE * abs(self.values.sum()) + FLOOR + NOISE_MARGIN * self._noise()

    def _noise(self) -> float:
        """How far the user's f strays from the exact one nearby, but for a constant."""
        problem, structure = self.problem, self.problem.structure
        if not (structure.posed or structure.noise or structure.in_floats):
            return 0.0
        shakes = 1 + 1e-6 * np.random.default_rng(0).standard_normal((8, self.p.size))
        errors = [problem.objective(q) - problem.exact.values(q).sum() for q in self.p * shakes]
        return float(np.std(errors) + np.spacing(abs(problem.objective(self.p))))

    def gain(self, q: Array) -> float:
        """Term by term, so that a huge one that stays does not hide the others."""
        gain = float(np.sum(self.values - self.problem.exact.values(q)))
        return gain if np.isfinite(gain) else -np.inf

    def is_beaten_by(self, q: Array) -> bool:
        return self.gain(q) > self.tolerance \
            and bool(np.any(np.abs(q - self.p) > LEAST_MOVE * np.abs(self.p)))

    def _clipped(self, q: Array) -> Any:
        return np.clip(q, self.problem.lower, self.problem.upper)

    def by_newton(self, q: Array) -> Array:
        """Projected steps that each lower f, until the end is beaten or they gain nothing."""
        for _ in range(30):
            curvature = self.curvature if q is self.p else Curvature(self.problem, q)
            step, gained = curvature.newton_step(), self.gain(q)
            trials = (self._clipped(q + step / 4 ** k) for k in range(12))
            better = next((trial for trial in trials if self.gain(trial) > gained), q)
            # From a guarded logarithm's bound the steps gain nothing, but grow manyfold.
            is_growing = np.any(np.abs(better - q) > np.abs(q))
            q = better
            if self.is_beaten_by(q) or not (is_growing
                                            or self.gain(q) - gained > 1e-3 * self.tolerance):
                break
        return q

    def along(self, mode: Array) -> Array:
        """Downhill from the best point on the line of a negative curvature."""
        trials = [self._clipped(self.p + sign * mode / 3 ** k)
                  for sign in (1, -1) for k in range(10)]
        best = max(trials, key=self.gain)
        return self.by_newton(best) if self.gain(best) > 0 else self.p

    def by_scipy(self) -> Any:
        exact = self.problem.exact
        is_bounded = np.isfinite([self.problem.lower, self.problem.upper]).any()
        return optimize.minimize(
            lambda q: -self.gain(q), self.p, jac=exact.gradient, method="TNC",
            bounds=optimize.Bounds(self.problem.lower, self.problem.upper) if is_bounded else None,
            options={"ftol": 0, "gtol": 0, "xtol": 0, "maxfun": 20}).x

    def curves_alone(self, start: Array) -> Array:
        """The end, with its three worst curves fitted alone from `start` where that is better."""
        structure, q = self.problem.structure, self.p.copy()
        assert structure.alone is not None
        costs = self.values.reshape(structure.curves, -1).sum(1)
        k = q.size // structure.curves
        for j in np.argsort(costs)[-3:]:
            curve, own = Sum(k, [structure.alone(j)]), slice(j * k, (j + 1) * k)
            term = curve.terms[0]
            fit = optimize.leastsq(curve.residuals, start[own], full_output=True, col_deriv=True,
                                   Dfun=lambda x: term.inner(x[term.index])[1])[0]
            if np.all(fit >= structure.lower) and curve.values(fit).sum() < costs[j]:
                q[own] = fit
        return q

    def rivals(self, library: Any, most_calls: int) -> Iterator[tuple[str, Array]]:
        yield "Newton's method", self.by_newton(self.p)
        yield "SciPy's TNC", self.by_scipy()
        if self.problem.structure.answer is not None:
            yield "the known answer", self.problem.structure.answer
        if self.problem.structure.curves:
            yield "restarting curves alone", self.curves_alone(self.p)
        yield "its own restart", self.problem.solve(library, self.p, most_calls)[1]

    def judge(self, library: Any, most_calls: int) -> tuple[str, str]:
        def loss(q: Array) -> str:
            return (f"f = {self.values.sum():.9g} falls by {self.gain(q):.2g}, where "
                    f"{self.tolerance:.2g} counts, and x moves by {np.abs(q - self.p).max():.2g}")

        if not np.isfinite(self.values.sum()) or np.any(self._clipped(self.p) != self.p):
            return IMPROVED, "The end is not feasible."
        negative = self.curvature.negative_mode()
        if negative and self.is_beaten_by(q := self.along(negative[1])):
            return SADDLE, f"Along the scaled eigenvalue {negative[0]:.2g}, {loss(q)}."
        for name, q in self.rivals(library, most_calls):
            if self.is_beaten_by(q):
                return IMPROVED, f"By {name}, {loss(q)}."
        if self.problem.structure.curves \
                and self.is_beaten_by(q := self.curves_alone(self.problem.x0)):
            return WORSE, f"With curves alone from the start, {loss(q)}."
        return SOLVED, f"f = {self.values.sum():.9g}."


def judge_large(library: Any, problem: LargeProblem, most_calls: int = MOST_CALLS,
                may_be_untested: bool = True) -> LargeVerdict:
    result = None
    with np.errstate(all="ignore"):
        try:
            result, p = problem.solve(library, problem.x0, most_calls)
            calls = problem.calls
            outcome, details = End(problem, p).judge(library, most_calls) if result.success \
                else (FAILED, f"f = {problem.exact.values(p).sum():.9g}.")
        except Endless as limit:
            which = "The solve" if result is None else "A restart"
            return LargeVerdict(ENDLESS, f"{which} went on after {limit}.", problem.calls)
        except (ValueError, RuntimeError) as error:
            when = "In the solve" if result is None else "After the solve"
            return LargeVerdict(RAISED, f"{when}: {error!r}", problem.calls)
    if outcome == SADDLE and problem.source in ("gradient", "jacobian") and may_be_untested \
            and result.get("summary", {}).get("stability") == "unchecked":
        outcome = UNTESTED
        if problem.source == "gradient":  # then asking for the test must mend it
            asking = SimpleNamespace(minimize=partial(library.minimize, second_order=True))
            asked = judge_large(asking, problem, most_calls, may_be_untested=False)
            if asked.outcome in FAULTS:
                return asked._replace(details=f"With second-order: {asked.details}")
    return LargeVerdict(outcome, f"{details} {result.message}", calls)
