"""A SNES succeeds at a solution and nowhere else, and fails with PETSc's own reasons."""

from itertools import product

from support import REASON, PETSc, Case, driver, judge, noise, np, program, system


class AccuracyTest(Case):
    def test_a_penalty_does_not_hide_the_interior(self):
        for penalty, reaction, has_objective in product((1e8, 1e14, 1e17, 1e30), ("none", "sinh"),
                                                        (False, True)):
            with self.subTest(penalty=penalty, reaction=reaction, has_objective=has_objective):
                self.assert_solves(system((15, 12), 0, reaction, 10, walls="penalty",
                                          wall_values=(1.1, 1.7), penalty=penalty,
                                          has_objective=has_objective))

    def test_a_poor_start_does_not_loosen_the_test(self):
        for reaction, start in (("sinh", 25), ("cubic", 1e3)):
            self.assert_solves(system((20,), start + noise(1, 20), reaction, 1))

    def test_steps_that_are_held_back_are_no_success(self):
        for start, options in product((2, 68), ("max_step 1e-9", "initial_alpha 1e-40")):
            with self.subTest(start=start, options=options):
                posed = system((20,), start + noise(1, 20), "sinh", 1)
                end = program(posed, f"-snes_max_it 20 -snes_arcqk_{options}").solve()
                self.assertFalse(end.reason > 0 and judge.first_fault(posed, end.states))

    def test_a_huge_unknown_does_not_end_the_descent_of_a_steep_wall(self):
        for value in (1e10, 1e14):
            posed = system((12,), 12, "sinh", 1, diffusion=0, walls="rows", wall_values=(value, 0))
            posed.start[0] = value
            posed.seen = lambda x: np.where(posed.is_held, 0, x)
            x = self.assert_solves(posed).states[-1]
            np.testing.assert_allclose(x[1:-1], np.arcsinh(1), atol=1e-2)

    def test_the_residual_may_grow_while_the_energy_falls(self):
        for start, diffusion in product((1e-6, 1e-9), (0, 1e-3, 1)):
            with self.subTest(start=start, diffusion=diffusion):
                self.assert_solves(system((10,), start + noise(start / 9, 10), "double well",
                                          diffusion=diffusion))

    def test_an_energy_without_a_minimum_diverges(self):
        for rate in (5, 50):
            end = program(system((20,), 0, "Bratu", rate=rate, walls="rows")).solve()
            self.assertLess(end.reason, 0)

    def test_a_forced_step_keeps_time_going(self):
        for load, step in product((1e-9, 1e-12), (1e-3, 1)):
            posed = system((15,), 0, "cubic", load, walls="rows", time_step=step)
            end = self.assert_solves(posed, "-snes_atol 1e-6 -snes_force_iteration")
            x = np.zeros(15)
            for _ in range(driver.TIME_STEPS):
                x -= np.linalg.solve(posed.jacobian(x, 1 / step).toarray(), posed.residual(x))
            np.testing.assert_allclose(end.states[-1], x, atol=1e-3 * x.max())

    def test_a_forced_step_at_the_root_counts(self):
        end = self.assert_solves(system((9,), 0, "cubic"), "-snes_force_iteration")
        self.assertEqual(end.iterations, 1)


class NullSpaceTest(Case):
    @staticmethod
    def unbalanced(miss, **traits):
        load = noise(30, 90)
        return system((10, 9), 2, load=load - load.mean() + miss, **traits)

    def test_it_is_removed_from_the_load_and_from_the_steps(self):
        for miss, flux, (factor, has_objective), options in product(
                (0, 1e-7, 1e-3), ("linear", "stiffening"), ((1, False), (1, True), (-1, False)),
                ("", "-snes_arcqk_pc_type gamg")):
            with self.subTest(miss=miss, flux=flux, factor=factor, options=options):
                posed = self.unbalanced(miss, flux=flux, factor=factor, has_objective=has_objective)
                self.assertAlmostEqual(self.assert_solves(posed, options).states[-1].mean(), 2, 10)

    def test_one_that_is_not_declared_gives_no_success_far_away(self):
        for miss, options in product((1e-5, 1e-2, 1), ("", "-snes_rtol 0 -snes_max_it 300")):
            with self.subTest(miss=miss, options=options):
                posed = self.unbalanced(miss)
                posed.has_null_space = False
                end = program(posed, options).solve()
                self.assertFalse(end.reason > 0 and abs(end.states[-1]).max() > 1e3)

    def test_one_that_is_declared_in_error_is_kept(self):
        ready = program(system((20,), 0, "cubic", 1))
        ready.matrix.setNullSpace(PETSc.NullSpace().create(constant=True))
        self.assert_solves(ready)


class DomainTest(Case):
    def test_a_step_that_leaves_it_is_shortened(self):
        for start, factor, flags_domain in product((4, 15), (1, -1), (True, False)):
            with self.subTest(start=start, factor=factor, flags_domain=flags_domain):
                self.assert_solves(system((12,), start + noise(1, 12), "entropy", -2, factor=factor,
                                          flags_domain=flags_domain))

    def test_a_start_outside_it_fails(self):
        for has_bounds in (False, True):
            ready = program(system((12,), 0, "entropy"))
            if has_bounds:
                ready.snes.setVariableBounds(ready.x.copy(), ready.x + 5)
            self.assertEqual(ready.solve().reason, REASON.DIVERGED_FUNCTION_DOMAIN)

    def test_a_root_beyond_it_is_not_claimed(self):
        for edge in (0.5, 3):
            posed = system((12,), edge + 1, "cubic")
            posed.contains = lambda x: x.min() > edge
            self.assertLess(program(posed, "-snes_max_it 500").solve().reason, 0)

    def test_the_jacobians_domain_has_its_own_reason(self):
        for last_call in (1, 3):
            ready = program(system((12,), 5, "cubic"))

            def jacobian(snes, x, a, b):
                ready.jacobian(x, 0, a, b)
                if ready.outcome.counts["Jacobians"] == last_call and PETSc.COMM_WORLD.rank == 0:
                    driver.flag(snes, "Jacobian")

            ready.snes.setJacobian(jacobian, ready.matrix)
            self.assertEqual(ready.solve().reason, REASON.DIVERGED_JACOBIAN_DOMAIN)
