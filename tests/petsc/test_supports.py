"""Starts that are far from their Dirichlet values."""

import sys
from pathlib import Path

from support import PETSc, Case, np

sys.path.append(str(Path(__file__).resolve().parents[2] / "apps/examples/gallery"))

from shapes import block, rest_shapes  # noqa: E402


def solve(residual, jacobian, held, values):
    """From 0, with the held rows replaced by x - value."""
    def function(_, x, f):
        f.array[:] = np.where(held, x.array_r - values, residual(x.array_r))

    def matrix(_, x, a, __):
        a[:, :] = np.where(held[:, None], np.eye(held.size), jacobian(x.array_r))
        a.assemble()

    alone = PETSc.COMM_SELF
    x = PETSc.Vec().createWithArray(np.zeros(held.size), comm=alone)
    snes = PETSc.SNES().create(alone)
    snes.setType("arcqk")
    snes.setFunction(function, x.duplicate())
    snes.setJacobian(matrix, PETSc.Mat().createAIJ(held.size, nnz=held.size, comm=alone))
    snes.solve(None, x)
    return snes.getConvergedReason(), x.array.copy()


class SupportsTest(Case):
    def test_a_high_wall_beside_an_exponential(self):
        for n, wall in ((30, 30), (100, -45), (60, 15)):
            k = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
            reason, u = solve(lambda u: k @ u + 0.2 * np.sinh(u),
                              lambda u: k + np.diag(0.2 * np.cosh(u)), np.arange(n) == 0, wall)
            self.assertGreater(reason, 0)
            self.assertAlmostEqual(u[0], wall)
            self.assertLess(abs(k @ u + 0.2 * np.sinh(u))[1:].max(), 1e-5)

    def test_a_clamp_turns_its_body(self):
        for n, angle in ((6, 1.5), (10, -1.55), (8, 2.2)):
            rest, cells = block((n, n), (1, 1))
            inverses, areas = rest_shapes(rest, cells)
            hats = np.concatenate([-inverses.sum(axis=1, keepdims=True), inverses], axis=1)
            rows = (2 * cells[:, :, None] + np.arange(2)).reshape(-1, 6)

            def forces(u):
                f = np.eye(2) + np.einsum("cai,caj->cij", u.reshape(-1, 3, 2), hats)
                turned = np.linalg.inv(f).transpose(0, 2, 1)
                stress = f + (10 * np.log(np.linalg.det(f))[:, None, None] - 1) * turned
                return areas[0] * np.einsum("cij,caj->cai", stress, hats).reshape(-1, 6)

            def jacobian(u):
                whole = np.zeros((rest.size, rest.size))
                np.add.at(whole, (rows[:, :, None], rows[:, None]), np.stack(
                    [1e30 * forces(u[rows] + 1e-30j * axis).imag for axis in np.eye(6)], 2))
                return whole

            c, s = np.cos(angle), np.sin(angle)
            exact = ((rest - 0.5) @ [[c - 1, s], [-s, c - 1]]).ravel()
            reason, u = solve(lambda u: np.bincount(rows.ravel(), forces(u[rows]).ravel()),
                              jacobian, np.repeat(rest[:, 0] == 0, 2), exact)
            self.assertGreater(reason, 0)
            self.assertLess(abs(u - exact).max(), 1e-4)
