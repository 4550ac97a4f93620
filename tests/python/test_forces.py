"""Problems that have only a gradient."""

import unittest

try:
    import numpy as np
    from numpy.testing import assert_allclose, assert_array_equal
    from scipy import sparse
    from scipy.optimize import rosen, rosen_der
    from scipy.sparse.linalg import LinearOperator, factorized, spsolve
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk

CHAIN = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (300, 300), format="csc")


def loaded_chain(x):
    return x @ (CHAIN @ x) / 2 - x.sum(), CHAIN @ x - 1


class GradientOnlyTest(unittest.TestCase):
    def test_maxfun_counts_every_call(self):
        for options in ({"jac": True}, {"jac": True, "hessian": "fd"}, {}):
            calls = []

            def function(x):
                calls.append(x)
                return (rosen(x), rosen_der(x)) if options else rosen(x)
            result = arcqk.minimize(function, np.zeros(4), maxfun=10, **options)
            self.assertEqual((len(calls), result.nfev, result.status), (10, 10, 1))
            if options:
                assert_array_equal(result.jac, rosen_der(result.x))

    def test_the_callback_sees_each_new_point_once(self):
        seen = []
        result = arcqk.minimize(rosen, [-1.2, 1], jac=rosen_der, callback=seen.append)
        self.assertGreater(result.summary["rejected_steps"], 0)
        self.assertEqual(len(seen), result.nit - result.summary["rejected_steps"])
        self.assertEqual(len({tuple(x) for x in seen}), len(seen))

    def test_each_kind_of_preconditioner(self):
        solve = factorized(CHAIN)
        for given in (7 * CHAIN, CHAIN.toarray(), solve, LinearOperator(CHAIN.shape, solve)):
            result = arcqk.minimize(loaded_chain, np.zeros(300), jac=True, preconditioner=given,
                                    tol=1e-8)
            self.assertLess(result.nfev, 12)
            assert_allclose(result.x, spsolve(CHAIN, np.ones(300)), rtol=1e-7)
        with self.assertRaisesRegex(ValueError, r"`preconditioner` has the shape \(2, 2\)"):
            arcqk.minimize(loaded_chain, np.zeros(300), jac=True, preconditioner=np.eye(2))

    def test_a_pattern_without_values(self):
        result = arcqk.minimize(loaded_chain, np.zeros(300), jac=True, hess_sparsity=CHAIN != 0)
        self.assertEqual(result.summary["hessian"], "sparse")
        self.assertLess(result.nfev, 100)
        assert_allclose(result.x, spsolve(CHAIN, np.ones(300)), rtol=1e-7)
