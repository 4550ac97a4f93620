"""A function to minimise, from the arguments that state it."""

from typing import Any, Optional

import numpy as np
from scipy.optimize import BFGS, SR1
from scipy.sparse import identity

from ._arrays import real, vector
from ._calls import Bound, Counted
from ._differences import SCHEMES, is_scheme
from ._formulas import Energy
from ._matrices import canonical, pattern_of, preconditioner_parts, square
from ._objective import Curvature, Objective, bounds_of
from ._solve import limit_parts, move_into_bounds


def source_for(hess: Any) -> Optional[str]:
    """The option `hessian`, where `hess` only names an approximation."""
    if hess is None or callable(hess):
        return None
    if isinstance(hess, (BFGS, SR1)):
        return "lbfgs" if isinstance(hess, BFGS) else "sr1"
    if is_scheme(hess):
        return "fd"
    raise ValueError(f"`hess` must be a callable, BFGS(), SR1() or one of {SCHEMES}.")


def hints(given: dict[str, Any], shape: tuple[int, ...]) -> dict[str, Any]:
    """Takes from the options those that tell multigrid about an x of this shape."""
    parts = {name: real(given.pop(name), name) for name in ("coordinates", "near_null_vectors")
             if given.get(name) is not None}
    vectors, fits = parts.get("near_null_vectors"), (shape, (np.prod(shape),))
    if vectors is not None and vectors.shape not in fits and vectors.shape[1:] not in fits:
        raise ValueError(f"`near_null_vectors` has the shape {vectors.shape}. It needs a row for "
                         f"each vector, in the shape {shape} of x.")
    return {name: array.flatten() for name, array in parts.items()}


class Smooth:
    """Takes its own keywords out of `given`. `x` is a flat copy of the point; `shaped` views it."""

    def __init__(self, fun: Any, point: Any, name: str, args: Any, jac: Any, hess: Any, hessp: Any,
                 bounds: Any, given: dict[str, Any]) -> None:
        self.x = fun._flat(point, name).copy() if isinstance(fun, Energy) else vector(point, name)
        self.shaped = self.x.reshape(np.shape(point)) if isinstance(fun, Energy) else self.x
        self.parts = hints(given, self.shaped.shape)
        self.parts.update(limit_parts(given.pop("step_limit", None), self.shaped.shape))
        self._fun, self._jac, self._hess, self._hessp, self._bounds = fun, jac, hess, hessp, bounds
        self._name, self._args = name, args if isinstance(args, tuple) else (args,)
        self._fixed, self._sparsity = given.pop("fixed", None), given.pop("hess_sparsity", None)
        self.has_mask = self._fixed is not None
        self._diagonal = given.pop("hess_diagonal", None)
        is_named = isinstance(given.get("preconditioner"), (str, type(None)))
        self._preconditioner = {} if is_named else preconditioner_parts(
            given.pop("preconditioner"), self.x.size)

    def take_formulas(self) -> None:
        """Completes the parts for an Energy, and moves x into the bounds."""
        if self._args or self._jac is not None or callable(self._hess) or self._hessp or \
                self._diagonal or self._preconditioner:
            raise ValueError("An Energy brings its own data and derivatives; leave out `args`, "
                             "`jac`, `hess`, `hessp`, `hess_diagonal` and a `preconditioner` of "
                             "your own.")
        box = bounds_of(self._bounds, self.x.size, self._fun._spread)
        self.parts.update(self._fun._limits(self._fixed, box), energy=self._fun._core)
        move_into_bounds(self.x, self.parts, self._name)

    def take_callbacks(self, settings: dict[str, str], workers: Any = None,
                       steps: Optional[dict[str, Any]] = None,
                       ) -> tuple[Counted, Objective, Curvature]:
        """The same for callbacks, but for the curvature's parts."""
        if self._fixed is not None:
            raise ValueError("`fixed` goes with an Energy; otherwise give equal `bounds`.")
        n = self.x.size
        box = bounds_of(self._bounds, n)
        move_into_bounds(self.x, box, self._name)
        calls = Counted(Bound(self._fun, self._args, {}), settings, workers)
        objective = Objective(calls, self._jac, self._args, self.x, box, steps)
        curvature = Curvature(self._hess, self._hessp, self._diagonal, self._args, n)
        self.parts.update(objective.parts, **box, **self._preconditioner)
        if self._sparsity is not None and not callable(self._hess):
            places = abs(square(self._sparsity, n, "hess_sparsity"))
            self.parts["pattern"] = pattern_of(canonical(places + places.T + identity(n)))
        return calls, objective, curvature
