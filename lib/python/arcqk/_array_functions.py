"""Which of NumPy's functions a formula may use, beside the ufuncs.

Others are refused, as they may treat objects differently from floats without a word.
"""

from typing import Any, Callable

import numpy as np

from . import _linear_algebra as algebra

ABOUT_SHAPES = frozenset("""shape ndim size result_type iscomplexobj isrealobj diag_indices_from
                            tril_indices_from triu_indices_from""".split())

# The entries that these add to an array of conditions are conditions too.
FILL_IN = frozenset("diag full_like insert ones_like pad tril triu zeros_like".split())

# Conditions that these join with numbers become numbers.
JOIN = frozenset("append block column_stack concatenate dstack hstack stack vstack".split())

# NumPy's own code serves for these: it only moves entries about, or uses their arithmetic.
NUMPYS = FILL_IN | JOIN | frozenset("""
    array_split atleast_1d atleast_2d atleast_3d broadcast_arrays broadcast_to copy copyto delete
    diagonal dsplit empty_like expand_dims fill_diagonal flip fliplr flipud hsplit linspace
    matrix_transpose meshgrid moveaxis ravel real repeat reshape resize roll rollaxis rot90 split
    squeeze swapaxes take take_along_axis tile transpose unstack vsplit
    all amax amin any apply_along_axis average clip convolve correlate cumprod
    cumproduct cumsum cumulative_prod cumulative_sum diff dot ediff1d inner kron logspace max mean
    min outer polyadd polyder polyint polysub polyval prod product ptp sinc std sum
    tensordot trace trapezoid trapz vander var vdot
    linalg.cross linalg.diagonal linalg.matmul linalg.matrix_transpose linalg.multi_dot
    linalg.outer linalg.tensordot linalg.trace linalg.vecdot""".split())

OURS: dict[str, Callable[..., Any]] = {
    "cross": algebra.cross, "einsum": algebra.einsum,
    "linalg.det": algebra.det, "linalg.inv": algebra.inv,
    "linalg.solve": algebra.solve, "linalg.matrix_power": algebra.matrix_power,
    "linalg.eigvalsh": algebra.eigvalsh, "linalg.svd": algebra.svd,
    "linalg.svdvals": algebra.svdvals,
    "linalg.norm": algebra.norm, "linalg.vector_norm": algebra.vector_norm,
    "linalg.matrix_norm": algebra.matrix_norm}


def name_of(function: Any) -> str:
    """As written after `np.`."""
    name: str = function.__name__
    if getattr(np.linalg, name, None) is function:
        return f"linalg.{name}"
    return name if getattr(np, name, None) is function else f"{function.__module__}.{name}"


def refusal(name: str) -> str:
    family, _, own = name.rpartition(".")
    if name == "where":
        return "In a formula, `where` takes a condition and two values."
    others = sorted(known.rpartition(".")[2] for known in (*NUMPYS, *OURS)
                    if known.startswith("linalg.") == (family == "linalg"))
    return (f"A formula cannot use the function `{own}`{family and ' of '}{family}. Of "
            f"{'np.linalg' if family == 'linalg' else 'NumPy'} it may use {', '.join(others)}.")
