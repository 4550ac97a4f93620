"""TAO and SNES leave a saddle for a minimum, and SNES keeps a root with no other below it."""

import tempfile
from itertools import product
from pathlib import Path

from support import REASON, PETSc, Case, driver, judge, np, program, system, systems

TAO_REASON = getattr(PETSc.TAO, "ConvergedReason", None) or PETSc.TAO.Reason  # by the version


def column(n, load, **traits):
    """Euler's elastica by its angle, straight, with clamped ends. It buckles at a load of 1."""
    return system((n,), 0, "cosine", rate=load * np.pi**2, walls="lifted", **traits)


def view_of(solver):
    """Only the first rank gets the text."""
    with tempfile.TemporaryDirectory() as folder:
        viewer = PETSc.Viewer().createASCII(f"{folder}/view")
        solver.view(viewer)
        viewer.destroy()
        return Path(folder, "view").read_text() if PETSc.COMM_WORLD.rank == 0 else None


class Well:
    """The sum of (x_i - 1)^2, and (y^2 - 1)^2 for the last unknown, through TAO."""

    def __init__(self, n, start, options="", bounds=None):
        ready = program(system((n,), start), f"-tao_type arcqk {options}")
        self.x, self.own, self.seen = ready.x, ready.own, []
        self.x.setValue(n - 1, 0)
        self.x.assemble()
        self.tao = PETSc.TAO().create()
        self.tao.setObjectiveGradient(self.evaluate, self.x.duplicate())
        self.tao.setHessian(self.hessian, ready.matrix)
        self.tao.setMonitor(lambda tao: self.seen.append(tao.getIterationNumber()))
        if bounds:
            sides = self.x.duplicate(), self.x.duplicate()
            for side, last, others in zip(sides, bounds, (-9, 9)):
                side.array[:] = np.append(np.full(n - 1, others), last)[self.own]
            self.tao.setVariableBounds(sides)
        self.tao.setFromOptions()

    def evaluate(self, _, x, gradient):
        *others, y = driver.whole(x)
        miss = np.array(others) - 1
        gradient.array[:] = np.append(2 * miss, 4 * y * (y**2 - 1))[self.own]
        return miss @ miss + (y**2 - 1)**2

    def hessian(self, _, x, matrix, __):
        diagonal = x.duplicate()
        at = driver.whole(x)
        diagonal.array[:] = np.append(np.full(len(at) - 1, 2), 12 * at[-1]**2 - 4)[self.own]
        matrix.zeroEntries()
        matrix.setDiagonal(diagonal)

    def solve(self):
        """Returns the reason and y."""
        self.tao.solve(self.x)
        return self.tao.getConvergedReason(), driver.whole(self.x)[-1]


class ViewCase(Case):
    def assert_view_says(self, solver, words):
        text = view_of(solver)
        if text is not None:
            self.assertIn(words, text)


class TaoTest(ViewCase):
    def assert_ends_at(self, well, distance):
        reason, y = well.solve()
        self.assertGreater(reason, 0)
        self.assertAlmostEqual(abs(y), distance, 5)
        np.testing.assert_allclose(driver.whole(well.x)[:-1], 1, atol=1e-5)
        self.assertEqual(well.seen, list(range(well.tao.getIterationNumber() + 1)))

    def test_a_saddle_is_left_from_afar_and_from_itself(self):
        for n, start, options in product((3, 400), (0, 1), (
                "", "-tao_gatol 0 -tao_grtol 0 -tao_gttol 1e-8", "-tao_arcqk_hessian products")):
            with self.subTest(n=n, start=start, options=options):
                well = Well(n, start, options)
                self.assert_ends_at(well, 1)
                self.assert_view_says(well.tao, "stability shown")

    def test_the_way_down_keeps_to_the_bounds(self):
        for start, (bounds, distance) in product((0, 1), (
                ((-0.5, 0.5), 0.5), ((0, 3), 1), ((-0.25, 0), 0.25), ((0, 0), 0))):
            with self.subTest(start=start, bounds=bounds):
                self.assert_ends_at(Well(400, start, bounds=bounds), distance)

    def test_the_test_can_be_turned_off(self):
        for start in (0, 1):
            well = Well(400, start, "-tao_arcqk_second_order false")
            self.assert_ends_at(well, 0)
            self.assert_view_says(well.tao, "stability unchecked")

    def test_a_saddle_at_the_last_iteration_is_no_success(self):
        well = Well(400, 1 + 1e-6, "-tao_max_it 1 -tao_gatol 1e-6")
        self.assertEqual(well.solve(), (TAO_REASON.DIVERGED_MAXITS, 0))
        self.assertEqual(well.seen, [0, 1])
        self.assertLess(well.tao.getSolutionStatus()[2], 1e-6)

    def test_a_programs_own_verdict_is_tested_only_at_a_stationary_point(self):
        for tolerance, distance in ((1e-9, 1), (np.inf, 0)):
            well = Well(400, 0)

            def test(tao):
                if tao.getSolutionStatus()[2] < tolerance:
                    tao.setConvergedReason(TAO_REASON.CONVERGED_USER)

            well.tao.setTolerances(0, 0, 0)
            well.tao.setConvergenceTest(test)
            reason, y = well.solve()
            self.assertEqual(reason, TAO_REASON.CONVERGED_USER)
            self.assertAlmostEqual(abs(y), distance, 5)


