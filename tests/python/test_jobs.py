"""Functions of sums, terms that follow x, limits on steps, travel and sensitivities."""

import sys
import unittest
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2] / "apps/examples/gallery"))

try:
    import numpy as np
    from numpy.testing import assert_allclose
    from scipy.optimize import Bounds, rosen, rosen_der
    from scipy.sparse.linalg import spsolve

    import arcqk
    import balloon
    import buckle
    import drop
    import metal
    import moduli
    import shapes
    import twist
    from differences import assert_derivatives, assert_near, differences
except ImportError as error:
    raise unittest.SkipTest(str(error))

ROUTES = ({}, {"hessian": "products"}, {"method": "arcq"}, {"preconditioner": "cholesky"})


class Network:
    """Springs, a few sums for each of some groups, and one sum over all."""

    def __init__(self, seed, nodes=8, groups=3):
        rng = np.random.default_rng(seed)
        self.x, self.pairs = rng.normal(size=(nodes, 2)), rng.integers(nodes, size=(3 * nodes, 2))
        self.into = np.r_[groups - 1, rng.integers(groups, size=3 * nodes - 1)]
        self.data = [rng.normal(size=(nodes, 2)), rng.uniform(1, 2, 3 * nodes), 0.3,
                     rng.uniform(1, 2, groups), 2.0]
        self.energy = energy = arcqk.Energy(self.x.shape)
        ties = energy.add(self.tie, np.arange(nodes), self.data[0])
        first = energy.sum(self.bond, self.pairs, *self.data[1:3], into=self.into)
        energy.sum(lambda p: np.log(-1 - p @ p), [0])  # which nothing uses
        second = energy.sum(lambda p: np.sin(p[0, 0] - p[1, 1]), self.pairs, into=self.into)
        outer = energy.add(self.outer, (first, second), self.data[3])
        total = energy.add(lambda s, goal: (s - goal) ** 2 / nodes,
                           energy.sum(lambda p: p @ p, np.arange(nodes)), self.data[4])
        self.places = [(ties, 0), (first, 0), (first, 1), (outer, 0), (total, 0)]

    @staticmethod
    def tie(p, aim):
        return 3 * np.sum(np.cosh(p - aim))

    @staticmethod
    def bond(p, k, floor):
        return k * np.sqrt(floor + np.sum((p[1] - p[0]) ** 2))

    @staticmethod
    def outer(s, weight):
        return weight * np.sqrt(1 + s[0] ** 2 + s[1] ** 2) / 2

    def plain(self, x):
        aims, ks, floor, weights, goal = self.data
        ends = x[self.pairs]
        sums = [np.bincount(self.into, [self.bond(p, k, floor) for p, k in zip(ends, ks)]),
                np.bincount(self.into, np.sin(ends[:, 0, 0] - ends[:, 1, 1]))]
        return (self.tie(x, aims) + self.outer(sums, weights).sum() +
                (np.sum(x * x) - goal) ** 2 / len(x))


