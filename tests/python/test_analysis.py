"""The derivative checker, a fit's covariance, and the hints for preconditioners."""

import unittest

try:
    import numpy as np
    from numpy.testing import assert_allclose
    from scipy import sparse
    from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod
    from scipy.sparse.linalg import LinearOperator
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk

X = np.array([0.3, -0.7, 1.1, 0.5])
T = np.linspace(0, 4, 40)
Y = 2 * np.exp(-0.7 * T) + 0.3 + 0.02 * np.sin(37 * T * T)


def misfit(p, y=Y):
    return p[0] * np.exp(-p[1] * T) + p[2] - y


def slopes(p, y=Y):
    return np.c_[np.exp(-p[1] * T), -p[0] * T * np.exp(-p[1] * T), np.ones(T.size)]


def spoiled(function, *place):
    def wrong(*arguments):
        values = np.array(function(*arguments))
        values[place] *= 1.01
        return values
    return wrong


class CheckTest(unittest.TestCase):
    right = {"jac": rosen_der, "hess": rosen_hess, "hessp": rosen_hess_prod,
             "hess_diagonal": lambda x: np.diag(rosen_hess(x))}

    def test_right_derivatives_pass(self):
        report = arcqk.check_derivatives(rosen, X, **self.right)
        self.assertTrue(report.passed, report.message)
        self.assertEqual({check.callback for check in report.checks}, set(self.right))
        self.assertTrue(arcqk.check_derivatives(lambda x, k: (k * rosen(x), k * rosen_der(x)), X, 3,
                                                jac=True, bounds=[(0.3, None)] * 4))
        self.assertTrue(arcqk.check_derivatives(misfit, X[:3], (Y,), jac=slopes, bounds=(-1, 2)))

    def test_each_wrong_one_is_named(self):
        wrong_hessian = spoiled(rosen_hess, 2, 2)
        for name, function in (("jac", spoiled(rosen_der, 2)), ("hess", wrong_hessian),
                               ("hess", lambda x: sparse.tril(wrong_hessian(x))),
                               ("hessp", lambda x, v: wrong_hessian(x) @ v),
                               ("hess_diagonal", lambda x: np.diag(wrong_hessian(x)))):
            report = arcqk.check_derivatives(rosen, X, **{**self.right, name: function})
            self.assertFalse(report)
            self.assertIn(f"`{name}`", report.message)
            worst = next(check for check in report.checks if check.callback == name).worst[0]
            self.assertEqual(worst.row, 2)
            assert_allclose(worst.given / worst.estimate, 1.01, rtol=1e-5)

    def test_a_wrong_jacobian(self):
        wrong = spoiled(slopes, 7, 1)
        for name, jac in (("jac", wrong), ("jac", lambda p: sparse.csc_matrix(wrong(p))),
                          ("jac.rmatvec", lambda p: LinearOperator(
                              (40, 3), slopes(p).dot, wrong(p).T.dot, dtype=float))):
            report = arcqk.check_derivatives(misfit, X[:3], jac=jac)
            self.assertRegex(report.message, f"`{name}` callback is wrong at row 7, column 1")

    def test_nothing_to_check(self):
        self.assertRaisesRegex(ValueError, "`jac`", arcqk.check_derivatives, rosen, X)
        self.assertRaisesRegex(ValueError, "formulas", arcqk.check_derivatives, arcqk.Energy(4), X)