class SnesTest(ViewCase):
    def solve(self, ready):
        """Checks what the monitors see, and returns the reason and x."""
        seen = []
        ready.snes.setMonitor(lambda _, k, norm: seen.append((k, norm)))
        end = ready.solve()
        self.assertEqual([k for k, _ in seen], list(range(end.iterations + 1)))
        self.assertLessEqual(end.iterations, ready.snes.getTolerances()[3])
        self.assertEqual(seen[-1][1], ready.snes.getFunctionNorm())
        return end.reason, end.states[-1]

    def test_a_straight_column_buckles_past_its_load_and_not_before(self):
        for n, load, (factor, has_objective), options in product(
                (12, 150), (0.9, 1.2, 6), ((1, False), (1, True), (-1, False)),
                ("", "-snes_force_iteration")):
            with self.subTest(n=n, load=load, factor=factor, has_objective=has_objective,
                              options=options):
                posed = column(n, load, factor=factor, has_objective=has_objective)
                ready = program(posed, options)
                reason, x = self.solve(ready)
                self.assertGreater(reason, 0)
                self.assertEqual(judge.fault(ready.system, x), "")
                self.assertEqual(abs(x).max() > 0.1, load > 1)
                self.assert_view_says(ready.snes, "stability shown")

    def test_a_saddle_that_symmetry_leads_to_is_left(self):
        for factor, options in product((1, -1), ("", "-snes_mf_operator", "-snes_mf")):
            with self.subTest(factor=factor, options=options):
                posed = column(41, 2, factor=factor)
                posed.start = 0.1 * np.sin(np.linspace(0, 2 * np.pi, 41))
                self.assert_solves(posed, options)

    def test_a_column_buckles_away_from_a_bound(self):
        free = self.assert_solves(column(30, 2)).states[-1]
        for sign in (1, -1):
            ready = program(column(30, 2))
            ready.snes.setVariableBounds(ready.x + min(0, 9 * sign), ready.x + max(0, 9 * sign))
            reason, x = self.solve(ready)
            self.assertGreater(reason, 0)
            np.testing.assert_allclose(x, sign * abs(free), atol=1e-6)

    def test_the_test_can_be_turned_off(self):
        ready = program(column(30, 2), "-snes_arcqk_second_order false")
        reason, x = self.solve(ready)
        self.assertEqual((reason, abs(x).max()), (REASON.CONVERGED_FNORM_ABS, 0))
        self.assertEqual(ready.outcome.counts["Jacobians"], 0)

    @staticmethod
    def helmholtz(amplitude):
        """Indefinite and linear. The start is a multiple of the second mode, and the root is 0."""
        spring = systems.Law(lambda u: -u**2 / 2, np.negative, lambda u: -np.ones_like(u))
        return system((21,), amplitude * np.sin(np.linspace(0, 2 * np.pi, 21)), spring,
                      rate=2 * np.pi**2, walls="lifted")

    def test_a_root_with_no_floor_below_it_is_kept(self):
        for amplitude, options in ((0, ""), (0, "-snes_max_it 1"), (0, "-snes_max_it 500"),
                                   (0, "-snes_max_it 0"), (0, "-snes_force_iteration"),
                                   (1, "-snes_atol 1e-6")):
            with self.subTest(amplitude=amplitude, options=options):
                ready = program(self.helmholtz(amplitude), options)
                reason, x = self.solve(ready)
                self.assertGreater(reason, 0)
                self.assertLess(abs(ready.system.residual(x)).max(), 1e-6)
                self.assertLess(ready.snes.getFunction()[0].norm(), 1e-6)
                self.assert_view_says(ready.snes, "a root that is not stable")

    def test_a_point_on_a_slope_is_no_root_to_go_back_to(self):
        posed = systems.generate(100258)[0]  # whose penalty rows make the relative test loose
        for limit in range(20, 60, 3):
            ready = program(posed, f"-snes_max_it {limit}")
            reason, x = self.solve(ready)
            self.assertTrue(reason < 0 or judge.fault(posed, x) == "", limit)

    def test_a_kept_root_is_no_success_where_stability_is_demanded(self):
        reason, x = self.solve(program(self.helmholtz(0), "-snes_arcqk_second_order"))
        self.assertLess(reason, 0)
        self.assertEqual(abs(x).max(), 0)

    def test_a_root_is_kept_where_the_jacobian_cannot_be_used(self):
        for is_unsymmetric in (True, False):
            ready = program(system((12,), 0, "cubic"))

            def jacobian(snes, x, a, b):
                ready.jacobian(x, 0, a, b)
                if is_unsymmetric:
                    b.setValue(5, 6, 50)
                    b.assemble()
                else:
                    driver.flag(snes, "Jacobian")

            ready.snes.setJacobian(jacobian, ready.matrix)
            self.assertEqual(self.solve(ready)[0], REASON.CONVERGED_FNORM_ABS)

    def test_the_last_residual_is_at_the_solution(self):
        ready, seen = program(column(30, 0.5), "-snes_mf"), []

        def residual(_, x, f):
            seen.append(driver.whole(x))
            ready.residual(x, None, f)

        ready.snes.setFunction(residual, ready.x.duplicate())
        np.testing.assert_array_equal(self.solve(ready)[1], seen[-1])
