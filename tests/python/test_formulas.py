"""Formulas in Python, against the same formulas on plain NumPy arrays."""

import math
import sys
import unittest

try:
    import numpy as np
    from numpy.testing import assert_allclose
    from scipy import optimize, special
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk


def in_place(p, m):
    total = np.zeros(3, dtype=p.dtype)
    for row in p:
        total += m @ row
    total[1] *= total[0]
    return total @ total


# Each gets four nodes of three fields, and a 3 by 3 matrix.
FORMULAS = [
    lambda p, m: np.log(np.linalg.det(np.eye(3) + (p[1:] - p[0]).T @ m) ** 2),
    lambda p, m: np.linalg.det(np.array([p[1] - p[0], p[2] - p[0], p[3] - p[0]])),
    lambda p, m: np.linalg.det([[p[0, 0], 1], [m[0, 0], p[1, 1]]]),
    lambda p, m: np.trace(np.linalg.inv(3 * np.eye(3) + np.column_stack([p[0], p[1], p[2]]))),
    lambda p, m: np.linalg.solve(3 * np.eye(3) + p[:3], p[3]).sum() + m.trace(),
    lambda p, m: np.linalg.norm(np.cross(p[1] - p[0], p[2] - p[0])) * np.dot(p[3], m[0]),
    lambda p, m: np.linalg.norm(p, axis=1).mean() + np.linalg.norm(p @ m, "fro"),
    lambda p, m: np.linalg.norm(np.array([p[0, 0], p[1, 1]])) + np.sum([p[2, 2], 1.0]),
    lambda p, m: np.einsum("ai,ij,aj", p, m, p) + np.einsum("ai,aj->ij", p, p)[0, 1],
    lambda p, m: np.sum(np.outer(p[0], p[1]) * m, axis=(0, 1)) + np.prod(p[2]) + p.max(),
    lambda p, m: np.sum(arcqk.where(p > 0, np.abs(p) ** 2.5, np.sin(p))),
    lambda p, m: np.where((p[0, 0] > 0) & ~(p[1, 1] > 0), p[0, 0] ** 3, -p[1, 1]) + 0,
    lambda p, m: np.sum(np.maximum(p, 0.1) ** 3 + np.clip(p, -0.5, 0.5) * (p < 0)),
    lambda p, m: np.sum(np.arctan2(p[0], 2 + p[1]) + np.logaddexp(0, p[2]) + 2 ** p[3]),
    lambda p, m: np.sum(special.erf(p) * special.expit(p)) + np.sqrt(np.array([2 + p[0, 0]]))[0],
    lambda p, m: np.stack([p[0, 0], np.float64(2) * p[1, 0]]) @ np.concatenate([p[2], m[0]])[2:4],
    lambda p, m: sum(np.diff(p, axis=0).ravel() ** 2) + np.diag(np.roll(p, 1, 0)[:3]).dot(m[1]),
    lambda p, m: np.polyval([1, 2, 3], p[0, 0]) + np.polyval(m[0], p[1]).sum(),
    in_place,
]


def differences(function, x, step):
    moves = step * np.eye(x.size).reshape(-1, *x.shape)
    return np.array([function(x + move) - function(x - move) for move in moves]) / (2 * step)


def string(nodes=11):
    """It hangs as a parabola between its two ends."""
    energy = arcqk.Energy((nodes, 2))
    edges = np.c_[np.arange(nodes - 1), np.arange(1, nodes)]
    energy.add(lambda p: np.sum((p[1] - p[0]) ** 2) / 2, edges)
    loads = energy.add(lambda p, load: load * p[1], np.arange(nodes), np.ones(nodes))
    start = np.c_[np.arange(nodes), np.zeros(nodes)]
    return energy, loads, start, np.isin(np.arange(nodes), (0, nodes - 1))


