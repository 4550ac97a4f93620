"""Equations that are written as F or as -F, from starts where the energy is convex or not."""

import tempfile
from itertools import product
from pathlib import Path

from support import PETSc, Case, noise, program, system, systems

SOFTENING = systems.Law(None, lambda u: u - u**3, lambda u: 1 - 3 * u**2)


class SignTest(Case):
    def test_a_concave_start_ends_in_a_stable_state(self):
        for factor, is_lumped, (reaction, start, rate), unit in product(
                (1, -3), (True, False),
                (("double well", 0, 2e3), ("double well", 0.3, 1e6), ("cosine", 0.1, 5e3),
                 ("mixture", 0, 1e4)), (1, 200)):
            if reaction == "mixture" and not is_lumped:
                continue  # its nodal values would overshoot the domain
            with self.subTest(factor=factor, is_lumped=is_lumped, reaction=reaction, unit=unit):
                self.assert_solves(system((8, 7), start + noise(0.01, 56), reaction, rate=rate,
                                          factor=factor, is_lumped=is_lumped, unit=unit))

    def test_a_tie_leaves_the_equations_as_written(self):
        for rate in (3e3, 3e4):  # each free node lies beside a wall
            self.assert_solves(system((4, 6), noise(0.01, 24), "cosine", rate=rate, walls="lifted",
                                      is_lumped=False))

    def test_a_concave_flux_is_not_taken_for_negated_diffusion(self):
        for factor in (1, 1e4):
            self.assert_solves(system((9,), noise(1e-3, 9), flux=systems.REACTIONS["double well"],
                                      factor=factor))

    def test_an_energy_without_a_floor_keeps_its_local_minimum(self):
        for factor, is_lumped, rate in (*product((1, -1), (True, False), (3,)), (1, True, 1e4),
                                        (1, False, 1e4), (-1, True, 1e4)):
            with self.subTest(factor=factor, is_lumped=is_lumped, rate=rate):
                self.assert_solves(system((20,), 0, SOFTENING, 0.2 * rate, rate=rate, walls="rows",
                                          factor=factor, is_lumped=is_lumped))

    def test_uncoupled_equations_have_either_sign(self):
        for factor, reaction in product((2, -1, -1e-6), ("cubic", "sinh", "entropy")):
            with self.subTest(factor=factor, reaction=reaction):
                self.assert_solves(system((12,), 2 + noise(1, 12), reaction, noise(2, 12),
                                          diffusion=0, factor=factor))

    def test_the_view_says_where_the_sign_cannot_be_told(self):
        for diffusion in (0, 1e-3):
            ready = program(system((12,), noise(0.1, 12), "double well", diffusion=diffusion))
            self.assert_solves(ready)
            with tempfile.TemporaryDirectory() as folder:
                viewer = PETSc.Viewer().createASCII(f"{folder}/view")
                ready.snes.view(viewer)
                viewer.destroy()
                if PETSc.COMM_WORLD.rank == 0:
                    says = "cannot tell F from -F" in Path(folder, "view").read_text()
                    self.assertEqual(says, diffusion == 0)

    def test_a_time_step_has_the_sign_of_its_mass(self):
        for factor, diffusion, step in product((1, -1), (0, 1e-3), (0.1, 30)):
            with self.subTest(factor=factor, diffusion=diffusion, step=step):
                self.assert_solves(system((15,), noise(0.1, 15), "double well", factor=factor,
                                          diffusion=diffusion, time_step=step, walls="rows"))

    def test_products_alone_tell_the_sign(self):
        for factor, reaction in product((1, -1), ("cubic", "double well")):
            with self.subTest(factor=factor, reaction=reaction):
                self.assert_solves(system((6, 6), 0.3 + noise(0.01, 36), reaction, rate=500,
                                          factor=factor), "-snes_mf")

    def test_plain_diffusion_is_not_probed(self):
        outcome = self.assert_solves(system((9, 9), 0, "cubic", 1, walls="rows"))
        self.assertEqual(outcome.counts["residuals"], outcome.iterations + 1)
