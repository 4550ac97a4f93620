"""A result's counts are true, its limits hold, and it never changes."""

import copy
import itertools
import pickle
import unittest

try:
    import numpy as np
    from numpy.testing import assert_allclose, assert_array_equal
    from scipy import sparse
    from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk

T = np.linspace(0, 4, 30)
Y = 3 * np.exp(-2 * T) + 0.01 * np.cos(9 * T)


class Recorded:
    def __init__(self, function):
        self.function, self.points = function, []

    def __call__(self, x, *others):
        self.points.append(np.copy(x))
        return self.function(x, *others)


def misfit(p):
    return p[0] * np.exp(-p[1] * T) - Y


def slopes(p):
    return np.c_[np.exp(-p[1] * T), -p[0] * T * np.exp(-p[1] * T)]


def cauchy(z):
    return np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2


def springs(stiffness):
    n = len(stiffness) + 1
    energy = arcqk.Energy(n)
    terms = energy.add(lambda v, k: k * (v[1] - v[0] - 1) ** 2 / 2, np.c_[0:n - 1, 1:n], stiffness)
    return energy, terms, np.arange(n) == 0


class LimitsTest(unittest.TestCase):
    def test_max_nfev(self):
        for given, limit in itertools.product(
                ({}, {"jac": slopes}, {"jac": "cs"}, {"diff_step": 1e-4}, {"workers": map},
                 {"loss": cauchy}, {"loss": cauchy, "jac": slopes}, {"loss": cauchy, "jac": "cs"},
                 {"jac_sparsity": np.ones((30, 2))}, {"bounds": (0, 2.5)},
                 {"callback": lambda intermediate_result: None}), (*range(1, 60, 2), 2, 4, 500)):
            with self.subTest(given=given, limit=limit):
                fun = Recorded(misfit)
                fit = arcqk.least_squares(fun, [1, 0.1], max_nfev=limit, **given)
                self.assertEqual(fit.nfev, len(fun.points))
                self.assertLessEqual(fit.nfev, limit)
                self.assertIn(fit.status, {1: [0], 500: [1]}.get(limit, [0, 1]))
                assert_array_equal(fit.fun, misfit(fit.x))
                losses = np.log1p(fit.fun ** 2) if "loss" in given else fit.fun ** 2
                assert_allclose(fit.cost, np.sum(losses) / 2)

    def test_maxfev_of_curve_fit(self):
        outcomes = set()
        for limit in range(1, 120, 3):
            model = Recorded(lambda t, a, b: a * np.exp(-b * t))
            try:
                details = arcqk.curve_fit(model, T, Y, [1, 1], maxfev=limit, full_output=True)[2]
                self.assertEqual(details["nfev"], len(model.points))
                outcomes.add("fitted")
            except RuntimeError:
                outcomes.add("refused")
            self.assertLessEqual(len(model.points), limit)
        self.assertEqual(outcomes, {"fitted", "refused"})

    def test_max_nfev_of_formulas(self):
        residuals = arcqk.Residuals((1, 2))
        residuals.add(misfit, [0])
        fit = arcqk.least_squares(residuals, [[1, 0.1]], max_nfev=3)
        self.assertEqual((fit.nfev, fit.status), (3, 0))

    def test_maxfun(self):
        for given, limit in itertools.product(
                ({}, {"jac": rosen_der}, {"jac": "cs"}, {"eps": 1e-2}, {"workers": map},
                 {"jac": True}, {"jac": True, "hess": "2-point"}), (1, 2, 3, *range(4, 400, 13))):
            with self.subTest(given=given, limit=limit):
                fun = Recorded(lambda x: (rosen(x), rosen_der(x)) if given.get("jac") is True
                               else rosen(x))
                result = arcqk.minimize(fun, [-1.2, 1], maxfun=limit, **given)
                self.assertEqual(result.nfev, len(fun.points))
                self.assertLessEqual(result.nfev, limit)
                self.assertIn(result.status, (0, 1))
                self.assertEqual(result.fun, rosen(result.x))