class SumsTest(unittest.TestCase):
    def test_derivatives(self):
        for seed in range(4):
            network = Network(seed)
            assert_derivatives(network.energy, network.plain, network.x)

    def test_short_and_long_sums_give_the_same_minimum_and_hessian_on_each_route(self):
        for nodes, groups in ((8, 3), (300, 200), (300, 2), (900, 40)):
            network, held = Network(nodes, nodes, groups), np.arange(nodes) % 7 == 0
            free, weights = np.repeat(~held, 2), np.cos(np.arange(2 * nodes))
            for route in ROUTES[:2 if nodes > 300 else None]:
                with self.subTest(nodes=nodes, groups=groups, route=route):
                    solver = arcqk.Solver(**route)
                    result = solver.minimize(network.energy, network.x, fixed=held)
                    self.assertTrue(result.success, result.message)
                    self.assertLess(result.nit, 40)
                    self.assertLess(abs(result.jac[~held]).max(), 1e-5)
                    hessian = network.energy.hessian(result.x).toarray()
                    adjoint = np.linalg.solve(hessian[free][:, free], weights[free])
                    assert_near(solver.sensitivity(weights).ravel()[~free],
                                (weights - hessian[:, free] @ adjoint)[~free], 1e-7)

    def test_a_state_of_unit_norm_is_the_lowest_eigenvector(self):
        n = 2000
        energy = arcqk.Energy(n + 2)
        energy.add(lambda p: (n * (p[1] - p[0])) ** 2, np.c_[0:n + 1, 1:n + 2])
        energy.add(lambda s: 1e6 * (s - 1) ** 2, energy.sum(np.square, np.arange(n + 2)))
        start = np.r_[0, np.ones(n), 0] / n
        result = arcqk.minimize(energy, start, fixed=start == 0)
        wave = np.sin(np.linspace(0, np.pi, n + 2))
        self.assertTrue(result.success)
        assert_near(result.x, wave / np.linalg.norm(wave), 1e-5)

    def test_sums_can_be_replaced_and_bad_ones_change_nothing(self):
        energy, x = arcqk.Energy(3), np.array([1.0, 2, 3])
        sums = energy.sum(lambda p: p, [0, 1, 2], into=[0, 0, 1], size=3)
        outer = energy.add(lambda s, k: k * (s + 1) ** 2, sums, [1, 10, 100])
        for cause, call in (
                ("out of range", lambda: sums.replace([0], into=[3])),
                ("out of range", lambda: energy.sum(np.sin, [0], into=[-1])),
                ("positions", lambda: sums.replace([0, 1])),
                ("positions", lambda: energy.sum(np.sin, [0, 1], into=[0])),
                ("equally long", lambda: energy.add(np.sum, (sums, energy.sum(np.sin, [0])))),
                ("own energy", lambda: arcqk.Energy(3).add(np.sin, sums)),
                ("results of `sum`", lambda: energy.add(np.sin, outer)),
                ("only its data", lambda: outer.replace([0], [1]))):
            self.assertRaisesRegex(ValueError, cause, call)
            self.assertEqual(energy(x), 16 + 160 + 100)
        sums.replace([2], into=[2])
        self.assertEqual(energy(x), 1 + 10 + 1600)

    def test_a_fault_in_a_function_is_named(self):
        energy = arcqk.Energy(2)
        energy.add(np.log, energy.sum(lambda p: p, [0, 1], into=[0, 1]))
        self.assertIn("row 1 of kind 1", arcqk.minimize(energy, [1.0, -1.0]).message)


def repel(p, reach):
    return np.maximum(reach - np.linalg.norm(p[1] - p[0]), 0) ** 3


class SearchTest(unittest.TestCase):
    def test_found_pairs_act_like_all_pairs(self):
        for seed, route in enumerate(ROUTES):
            x = np.random.default_rng(seed).normal(size=(20, 2))
            every = np.transpose(np.triu_indices(len(x), 1))
            found, listed = arcqk.Energy(x.shape), arcqk.Energy(x.shape)
            found.add(repel, lambda at: (
                every[np.linalg.norm(at[every[:, 0]] - at[every[:, 1]], axis=1) < 0.8], 0.8))
            listed.add(repel, every, 0.8)
            self.assertEqual(found(100 * x), 0)
            for energy in (found, listed):
                energy.add(lambda p, aim: np.sum((p - aim) ** 2), np.arange(len(x)), x)
            assert_near(found.hessian(x).toarray(), listed.hessian(x).toarray(), 1e-13)
            results = [arcqk.minimize(energy, 5 * x, fixed=np.arange(20) == 3, **route)
                       for energy in (found, listed)]
            self.assertTrue(results[0].success)
            assert_near(results[0].x, results[1].x, 1e-7)

    def test_bad_searches(self):
        for kind, cause, search in ((ValueError, "out of range", lambda x: [[0, 2]]),
                                    (ValueError, "wrong length", lambda x: ([[0, 1]], [1, 2])),
                                    (KeyError, "lost", lambda x: {}["lost"])):
            energy = arcqk.Energy(2)
            terms = energy.add(lambda p, *data: p @ p, search)
            self.assertRaisesRegex(kind, cause, arcqk.minimize, energy, [1.0, 2.0])
            self.assertRaisesRegex(ValueError, "follow x", terms.set_data, 0, [1])


