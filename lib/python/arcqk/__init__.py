"""Minimisation of large smooth functions, as formulas or with SciPy's interfaces."""

from ._analysis import DerivativeReport, check_derivatives, covariance
from ._core import version as __version__
from ._curve_fit import curve_fit
from ._formulas import Energy, Residuals
from ._least_squares import Covariance, least_squares
from ._minimize import minimize
from ._mode import Mode, lowest_mode
from ._shifted import ShiftedSolver, ShiftResult
from ._solver import Solver
from ._spline import Spline
from ._symbols import where
from ._terms import Shared, Sums, Terms

__all__ = ["minimize", "least_squares", "curve_fit", "Energy", "Residuals", "Terms", "where",
           "Solver", "ShiftedSolver", "ShiftResult", "check_derivatives", "DerivativeReport",
           "covariance", "Covariance", "lowest_mode", "Mode", "Shared", "Spline", "Sums",
           "__version__"]
