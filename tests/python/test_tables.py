"""Splines, shared data, eigenvalues and singular values in formulas."""

import pickle
import unittest

try:
    import numpy as np
    from numpy.testing import assert_allclose
    from scipy.interpolate import CubicSpline
    from scipy.spatial.transform import Rotation

    import arcqk
    from differences import assert_derivatives, assert_near, differences
except ImportError as error:
    raise unittest.SkipTest(str(error))


def some_knots(rng, count, kind):
    return [np.linspace(-1, 2, count), np.cumsum(rng.uniform(0.2, 1, count)),
            np.geomspace(0.01, 3, count)][kind]


def continued(knots, values, x, order=0):
    """SciPy's spline, and its tangents beyond the ends."""
    spline, inside = CubicSpline(knots, values), np.clip(x, knots[0], knots[-1])
    return [spline(inside) + spline(inside, 1) * (x - inside), spline(inside, 1),
            spline(inside, 2) * (x == inside)][order]


class SplineTest(unittest.TestCase):
    def test_one_axis_is_scipys_with_straight_ends(self):
        rng = np.random.default_rng(0)
        for count in (2, 3, 4, 5, 17, 300):
            for kind in range(3):
                with self.subTest(count=count, kind=kind):
                    knots = some_knots(rng, count, kind)
                    values = np.sin(3 * knots) + rng.normal(size=count) / count**2
                    x = np.r_[rng.uniform(knots[0] - 1, knots[-1] + 1, 200), knots]
                    spline, energy = arcqk.Spline(knots, values), arcqk.Energy(x.shape)
                    energy.add(spline, np.arange(x.size))
                    assert_near(spline(x), continued(knots, values, x), 1e-11)
                    assert_near(energy(x), continued(knots, values, x).sum(), 1e-10)
                    assert_near(energy.gradient(x), continued(knots, values, x, 1), 1e-10)
                    assert_allclose(energy.hessian(x).diagonal(), continued(knots, values, x, 2),
                                    1e-6, 1e-6)

    def test_grids_are_tensor_products(self):
        rng = np.random.default_rng(1)
        for counts in ((2, 5), (6, 4), (9, 3), (4, 5, 6), (3, 2, 7)):
            axes = tuple(some_knots(rng, count, rng.integers(2)) for count in counts)
            values = rng.normal(size=counts)
            x = np.transpose([rng.uniform(axis[0] - 0.5, axis[-1] + 0.5, 6) for axis in axes])

            def plain(points):
                total = 0
                for point in points:
                    table = values
                    for axis, u in zip(axes, point):
                        table = continued(axis, table, u)
                    total += table
                return total

            spline, energy = arcqk.Spline(axes, values), arcqk.Energy(x.shape)
            energy.add(lambda p: spline(*p), np.arange(len(x)))
            assert_derivatives(energy, plain, x, step=1e-5)
            assert_near(pickle.loads(pickle.dumps(spline))(*x.T).sum(), plain(x), 1e-11)

    def test_far_and_undefined_points_are_safe(self):
        for knots in ([0, 1, 2, 3], [0, 1, 2.5, 3]):
            spline, energy = arcqk.Spline(knots, knots), arcqk.Energy(1)
            energy.add(spline, [0])
            self.assertAlmostEqual(energy([1e300]) / 1e300, 1)
            for x in (np.nan, np.inf, -np.inf):
                self.assertFalse(np.isfinite(energy([x])))

    def test_a_fit_through_two_splines(self):
        knots = np.linspace(0, 3, 400)
        first, second = arcqk.Spline(knots, np.exp(knots)), arcqk.Spline(knots, knots**3)
        residuals = arcqk.Residuals(2)
        residuals.add(lambda p: [first(p[0]) - np.e, second(p[1]) + first(p[0]) - 8 - np.e],
                      [[0, 1]])
        assert_allclose(arcqk.least_squares(residuals, [2.0, 1.0]).x, [1, 2], 1e-7)

    def test_bad_tables_are_refused(self):
        for cause, knots, values in (
                ("increasing", [0, 2, 1], [0, 0, 0]), ("increasing", [0, 1, 1], [0, 0, 0]),
                ("finite", [0, np.nan], [0, 0]), ("not finite", [0, 1], [0, np.inf]),
                ("at least 2", [0], [0]), ("shape", [0, 1], [0, 1, 2]),
                ("1 to 3 axes", ([0, 1],) * 4, np.zeros((2,) * 4))):
            self.assertRaisesRegex(ValueError, cause, arcqk.Spline, knots, values)
        self.assertRaisesRegex(ValueError, "coordinates", arcqk.Spline([0, 1], [0, 1]), 1, 2)