class LimitTest(unittest.TestCase):
    def test_no_point_beyond_a_thin_wall_is_evaluated(self):
        """Without the limit, the first step would leap over the wall at x[0] = 1."""
        def limit(x, d):
            return 0.9 * (1 - x[0]) / d[0] if d[0] > 0 else np.inf

        def f(x):
            seen.append(x[0])
            return np.sum((x - 5) ** 2) + 1e-3 / (1 - x[0]) ** 2

        def jac(x):
            seen.append(x[0])
            return 2 * (x - 5) + np.eye(x.size)[0] * 2e-3 / (1 - x[0]) ** 3

        for n in (2, 40):
            for keywords in ({}, {"hessian": "fd"}, {"bounds": Bounds(-1, 4)},
                             {"method": "steihaug"}):
                seen = []
                result = arcqk.minimize(f, np.zeros(n), jac=jac, step_limit=limit, **keywords)
                self.assertTrue(result.success, result.message)
                self.assertLess(max(seen), 1)
                self.assertAlmostEqual(result.jac[0], 0, 4)
        fit = arcqk.least_squares(lambda x: [x[0] - 5, 0.01 / (1 - x[0])], [0.0], step_limit=limit)
        self.assertTrue(fit.success and fit.x[0] < 1)

    def test_a_limit_with_a_margin_or_a_radius_still_ends_at_the_minimum(self):
        for limit in (lambda x, d: 0.8, lambda x, d: 0.05 / max(np.linalg.norm(d), 0.05)):
            result = arcqk.minimize(rosen, [-1.2, 1, 1], jac=rosen_der, step_limit=limit)
            self.assertTrue(result.success, result.message)
            assert_allclose(result.x, 1, 1e-6)

    def test_a_wall_without_a_barrier_is_no_success(self):
        for n in (1, 40):
            result = arcqk.minimize(lambda x: np.sum((x - 5) ** 2), np.zeros(n),
                                    jac=lambda x: 2 * (x - 5), max_iterations=200,
                                    step_limit=lambda x, d: max(
                                        0.5 * (1 - x[0]) / d[0] if d[0] > 0 else 1, 1e-300))
            self.assertFalse(result.success)

    def test_bad_limits(self):
        for share in (0, -1, np.nan, None, [1, 1]):
            self.assertRaisesRegex(ValueError, "step_limit", arcqk.minimize, rosen, [0.0, 0],
                                   jac=rosen_der, step_limit=lambda x, d: share)


class TravelTest(unittest.TestCase):
    def test_a_clamp_carries_its_body_along(self):
        for n, angle, route in zip((4, 8, 6, 5), (0.5, 1.5, 2.2, -2.6), ROUTES):
            rest, cells = shapes.block((n, n), (1, 1))
            energy, (c, s) = arcqk.Energy(rest.shape), (np.cos(angle), np.sin(angle))
            energy.add(shapes.rubber, cells, *shapes.rest_shapes(rest, cells), 1.0)
            moved = rest @ [[c, s], [-s, c]] + [3, 1]
            result = arcqk.minimize(energy, rest, fixed=rest[:, 0] == 0, fixed_values=moved,
                                    **route)
            self.assertTrue(result.success, result.message)
            assert_near(result.x, moved, 1e-6)
            self.assertAlmostEqual(sum(result.summary["times"].values()), result.summary["seconds"])

    def test_an_incompressible_bar_is_stretched_in_few_steps(self):
        """After the first leg its Hessian is indefinite, and its ends must not go on alone."""
        rest, cells = shapes.block((12, 4, 4), (3, 1, 1))
        energy, (inverses, volumes) = arcqk.Energy(rest.shape), shapes.rest_shapes(rest, cells)
        energy.add(shapes.rubber, cells, inverses, volumes, 1.0)
        corners = np.repeat(np.arange(len(cells)), 4)
        around = energy.sum(lambda x, sign: sign * np.linalg.det(x[1:] - x[0]) / 6, cells[corners],
                            np.sign(np.linalg.det(inverses))[corners], into=cells.ravel())
        energy.add(lambda v, first: 1e3 * first * (v / first - 1) ** 2, around,
                   np.bincount(cells.ravel(), volumes[corners]))
        held, stretched = rest[:, 0] % 3 == 0, rest * [1.4, 1, 1]
        result = arcqk.minimize(energy, rest, fixed=held, fixed_values=stretched)
        assert_near(result.x, arcqk.minimize(energy, stretched, fixed=held).x, 1e-6)
        self.assertLess(result.nit, 80)

    def chain(self, formula):
        energy = arcqk.Energy(5)
        energy.add(lambda p: formula(p[1] - p[0]), np.c_[0:4, 1:5])
        return energy, np.arange(5.0), {"fixed": np.arange(5) % 4 == 0}

    def test_the_limit_and_the_bounds_hold_on_the_way(self):
        energy, start, held = self.chain(np.square)
        starts = []

        def limit(x, d):
            starts.append(x[-1])
            return 1 / max(abs(d).max(), 1)

        result = arcqk.minimize(energy, start, **held, fixed_values=3 * start, step_limit=limit,
                                bounds=Bounds(0, 6))
        assert_allclose(result.x, [0, 2, 4, 6, 12], 1e-7)
        self.assertLessEqual(np.diff(starts).max(), 1 + 1e-12)

    def test_a_margin_or_max_step_only_makes_more_legs(self):
        energy, start, held = self.chain(np.square)
        for limits, least in (({"step_limit": lambda x, d: 0.8}, 10), ({"max_step": 0.5}, 16)):
            result = arcqk.minimize(energy, start, **held, fixed_values=3 * start, **limits)
            self.assertTrue(result.success and result.x[-1] == 12, result.message)
            assert_allclose(result.x, 3 * start, 1e-7)
            self.assertGreaterEqual(result.nit, least)

    def test_inside_another_solve_and_without_free_entries(self):
        energy, start, held = self.chain(np.square)
        solver = arcqk.Solver()

        def misfit(end):
            x = solver.minimize(energy, start, **held, fixed_values=np.r_[0, 0, 0, 0, end]).x
            return (x[1] - 3) ** 2 / 2, solver.sensitivity((x[1] - 3) * np.eye(5)[1])[4:]

        assert_allclose(arcqk.minimize(misfit, [5.0], jac=True).x, 12)
        result = solver.minimize(energy, start, fixed=start >= 0, fixed_values=2 * start)
        self.assertTrue(result.success and (result.x == 2 * start).all())

    def test_values_outside_the_domain_are_no_success(self):
        energy, start, held = self.chain(lambda gap: gap - np.log(gap))
        solver = arcqk.Solver()
        for values, limits in ((-start, {}), (0 * start, {}), (2 * start, {"max_iterations": 0})):
            result = solver.minimize(energy, start, **held, fixed_values=values, **limits)
            self.assertFalse(result.success)
            self.assertIn("of the way", result.message)
            self.assertTrue(np.isfinite(energy(result.x)))
            self.assertRaisesRegex(ValueError, "converged", solver.sensitivity, start)
        self.assertFalse(arcqk.minimize(energy, -start, **held, fixed_values=start).success)
        self.assertRaisesRegex(ValueError, "mask", arcqk.minimize, energy, start,
                               fixed_values=start)
        self.assertRaisesRegex(ValueError, "not finite", arcqk.minimize, energy, start, **held,
                               fixed_values=np.nan)