class CovarianceTest(unittest.TestCase):
    @staticmethod
    def expected(x, columns):
        jacobian = slopes(x)[:, columns]
        return np.linalg.inv(jacobian.T @ jacobian) * np.sum(misfit(x) ** 2) / (40 - len(columns))

    def test_of_callbacks(self):
        x = arcqk.least_squares(misfit, [1, 1, 0]).x
        expected = self.expected(x, [0, 1, 2])
        for jac in ("2-point", "cs", slopes, lambda p, y: sparse.csr_matrix(slopes(p))):
            found = arcqk.covariance(misfit, x, jac, args=(Y,))
            assert_allclose(found.matrix, expected, rtol=1e-6)
            assert_allclose(found.standard_errors ** 2, np.diag(expected), rtol=1e-6)
            self.assertEqual((found.undetermined, found.degrees_of_freedom), ([], 37))
        some = arcqk.covariance(misfit, x, parameters=[2, 0], errors_only=True, absolute_sigma=True)
        self.assertIsNone(some.matrix)
        assert_allclose(some.standard_errors ** 2 * found.residual_variance,
                        np.diag(expected)[[2, 0]], rtol=1e-6)
        for bad in ([3], [0.5], []):
            self.assertRaisesRegex(ValueError, "parameter", arcqk.covariance, misfit, x,
                                   parameters=bad)

    def test_of_formulas_with_fixed_and_undetermined_entries(self):
        residuals, fixed = arcqk.Residuals((2, 3)), np.array([[0, 1, 0], [1, 1, 0]], bool)
        residuals.add(misfit, [0])
        x = arcqk.least_squares(residuals, [[1, 0.7, 0], [0, 0, 0]], fixed=fixed).x
        found = arcqk.covariance(residuals, x, fixed=fixed)
        errors = np.sqrt(np.diag(self.expected(x[0], [0, 2])) * 38 / 37)
        assert_allclose(found.standard_errors, [[errors[0], 0, errors[1]], [0, 0, np.inf]])
        self.assertEqual(found.undetermined, [5])

    def test_a_loss_takes_the_groups_of_formulas(self):
        residuals = arcqk.Residuals((1, 2), grouped=True)
        residuals.add(lambda x, point: x - point, [0] * 5, [[0, 0]] * 4 + [[300, 400]])
        fit = arcqk.least_squares(residuals, [[5, -5]], loss="huber")
        assert_allclose(arcqk.covariance(residuals, fit.x, loss="huber").residual_variance,
                        2 * fit.cost / 8)


class HintsTest(unittest.TestCase):
    def test_the_diagonal_serves_products(self):
        sizes = np.logspace(0, 8, 500)

        def products(**given):
            result = arcqk.minimize(lambda x, d: d @ (x - 1) ** 2 / 2, np.zeros(500), (sizes,),
                                    jac=lambda x, d: d * (x - 1), hessp=lambda x, v, d: d * v,
                                    preconditioner="diagonal", **given)
            assert_allclose(result.x, 1)
            return result.nhev
        self.assertLess(products(hess_diagonal=lambda x, d: d), products())

    def test_block_sizes(self):
        blocks = sparse.block_diag([[[1, 1], [1, 1 + 1 / k]] for k in range(2, 152)], "csr")

        def fit(**given):
            return arcqk.least_squares(lambda x: blocks @ (x - 1), np.arange(300), lambda x: blocks,
                                       **given)
        result = fit(block_sizes=[2] * 150, preconditioner="block-diagonal")
        assert_allclose(result.x, 1, atol=1e-6)
        self.assertLess(result.summary["hessian_products"],
                        fit(preconditioner="diagonal").summary["hessian_products"] / 5)
        self.assertRaisesRegex(ValueError, "block_sizes", fit, block_sizes=[2, 2])
        self.assertRaisesRegex(ValueError, "integers", fit, block_sizes=[1.5] * 200)

    def test_near_null_vectors(self):
        """A membrane whose unknowns have random units, so that its softest mode is no constant."""
        side = 60
        nodes = np.arange(side * side).reshape(side, side)
        links = np.r_[np.c_[nodes[1:].ravel(), nodes[:-1].ravel()],
                      np.c_[nodes[:, 1:].ravel(), nodes[:, :-1].ravel()]]
        units = np.random.default_rng(0).uniform(1, 3, nodes.size)
        energy, start = arcqk.Energy(nodes.size), np.zeros(nodes.size)
        energy.add(lambda u, s: (s[0] * u[0] - s[1] * u[1]) ** 2, links, 1 / units[links])
        energy.add(lambda u, load: 1e-4 * (u - load) ** 2, nodes.ravel(), units * nodes.ravel())
        for fun, given in ((energy, {}),
                           (energy.__call__, {"jac": energy.gradient, "hess": energy.hessian})):
            told, untold = (arcqk.minimize(fun, start, preconditioner="multigrid",
                                           near_null_vectors=vectors, **given)
                            for vectors in ([units], None))
            assert_allclose(told.x, untold.x, rtol=1e-5)
            self.assertLess(told.summary["hessian_products"],
                            untold.summary["hessian_products"] / 2)
        self.assertRaisesRegex(ValueError, "a row for each", arcqk.minimize, energy, start,
                               near_null_vectors=np.c_[units, units])
