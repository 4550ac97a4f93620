"""Independent derivatives, for the tests of formulas."""

import numpy as np


def differences(function, x, step=1e-3):
    """By the five-point rule, with a last axis for x.ravel()."""
    x = np.asarray(x, float)

    def along(move):
        values = [np.asarray(function(x + k * step * move.reshape(x.shape)))
                  for k in (2, 1, -1, -2)]
        return (8 * (values[1] - values[2]) - values[0] + values[3]) / (12 * step)
    return np.stack([along(move) for move in np.eye(x.size)], axis=-1)


def assert_near(found, expected, share):
    np.testing.assert_allclose(found, expected, rtol=0, atol=share * np.abs(expected).max(),
                               equal_nan=False)


def assert_derivatives(energy, plain, x, share=1e-7, step=1e-3):
    """`plain` is the same energy in NumPy."""
    assert_near(energy(x), plain(x), 1e-11)
    assert_near(energy.gradient(x).ravel(), differences(plain, x, step), share)
    assert_near(energy.hessian(x).toarray(),
                differences(lambda at: energy.gradient(at).ravel(), x, step), share)