class SharedTest(unittest.TestCase):
    def test_shared_data_act_like_copies(self):
        rng = np.random.default_rng(2)
        x, pairs, own = rng.normal(size=(50, 2)), rng.integers(50, size=(90, 2)), rng.random(90)

        def formula(p, k, own, matrix):
            return k * np.cosh(own * p[0] @ matrix @ p[1])

        shared, copied = arcqk.Energy(x.shape), arcqk.Energy(x.shape)
        terms = shared.add(formula, pairs, 1.0, own, arcqk.Shared(np.eye(2)))
        matrix = rng.random((2, 2))
        terms.set_data(0, 3)
        terms.set_data(2, matrix)
        copied.add(formula, pairs, np.full(90, 3), own, np.tile(matrix, (90, 1, 1)))
        self.assertRaisesRegex(ValueError, "share", terms.set_data, 0, own)
        self.assertEqual(shared(x), copied(x))
        self.assertEqual((shared.hessian(x) != copied.hessian(x)).nnz, 0)


def turn(rng, order):
    if order == 3:
        return Rotation.random(random_state=rng).as_matrix()
    return Rotation.from_rotvec([0, 0, rng.uniform(0, 7)]).as_matrix()[:2, :2]


def energy_of(law, shape):
    energy = arcqk.Energy(shape)
    energy.add(law, [np.arange(shape[0])])
    return energy


def ogden(stretches):
    return np.sum(stretches**1.3 + stretches**-2.0) + np.log(np.prod(stretches)) ** 2


LAWS = {"svd": lambda f: ogden(np.linalg.svd(f, compute_uv=False)),
        "metric": lambda f: ogden(np.sqrt(np.linalg.eigvalsh(f.T @ f))),
        "strain": lambda f: ogden(np.sqrt(1 + np.linalg.eigvalsh(f.T @ f - np.eye(len(f))))),
        "twice": lambda f: (ogden(np.linalg.svd(f, compute_uv=False)) *
                            np.sum(np.exp(np.linalg.eigvalsh(f + f.T) / 4)))}


class SpectrumTest(unittest.TestCase):
    def test_values_are_numpys(self):
        rng = np.random.default_rng(3)
        for shape in ((2, 2), (3, 3), (3, 2), (2, 3)):
            a = np.r_[rng.normal(size=(200, *shape)), rng.integers(-1, 2, (400, *shape)),
                      np.eye(*shape) + 1e-9 * rng.normal(size=(50, *shape))]
            functions = [lambda m: np.linalg.svd(m, compute_uv=False)]
            if shape[0] == shape[1]:
                functions += [np.linalg.eigvalsh, lambda m: np.linalg.eigvalsh(m, "U")]
            for function in functions:
                for scale in (1e-100, 1, 1e100):
                    residuals = arcqk.Residuals(a.shape)
                    residuals.add(function, np.arange(len(a)))
                    assert_near(residuals(scale * a), function(scale * a).ravel(), 1e-14)

    def test_hessians_hold_where_values_repeat(self):
        rng = np.random.default_rng(4)
        for order in (2, 3):
            for name, law in LAWS.items():
                energy = energy_of(law, (order, order))
                for stretches in ([1, 1, 1], [1.3, 1.3, 0.8], [0.7, 0.7, 1.2], [0.9, 1.1, 1.4],
                                  *([1, 1 + gap, 1 - gap] for gap in np.logspace(-4, -16, 9))):
                    for left, right in ((np.eye(order),) * 2, (turn(rng, order), turn(rng, order))):
                        with self.subTest(name=name, order=order, stretches=stretches):
                            assert_derivatives(energy, law, left * stretches[:order] @ right)

    def test_a_split_into_tension_and_compression(self):
        def law(a):
            strains = np.linalg.eigvalsh(a + a.T)
            return np.sum(np.maximum(strains, 0) ** 2 + 0.1 * np.minimum(strains, 0) ** 2)

        q, energy = turn(np.random.default_rng(5), 3), energy_of(law, (3, 3))
        for scale in (1, 1e-9):
            for strains in ([1, 1, -2], [-1, -1, 3], [2, 2, 2], [1, -1, 2]):
                assert_derivatives(energy, law, scale * q * strains @ q.T, step=1e-3 * scale)

    def test_a_branch_that_is_not_taken_may_be_undefined(self):
        energy = energy_of(lambda a: arcqk.where(a[0, 0] > 0, LAWS["svd"](np.sqrt(a)),
                                                 np.sum(a**4)), (2, 2))
        assert_derivatives(energy, lambda a: np.sum(a**4), -1 - np.eye(2))

    def test_a_jacobian(self):
        a, residuals = np.random.default_rng(6).normal(size=(3, 3)), arcqk.Residuals((3, 3))
        residuals.add(np.linalg.eigvalsh, [[0, 1, 2]])
        assert_near(residuals.jacobian(a).toarray(), differences(np.linalg.eigvalsh, a), 1e-8)

    def test_other_sizes_and_vectors_are_refused(self):
        self.assertRaisesRegex(ValueError, "4 x 4", energy_of,
                               lambda a: np.linalg.eigvalsh(a)[0], (4, 4))
        self.assertRaisesRegex(TypeError, "compute_uv", energy_of, np.linalg.svd, (3, 3))