class SensitivityTest(unittest.TestCase):
    def test_each_kind_of_data_and_the_fixed_values_against_new_solves(self):
        for seed, bounds in enumerate((None, Bounds(-0.3, 0.4), None)):
            network, rng, solver = Network(seed), np.random.default_rng(seed), arcqk.Solver()
            weights, held = rng.normal(size=(8, 2)), np.arange(8) < 2

            def answer(start=network.x):
                return solver.minimize(network.energy, start, fixed=held, bounds=bounds, gtol=1e-12)

            self.assertEqual(answer().summary["active_bounds"] > 0, bounds is not None)
            found = [solver.sensitivity(weights, *place) for place in network.places]
            by_fixed, move = solver.sensitivity(weights), rng.normal(size=(8, 2))
            assert_near(np.sum(by_fixed * move), differences(
                lambda t: np.sum(weights * answer(network.x + t * move).x), 0, 1e-4), 1e-6)
            for slopes, (terms, position), data in zip(found, network.places, network.data):
                self.assertEqual(slopes.shape, np.shape(data))
                change = rng.normal(size=slopes.shape)

                def outcome(t):
                    terms.set_data(position, data + t * change)
                    return np.sum(weights * answer().x)

                assert_near(np.sum(slopes * change), differences(outcome, 0, 1e-4), 1e-6)
                terms.set_data(position, data)

    def test_data_inside_repeated_singular_values(self):
        energy, solver = arcqk.Energy((2, 2)), arcqk.Solver(gtol=1e-12)
        terms = energy.add(lambda f, a: np.sum(np.linalg.svd(f @ a, compute_uv=False) ** 3) +
                           np.sum((f - 2 * np.eye(2)) ** 2), [[0, 1]], [np.eye(2)])
        weights = np.array([[1, 2], [-1, 0.5]])

        def outcome(a):
            terms.set_data(0, [a])
            return np.sum(weights * solver.minimize(energy, np.eye(2)).x)

        expected = differences(outcome, np.eye(2))
        outcome(np.eye(2))
        assert_near(solver.sensitivity(weights, terms, 0).ravel(), expected, 1e-7)

    def test_hess_inv_of_a_large_energy(self):
        energy, rest, _, supports = twist.bar(3, shapes.neo_hooke, 0.5)
        result, free = arcqk.minimize(energy, rest, **supports), np.repeat(~supports["fixed"], 3)
        loads = np.random.default_rng(0).normal(size=(rest.size, 2))
        expected = 0 * loads
        expected[free] = spsolve(energy.hessian(result.x)[free][:, free], loads[free])
        assert_near(result.hess_inv @ loads, expected, 1e-7)
        energy.add(np.sum, [0])
        assert_near(result.hess_inv @ loads, expected, 1e-7)

    def test_refusals(self):
        network, solver = Network(0), arcqk.Solver()
        (terms, _), weights = network.places[0], np.ones((8, 2))
        self.assertRaisesRegex(ValueError, "last solve", solver.sensitivity, weights, terms, 0)
        solver.minimize(network.energy, network.x)
        before = solver.sensitivity(weights, terms, 0)
        for cause, *arguments in (("no array 1", weights, terms, 1), ("shape", [1, 2, 3], terms, 0),
                                  ("weights", np.nan * weights, terms, 0),
                                  ("belong", weights, Network(1).places[0][0], 0)):
            self.assertRaisesRegex(ValueError, cause, solver.sensitivity, *arguments)
        assert_allclose(solver.sensitivity(weights, terms, 0), before, 0)
        terms.set_data(0, network.data[0])
        self.assertRaisesRegex(ValueError, "has changed", solver.sensitivity, weights, terms, 0)

    def test_a_body_that_can_move_or_turn_has_none(self):
        for n, pins in ((2, 0), (2, 1), (12, 0), (12, 1), (40, 0), (40, 1)):
            rest, cells = shapes.block((n, n), (1, 1))
            energy, solver, rng = arcqk.Energy(rest.shape), arcqk.Solver(), np.random.default_rng(n)
            terms = energy.add(shapes.rubber, cells, *shapes.rest_shapes(rest, cells), 1.0)
            held = np.arange(len(rest)) < pins
            self.assertTrue(solver.minimize(energy, 1.1 * rest, fixed=held).success)
            with self.subTest(n=n, pins=pins), self.assertRaisesRegex(ValueError, "singular"):
                solver.sensitivity(rng.normal(size=rest.shape), terms, 2)


