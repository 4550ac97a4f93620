"""What each route across ranks gives a PETSc program. On one rank, both are the same solve."""

import tempfile
from itertools import product

from support import PETSc, Case, driver, judge, np, program, system

WORLD = PETSc.COMM_WORLD
ROUTES = ("pooled", "distributed")


def view(solver):
    """Its text on the first rank, and else None."""
    with tempfile.NamedTemporaryFile("r") as file:
        viewer = PETSc.Viewer().createASCII(file.name)
        solver.view(viewer)
        viewer.destroy()
        return file.read() if WORLD.rank == 0 else None


def flags(route, name):
    return f"-snes_arcqk_route {route} -snes_arcqk_preconditioner {name}"


def set_ups():
    return PETSc.Log.Event("PCSetUp").getPerfInfo()["count"]


class RouteTest(Case):
    def assert_shows(self, solver, route, words):
        text = view(solver)
        if text is not None:
            self.assertIn(f"route {route if WORLD.size > 1 else 'single'}\n", text)
            self.assertIn(words, text)

    def assert_small_residual(self, posed, outcome):
        self.assertGreater(outcome.reason, 0)
        first, last = (np.linalg.norm(posed.residual(x, None)) for x in outcome.states)
        self.assertLess(last, 1e-7 * first)

    def test_a_large_mesh_gets_multigrid_and_keeps_its_jacobians(self):
        for route in ROUTES:
            posed = system((210, 200), 0, "cubic", 0.5, walls="rows", factor=-1)
            ready = program(posed, f"-snes_arcqk_route {route}")
            outcome = ready.solve()
            self.assert_small_residual(posed, outcome)
            self.assert_shows(ready.snes, route, "preconditioner multigrid")
            self.assertLessEqual(outcome.counts["Jacobians"], outcome.iterations)

    def test_each_preconditioner_can_be_named(self):
        for route, name, start in product(ROUTES, ("multigrid", "cholesky"), (0.01, 3)):
            with self.subTest(route=route, name=name, start=start):
                posed = system((14, 11), start, "double well", rate=200, walls="rows")
                ready = program(posed, flags(route, name))
                self.assert_solves(ready)
                self.assert_shows(ready.snes, route, f"preconditioner {name}")

    def test_a_second_solve_goes_on_with_the_pc(self):
        PETSc.Log.begin()
        posed = system((30, 30), 0, "none", 1, walls="lifted")
        ready = program(posed, "-snes_arcqk_route distributed -snes_arcqk_pc_type gamg")
        self.assert_solves(ready)
        before = set_ups()
        ready.x.set(0)
        self.assert_solves(ready)
        self.assertEqual(set_ups(), before)
        self.assertGreater(before, 0)

    def test_bounds_hold(self):
        posed = system((16, 12), 0, "cubic", 200, walls="lifted")
        for route, name in product(ROUTES, ("auto", "multigrid", "cholesky")):
            with self.subTest(route=route, name=name):
                ready = program(posed, flags(route, name))
                lower, upper = ready.x.duplicate(), ready.x.duplicate()
                lower.set(-1)
                upper.set(1)
                ready.snes.setVariableBounds(lower, upper)
                outcome = ready.solve()
                x = outcome.states[-1]
                residual = posed.residual(x, None)
                self.assertGreater(outcome.reason, 0)
                self.assertTrue(0 < np.sum(x == 1) < len(x) and x.max() == 1)
                self.assertTrue(np.all(residual[x == 1] <= 0))
                self.assertLess(abs(residual[x < 1]).max(), 1e-5)

    def test_unknowns_whose_gradient_is_zeroed_stay_where_they_are(self):
        posed = system((40, 30), 0, "cubic", 5, walls="lifted")
        ready = program(posed, "-tao_type arcqk -tao_arcqk_pc_type gamg "
                               "-tao_arcqk_pc_gamg_threshold -1")

        def both(_, x, gradient):
            ready.residual(x, None, gradient)
            gradient.array[posed.is_held[ready.own]] = 0
            return posed.objective(driver.whole(x))

        tao = PETSc.TAO().create()
        tao.setObjectiveGradient(both, None)
        tao.setHessian(lambda _, x, a, b: ready.jacobian(x, 0, a, b), ready.matrix)
        tao.setFromOptions()
        tao.solve(ready.x)
        self.assertGreater(tao.getConvergedReason(), 0)
        self.assertEqual(abs(driver.whole(ready.x)[posed.is_held]).max(), 0)

    def test_a_fit_gives_its_jacobian_to_pooled_ranks(self):
        posed = system((9, 8), 0, "cubic", 3, walls="lifted")
        for route in ROUTES:
            ready = program(posed, f"-tao_type arcqk -tao_arcqk_route {route}")
            tao = PETSc.TAO().create()
            tao.setResidual(lambda _, x, f: ready.residual(x, None, f), ready.x.duplicate())
            tao.setJacobianResidual(lambda _, x, a, b: ready.jacobian(x, 0, a, b), ready.matrix)
            tao.setFromOptions()
            tao.solve(ready.x)
            self.assertEqual(judge.fault(posed, driver.whole(ready.x)), "")
            is_stored = route == "pooled" or WORLD.size == 1
            self.assert_shows(tao, route, "hessian sparse" if is_stored else "hessian products")
