"""Minimisation of large smooth functions, with SciPy's interfaces."""

from ._core import version as __version__
from ._curve_fit import curve_fit
from ._least_squares import least_squares
from ._minimize import minimize
from ._shifted import ShiftedSolver, ShiftResult

__all__ = ["minimize", "least_squares", "curve_fit", "ShiftedSolver", "ShiftResult", "__version__"]