class NamedStepsTest(unittest.TestCase):
    def test_rosenbrock(self):
        options = [{"workers": map}, *({name: step} for name in ("eps", "finite_diff_rel_step")
                                       for step in (1e-12, 1.5e-8, 1e-6, 1e-4, 1e-2, 0.5))]
        for given, start, floor in itertools.product(options, ([-1.2, 1], [0, 0], [2, 2]), (0, 50)):
            with self.subTest(given=given, start=start, floor=floor):
                result = arcqk.minimize(lambda x: floor + rosen(x), start, options=given)
                self.assertTrue(result.success, result.message)
                assert_allclose(result.x, 1, atol=1e-5)
                self.assertLess(result.nfev, 700)

    def test_the_step_sees_past_stairs(self):
        fun = Recorded(lambda x: np.sum((np.round(x, 2) - 5) ** 2 + x ** 2 / 100))
        assert_allclose(arcqk.minimize(fun, [1, 2], eps=[0.1, 0.2]).x, 4.95, atol=0.1)
        assert_allclose(fun.points[1:5], [[1.1, 2], [0.9, 2], [1, 2.2], [1, 1.8]])

    def test_both_stages_make_one_solve(self):
        seen = []
        whole = arcqk.minimize(rosen, [-1.2, 1], eps=1e-2, callback=seen.append)
        self.assertEqual(len(seen), whole.nit - whole.summary["rejected_steps"])
        self.assertEqual(whole.summary["initial_objective"], rosen([-1.2, 1]))
        for limit in range(whole.nit - 20, whole.nit):
            self.assertEqual(arcqk.minimize(rosen, [-1.2, 1], eps=1e-2, maxiter=limit).nit, limit)
        loose = arcqk.minimize(rosen, [-1.2, 1], eps=1e-2, rtol=1e-5)
        assert_allclose(loose.summary["tolerance"], 1e-5 * np.linalg.norm(rosen_der([-1.2, 1])),
                        rtol=0.01)

    def test_sparse_and_bounded_fits(self):
        n = 200
        chain = sparse.diags([-1.0, 3.0, -1.0], [-1, 0, 1], (n, n), format="csr")
        lower, upper = np.r_[1.5, np.zeros(n - 1)], np.r_[1.5, np.full(n - 1, 2)]
        expected = None
        for given in ({"jac": lambda x: chain + sparse.diags(3 * x * x)}, {"jac": "cs"},
                      {"diff_step": 0.01}, {"workers": map}):
            fun = Recorded(lambda x: chain @ (x - 1) + x ** 3 - 1)
            fit = arcqk.least_squares(fun, upper, bounds=(lower, upper), jac_sparsity=chain,
                                      **given)
            expected = expected or fit
            self.assertTrue(fit.success, given)
            self.assertLess(fit.nfev, n)
            assert_allclose(fit.x, expected.x, atol=1e-6)
            assert_allclose(fit.jac.toarray()[:, 1:], expected.jac.toarray()[:, 1:], atol=1e-4)
            self.assertTrue(np.all((lower <= np.real(fun.points)) & (np.real(fun.points) <= upper)))