class EnergyTest(unittest.TestCase):
    def test_formulas_mean_what_they_do_on_arrays(self):
        random = np.random.default_rng(0)
        x, data = random.uniform(-1, 1, (6, 3)), random.uniform(-0.3, 0.3, (5, 3, 3))
        indices = np.array([random.permutation(6)[:4] for _ in data])
        indices[0, 3] = indices[0, 1]
        for number, formula in enumerate(FORMULAS):
            with self.subTest(number=number):
                energy = arcqk.Energy(x.shape)
                energy.add(formula, indices, data)

                def plain(at):
                    return sum(formula(at[row], m) for row, m in zip(indices, data))
                assert_allclose(energy(x), plain(x), rtol=1e-12)
                assert_allclose(energy.gradient(x), differences(plain, x, 1e-6).reshape(x.shape),
                                rtol=1e-6, atol=1e-6)
                assert_allclose(energy.hessian(x).toarray(),
                                differences(energy.gradient, x, 1e-6).reshape(18, 18),
                                rtol=1e-6, atol=1e-6)

    def test_a_sequence_of_solves(self):
        energy, loads, start, ends = string()
        k = start[:, 0]
        for load in (1, -3):
            loads.set_data(0, np.full(11, load))
            seen = []
            result = arcqk.minimize(energy, start, fixed=ends, callback=seen.append)
            self.assertTrue(result.success, result.message)
            assert_allclose(result.x, np.c_[k, -load * k * (10 - k) / 2], atol=1e-6)
            assert_allclose(result.jac[0], [-1, 5.5 * load], atol=1e-6)
            assert_allclose(seen[-1], result.x)
        loads.replace([5], [2.0])
        result = arcqk.minimize(energy, start, fixed=np.c_[ends, ends], coordinates=start,
                                bounds=optimize.Bounds([-np.inf, -2], np.inf))
        assert_allclose(result.x[:, 1], -0.4 * np.minimum(k, 10 - k), atol=1e-6)

    def test_a_warm_solver_keeps_its_preconditioner(self):
        energy, loads, start, ends = string(3001)
        k, products = start[:, 0], {}
        for is_warm in (False, True):
            solver = arcqk.Solver(warm_start=is_warm)
            for load in (1e-3, 2e-3):
                loads.set_data(0, np.full(k.size, load))
                result = solver.minimize(energy, start, fixed=ends, maxiter=int(load * 1e5))
                assert_allclose(result.x[:, 1], -load * k * (k[-1] - k) / 2, rtol=1e-6)
            products[is_warm] = result.summary["hessian_products"]
        self.assertLess(products[True], products[False] / 3)

    def test_no_python_runs_during_a_solve(self):
        def calls(**options):
            energy, _, start, ends = string(200)
            events = []
            sys.setprofile(lambda *event: events.append(event))
            result = arcqk.minimize(energy, start, fixed=ends, hessian="lbfgs", **options)
            sys.setprofile(None)
            self.assertEqual(result.nit, options["maxiter"])
            return len(events)
        calls(maxiter=2)
        self.assertEqual(calls(maxiter=2), calls(maxiter=40))

    def test_bad_input_names_its_cause(self):
        energy, loads, start, _ = string()
        before, det = energy(start), np.linalg.det
        for kind, cause, formula, *arguments in [
                (TypeError, "arcqk.where", lambda p: p[0] if p[0] > 0 else 0, [0]),
                (TypeError, "arcqk.where", lambda p: max(p[0], p[1]), [0]),
                (TypeError, "arcqk.where", lambda p: 1 if p > 0 else 0, [0]),
                (TypeError, "NumPy's functions", lambda p: math.sin(p[0]), [0]),
                (TypeError, "`gamma`", lambda p: special.gamma(p[0]), [0]),
                (TypeError, "`eigvals`", lambda p: np.linalg.eigvals(p)[0], [[0, 1]]),
                (TypeError, "returns None", lambda p: None, [0]),
                (ValueError, "one number", lambda p: p, [0]),
                (ValueError, "out of range", np.sum, [11]),
                (ValueError, "integers", np.sum, [0.5]),
                (ValueError, "wrong length", np.dot, [0, 1], np.ones((3, 2))),
                (ValueError, "limit is 256", np.sum, np.zeros((1, 129), int))]:
            with self.subTest(cause=cause), self.assertRaisesRegex(kind, cause):
                energy.add(formula, *arguments)
        self.assertRaisesRegex(ValueError, "wrong length", loads.set_data, 0, [1, 2])
        self.assertRaisesRegex(ValueError, "shape", energy, start.T)
        self.assertRaisesRegex(ValueError, "mask", arcqk.minimize, energy, start, fixed=[0, 10])
        self.assertEqual(energy(start), before)
        self.assertIs(np.linalg.det, det)


class ResidualsTest(unittest.TestCase):
    def test_a_robust_fit_agrees_with_scipy(self):
        t = np.linspace(0, 4, 50)
        y = 3 * np.exp(-0.7 * t) + 0.05 * np.sin(40 * t) + 5 * (t == t[7])
        residuals = arcqk.Residuals(3)
        residuals.add(lambda p, t, y: [p[0] * np.exp(-p[1] * t) + p[2] - y],
                      np.tile([0, 1, 2], (50, 1)), t, y)
        ours = arcqk.least_squares(residuals, [1, 1, 0], loss="soft_l1", f_scale=0.1,
                                   bounds=(0, [2.9, 9, 9]), fixed=[False, False, True])
        theirs = optimize.least_squares(lambda p: p[0] * np.exp(-p[1] * t) - y, [1, 1], ftol=1e-15,
                                        loss="soft_l1", f_scale=0.1, bounds=(0, [2.9, 9]))
        self.assertTrue(ours.success, ours.message)
        assert_allclose(ours.x, [*theirs.x, 0], rtol=1e-6)
        assert_allclose(ours.fun, theirs.fun, atol=1e-6)
        assert_allclose(residuals.jacobian(ours.x).toarray(),
                        differences(residuals, ours.x, 1e-6).T, atol=1e-8)

    def test_a_loss_on_groups(self):
        residuals = arcqk.Residuals((1, 2), grouped=True)
        residuals.add(lambda x, point: x - point, [0] * 5, [[0, 0]] * 4 + [[300, 400]])
        result = arcqk.least_squares(residuals, [[5, -5]], loss="huber")
        assert_allclose(result.x, [[0.15, 0.2]], atol=1e-6)
        self.assertLess(result.optimality, 1e-5)