class GalleryTest(unittest.TestCase):
    def test_drop(self):
        scene = drop.Scene(3)
        for x in scene.fall(10, scene.by_arcqk()):
            top = x[scene.sides[1][0]]
            gaps = x[scene.is_block, 1] - np.interp(x[scene.is_block, 0], *top.T)
            self.assertGreater(gaps.min(), 0)
        self.assertLess(x[scene.is_block, 1].min(), 0.3)

    def test_balloon(self):
        energy, rest, faces = balloon.balloon(300)
        result = arcqk.minimize(energy, rest, coordinates=rest)
        self.assertTrue(result.success)
        assert_allclose(np.linalg.det(result.x[faces]).sum() / np.linalg.det(rest[faces]).sum(), 6,
                        0.01)

    def test_twist(self):
        energy, rest, _, supports = twist.bar(3)
        result, stepped = arcqk.minimize(energy, rest, **supports), rest
        for angle in np.linspace(0, np.pi / 2, 11)[1:]:
            ends = twist.bar(3, np.sum, angle)[3]["fixed_values"]
            stepped = arcqk.minimize(energy, np.where(supports["fixed"][:, None], ends, stepped),
                                     fixed=supports["fixed"]).x
        self.assertTrue(result.success)
        assert_near(result.x, stepped, 1e-6)

    def test_metal(self):
        result, atoms = metal.metal(2)
        r = np.linalg.norm(result.x[:, None] - result.x, axis=2) + 9 * np.eye(len(atoms))
        fade, strain = (1 - np.clip(r - 4, 0, 1) ** 2) ** 3, r / 2.556 - 1
        self.assertTrue(result.success)
        assert_allclose(result.fun, 0.0855 * np.sum(np.exp(-10.96 * strain) * fade) -
                        1.224 * np.sqrt(np.sum(np.exp(-4.556 * strain) * fade, axis=1)).sum(), 1e-8)

    def test_buckle(self):
        for stretch, buckles in ((0.99, False), (0.8, True)):
            result, points, _, _ = buckle.buckle(16, stretch)
            self.assertTrue(result.success)
            self.assertEqual(np.ptp(points[8::17, 1]) > 1e-3, buckles)

    def test_moduli(self):
        _, _, truth, found = moduli.recover(5, 100)
        self.assertLess(np.linalg.norm(found - truth), 0.2 * np.linalg.norm(truth))