class InverseTest(unittest.TestCase):
    def test_each_source_in_any_units(self):
        expected = np.linalg.inv(rosen_hess(np.ones(3)))
        for units, origin in ((np.ones(3), 0), (np.ones(3), 1), (np.array([1e-7, 1, 1e5]), 0)):
            def at(x):
                return x / units + origin
            jac = {"jac": lambda x: rosen_der(at(x)) / units}
            for given in ({}, jac, {"jac": "cs"}, {"eps": 1e-3 * units},
                          {**jac, "hess_sparsity": rosen_hess(np.ones(3))},
                          {**jac, "hessp": lambda x, v: rosen_hess_prod(at(x), v / units) / units},
                          {**jac, "hess": lambda x: sparse.csr_matrix(
                              np.tril(rosen_hess(at(x)) / units / units[:, None]))}):
                with self.subTest(units=units, origin=origin, given=list(given)):
                    result = arcqk.minimize(lambda x: rosen(at(x)), (0.5 - origin) * units, **given)
                    assert_allclose(result.hess_inv.todense() / units / units[:, None], expected,
                                    rtol=1e-3)

    def test_it_serves_as_an_array(self):
        energy, _, first = springs(np.arange(1.0, 6))
        inverse = arcqk.minimize(energy, np.zeros(6), fixed=first).hess_inv
        compliance = np.r_[0, np.cumsum(1 / np.arange(1.0, 6))]
        expected = np.minimum.outer(compliance, compliance)
        for key in ((2, 4), (-1, -1), 3, (slice(None), 2), (slice(1, 3), slice(2, 6)),
                    ([1, 2], [3, 3]), np.diag_indices(6), ...):
            assert_allclose(inverse[key], expected[key])
        assert_allclose(np.diag(inverse), compliance)
        assert_allclose(inverse @ np.ones(6), expected.sum(axis=1))

    def test_after_an_energy_has_changed(self):
        for change in (lambda energy, terms: terms.set_data(0, [100]),
                       lambda energy, terms: terms.replace([[0, 1]], [100]),
                       lambda energy, terms: energy.add(np.square, [1])):
            energy, terms, first = springs([4.0])
            used, unused = (arcqk.minimize(energy, [0, 0], fixed=first) for _ in range(2))
            self.assertRaises(ValueError, terms.set_data, 0, [1, 2])  # which changes nothing
            used.hess_inv.todense()
            change(energy, terms)
            assert_allclose(used.hess_inv.todense(), [[0, 0], [0, 0.25]])
            for result in (unused, pickle.loads(pickle.dumps(unused)), copy.deepcopy(unused)):
                self.assertRaisesRegex(RuntimeError, "has changed", result.hess_inv.todense)

    def test_after_the_data_of_callbacks_have_changed(self):
        def jac(x, weights):
            return weights * (x - 1)
        for given in ({}, {"jac": jac}, {"jac": jac, "hess": lambda x, weights: np.diag(weights)}):
            weights = np.ones(3)
            result = arcqk.minimize(lambda x, weights: weights @ (x - 1) ** 2 / 2, np.zeros(3),
                                    (weights,), **given)
            weights[1] = 1.001
            self.assertRaisesRegex(RuntimeError, "has changed", result.hess_inv.todense)
            weights[1], result.x[:] = 1, 7
            assert_allclose(result.hess_inv.todense(), np.eye(3), atol=1e-5)

    def test_pickled(self):
        for n in (3, 300):
            energy, _, first = springs(np.ones(n))
            result = arcqk.minimize(energy, np.zeros(n + 1), fixed=first)
            if n > 100:
                early = pickle.loads(pickle.dumps(result)).hess_inv
                self.assertRaisesRegex(RuntimeError, "before pickling", early.todense)
                result.hess_inv[0, 1]
            assert_allclose(pickle.loads(pickle.dumps(result)).hess_inv[n, n], n)

    def test_a_free_body(self):
        for seed in range(12):
            random = np.random.default_rng(seed)
            energy, _, first = springs(10 ** random.uniform(-1, 1, 2 + seed) * 10.0 ** (seed - 6))
            start = random.normal(size=first.size)
            for result in (arcqk.minimize(energy, start),
                           arcqk.minimize(energy.__call__, start, jac=energy.gradient),
                           arcqk.minimize(energy.__call__, start)):
                with self.subTest(seed=seed, njev=result.njev):
                    self.assertRaisesRegex(RuntimeError, "nothing holds", result.hess_inv.todense)

    def test_noise_gives_no_wrong_inverse(self):
        for seed in range(20):
            random = np.random.default_rng(seed)
            centre, weights = random.uniform(1, 9, (2, 2))
            kind = (np.float32, np.float64)[seed % 2]
            result = arcqk.minimize(lambda x: kind(weights @ np.cosh(kind(x) - centre)), centre + 1)
            try:
                assert_allclose(result.hess_inv.todense() * weights, np.eye(2), atol=0.1)
            except RuntimeError as error:
                self.assertIn("noisy", str(error))
                self.assertIs(kind, np.float32)

    def test_a_long_chain_is_not_taken_for_one(self):
        energy, _, first = springs(np.ones(200_000))
        result = arcqk.minimize(energy, np.arange(200_001), fixed=first)
        assert_allclose(result.hess_inv[-1, -1], 200_000, rtol=1e-4)


class OwnershipTest(unittest.TestCase):
    def test_a_change_that_a_solve_refuses_leaves_no_trace(self):
        energy, terms, first = springs([4.0])

        def meddle(x):
            for change in (lambda: terms.set_data(0, [100]), lambda: terms.replace([], []),
                           lambda: energy.add(np.square, [1]),
                           lambda: arcqk.minimize(energy, x, near_null_vectors=[1, 1])):
                self.assertRaisesRegex(ValueError, "solve", change)
        before = arcqk.minimize(energy, [0, 0], fixed=first)
        result = arcqk.minimize(energy, [0, 0], fixed=first, callback=meddle)
        assert_array_equal(result.x, before.x)
        assert_allclose(before.hess_inv[1, 1], 0.25)

    def test_a_result_shares_nothing_with_the_callbacks(self):
        values, dense, stored = np.empty(30), np.empty((30, 2)), sparse.csr_matrix(np.ones((30, 2)))

        def into(array, function):
            return lambda p: array.__setitem__(..., function(p).reshape(array.shape)) or array
        for jac in (into(dense, slopes), lambda p: (into(stored.data, slopes)(p), stored)[1], "cs"):
            fun = misfit if jac == "cs" else into(values, misfit)
            fit = arcqk.least_squares(fun, [1, 1], jac)
            arcqk.least_squares(fun, [9, 9], jac, max_nfev=4)
            assert_allclose(sparse.csr_matrix(fit.jac).toarray(), slopes(fit.x))
            assert_array_equal(fit.fun, misfit(fit.x))
