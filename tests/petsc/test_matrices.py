"""Matrix types and preconditioners under SNES, and what TAO shares with SNES."""

from itertools import product

from support import PETSc, Case, driver, judge, noise, np, program, system


def minimize(posed, options=""):
    """The same system under TAO. Returns its reason and x."""
    ready = program(posed, f"-tao_type arcqk {options}")

    def both(_, x, gradient):
        ready.residual(x, None, gradient)
        return posed.objective(driver.whole(x))

    tao = PETSc.TAO().create()
    tao.setObjectiveGradient(both, None)
    tao.setHessian(lambda _, x, a, b: ready.jacobian(x, 0, a, b), ready.matrix)
    tao.setFromOptions()
    tao.solve(ready.x)
    return tao.getConvergedReason(), driver.whole(ready.x)


class MatrixTest(Case):
    def test_each_type_of_matrix(self):
        for kind, walls, options in product(
                ("aijsell", "aijperm", "sell", "baij", "dense"), ("rows", "Neumann"),
                ("", "-snes_arcqk_pc_type jacobi")):
            with self.subTest(kind=kind, walls=walls, options=options):
                self.assert_solves(system((9, 7), 0, "sinh", 30, walls=walls, wall_values=(1, 0)),
                                   f"-mat_type {kind} {options}")

    def test_geometric_multigrid_takes_the_mesh(self):
        for nodes, factor, levels in ((129, 1, 3), (257, -1, 5)):
            posed = system((nodes,), 0, "Bratu", rate=2, walls="rows", factor=factor)
            ready = program(posed, f"-snes_arcqk_pc_type mg -snes_arcqk_pc_mg_levels {levels}")
            ready.snes.setDM(PETSc.DMDA().create([nodes], stencil_width=1))
            ready.snes.setFromOptions()
            for _ in range(2):
                ready.x.set(0)
                self.assertLess(self.assert_solves(ready).counts["products"], 40)

    def test_geometric_multigrid_without_a_mesh_is_refused(self):
        ready = program(system((33,), 0, "cubic", 1),
                        "-snes_arcqk_pc_type mg -snes_arcqk_pc_mg_levels 3")
        with self.assertRaisesRegex(PETSc.Error, "needs a DM"):
            ready.solve()

    def test_a_right_side_is_taken_off_the_objective_once(self):
        load = noise(20, 30)
        ready = program(system((30,), 0, "cubic", has_objective=True))
        right_side = ready.x.duplicate()
        right_side.array[:] = load[ready.own]
        ready.snes.solve(right_side, ready.x)
        self.assertEqual(judge.fault(system((30,), 0, "cubic", load), driver.whole(ready.x)), "")
        self.assertEqual(ready.outcome.counts["residuals"], ready.snes.getIterationNumber() + 1)


class TaoTest(Case):
    def test_a_penalty_does_not_hide_the_interior(self):
        for penalty, start, options in product((1e10, 1e14, 1e30), (0, 3), ("", "-tao_gttol 1e-8")):
            with self.subTest(penalty=penalty, start=start, options=options):
                posed = system((15, 12), start, "sinh", 10, walls="penalty",
                               wall_values=(1.1, 1.7), penalty=penalty)
                reason, x = minimize(posed, options)
                self.assertGreater(reason, 0)
                self.assertEqual(judge.fault(posed, x), "")

    def test_a_null_space_is_removed(self):
        for miss in (1e-7, 1e-3):
            load = noise(30, 90)
            posed = system((10, 9), 2, load=load - load.mean() + miss, flux="stiffening")
            reason, x = minimize(posed)
            self.assertGreater(reason, 0)
            self.assertEqual(judge.fault(posed, x), "")
            np.testing.assert_allclose(x.mean(), 2)

    def test_steps_that_are_held_back_are_no_success(self):
        posed = system((20,), 3, "sinh", 1)
        options = "-tao_steptol 1e-6 -tao_arcqk_max_step 1e-9 -tao_max_it 20"
        self.assertLess(minimize(posed, options)[0], 0)
