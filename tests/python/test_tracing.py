"""Tracing gives NumPy's value, or refuses."""

import copy
import dataclasses
import functools
import pickle
import sys
import threading
import unittest
import warnings

try:
    import numpy as np
    from numpy.linalg import det
    from numpy.testing import assert_allclose
    from scipy import optimize  # noqa: F401
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk
from composed import compare, verdicts

X = np.random.default_rng(1).normal(size=(3, 3))


def verdict(formula):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return compare(lambda p: [formula(p)], X)


def volume(p):
    return det(np.array([p[0] - p[1], p[2], p[1]], dtype=object if p.dtype == object else float))


def filled(p):
    matrix = np.zeros((2, 2), dtype=p.dtype)
    matrix[0, 0], matrix[1, 1], matrix[0, 1] = p[0]
    return np.linalg.solve(matrix, [1, 2]) + np.linalg.inv(matrix)[0] + np.clip(matrix, 0, 1)[1]


class Material:
    def __call__(self, p):
        return self.energy(p) * volume(p)

    def energy(self, p, factor=1):
        return factor * np.linalg.det([p[0], p[1], p[2]])


@dataclasses.dataclass
class Rubber(Material):
    law: object

    def __call__(self, p):
        size = self.energy(p)
        return self.choice(size) + (self.law == np.sin) + isinstance(self, Material)

    def choice(self, size):
        return self.law(size) if self.law is np.sin else size


class ValuesTest(unittest.TestCase):
    def test_composed_formulas(self):
        counts, faults = verdicts(range(600))
        self.assertFalse(faults, min(faults, key=len, default=""))
        self.assertGreater(counts["documented", "same"], 500)

    def test_the_comparison_sees_another_formula(self):
        self.assertEqual(verdict(lambda p: p + (p.dtype == object) * 1e-5), "differs")

    def test_every_function_of_numpy(self):
        calls = [lambda f, p: f(p), lambda f, p: f(p[0]), lambda f, p: f(p, p.T),
                 lambda f, p: f(p[0], p[1]), lambda f, p: f(p, 1), lambda f, p: f([p[0], p[1]]),
                 lambda f, p: f(p[0, 0], p[1, 1], 3), lambda f, p: f(p, 1, p[0, 0]),
                 lambda f, p: f(p > 0, p > 0.5), lambda f, p: 1.0 * f(p > 0),
                 lambda f, p: f(p > 0, p, 2), lambda f, p: f(p, axis=0),
                 lambda f, p: f(p[0, 0]), lambda f, p: f(p[0, 0], 1), lambda f, p: f(p[0], -1),
                 lambda f, p: f(p[0, 0], p[1]), lambda f, p: f(p[:1, :1])]
        # Those that take arrays call symbols back. Some give no value, or one of the array's type.
        functions = {name: f for module in (np, np.linalg) for name, f in vars(module).items()
                     if isinstance(f, np.ufunc) or hasattr(f, "_implementation")
                     if not name.startswith(("save", "empty", "result_type", "array_str"))}
        traced = set()
        for name, function in functions.items():
            for number, call in enumerate(calls):
                try:
                    with warnings.catch_warnings():
                        warnings.simplefilter("ignore")
                        value = np.asarray(call(function, X.copy()))
                except Exception:
                    continue
                # Of booleans, NumPy's sine and the like have only half precision.
                if value.dtype in (bool, int, float) and value.size and np.isfinite(value).all():
                    with self.subTest(name=name, call=number):
                        found = verdict(functools.partial(call, function))
                        self.assertNotEqual(found, "differs")
                        traced |= {name} if found == "same" else set()
        self.assertGreater(len(traced), 130)

    def test_these_are_traced(self):
        of_numpy_2 = [lambda p: np.vecdot(p, p[0]), lambda p: np.matvec(p, p[1]),
                      lambda p: np.linalg.vector_norm(p, axis=0, ord=3)]
        for number, formula in enumerate([
                *(of_numpy_2 if hasattr(np, "matvec") else []),
                lambda p: np.einsum("ij,ij->i", p, p[:, :1]),
                lambda p: np.einsum("...i,...i", p, p[0]),
                lambda p: np.linalg.solve(np.stack([p, p.T, p + 1]), p),
                lambda p: [np.linalg.norm(p[0], order) for order in (1, 3, np.inf)],
                lambda p: np.sum(p > 0) + np.sum([p[0, 0] > 0, p[0, 1] > 0]) + sum(p[0] > 0),
                lambda p: p[0] / np.linalg.norm(p[0], axis=-1)[..., None],
                lambda p: np.array([p[0, 0], p[1, 1]]) == p[0, 0].copy() * np.ones(2),
                lambda p: np.cross(np.stack([p[0, 0], 1, 0]), [0, 0, 1]),
                lambda p: ~(np.stack([p[0, 0], 1.0])[1] > 0),
                lambda p: np.maximum([p[0, 0], 0.1], np.exp([0.5, p[1, 1]]))]):
            with self.subTest(number):
                self.assertEqual(verdict(formula), "same")

    def test_refusals_name_their_cause(self):
        masked = np.ma.masked_less([1.0, -1, 2], 0)
        for cause, formula in [
                ("`array_equal`", lambda p: np.array_equal(p, p) * p),
                ("`array_equal`", lambda p: np.array_equal([p[0, 0]], [p[0, 0]]) * p),
                ("add two conditions", lambda p: ((p > 0) + (p > 0.5)) * p),
                ("subtract two conditions", lambda p: np.diff(p > 0)),
                ("only conditions", lambda p: ~(1 * (p > 0))),
                ("round", lambda p: np.round(p[0, 0], 1)),
                ("a mask", lambda p: p[p > 0].sum()),
                ("singular values", lambda p: np.linalg.norm(p, 2)),
                ("into int", lambda p: np.sum(p, dtype=int)),
                ("MaskedArray", lambda p: np.sum(p * masked)),
                ("matrix", lambda p: p * np.matrix(X)),
                ("has no value", lambda p: np.zeros(2).__setitem__(0, p[0, 0]) or p)]:
            with self.subTest(cause):
                self.assertRegex(verdict(formula), f"refused: .*{cause}")

    def test_masked_entries_are_refused(self):
        energy, masked = arcqk.Energy(1), np.ma.masked_equal([1, -999, 3], -999)
        terms = energy.add(lambda v, d: (v - d) ** 2, [0, 0, 0], np.ma.array([1, 2, 6]))
        for use in (lambda: energy.add(np.add, [0, 0, 0], masked),
                    lambda: energy.add(lambda v, d: v * d[1], [0, 0], [masked, masked]),
                    lambda: energy.add(np.sin, np.ma.array([0, 0], mask=[0, 1])),
                    lambda: terms.set_data(0, masked), lambda: terms.replace([0, 0, 0], masked),
                    lambda: arcqk.curve_fit(np.multiply, [1, 2, 3], masked, [1])):
            self.assertRaisesRegex(ValueError, "masked", use)
        assert_allclose(arcqk.minimize(energy, [0]).x, 3)


class PlainArraysTest(unittest.TestCase):
    def test_wherever_the_formula_names_numpy(self):
        linalg = np.linalg

        def nested(p, depth=2):
            return nested(p, depth - 1) if depth else linalg.det(np.array(list(p)))
        for formula in (volume, filled, nested, Material(), Material().energy, Rubber(np.sin),
                        functools.partial(Material().energy, factor=2)):
            energy = arcqk.Energy(X.shape)
            energy.add(lambda p: np.sum(formula(p)), [[0, 1, 2]])
            assert_allclose(energy(X), np.sum(formula(X)))

    def test_elsewhere_the_error_gives_the_cure(self):
        parts = [volume]
        self.assertRegex(verdict(lambda p: parts[0](p)), "refused: .*np.stack")

    def test_another_thread_sees_numpy_as_it_is(self):
        def look():
            seen.append([np.array, np.maximum, np.linalg, np.linalg.det, det, volume])

        def formula(p):
            thread = threading.Thread(target=lookers[0])
            thread.start()
            thread.join()
            return volume(p)
        seen, lookers = [], [look]
        look()
        arcqk.Energy(X.shape).add(formula, [[0, 1, 2]])
        look()
        self.assertEqual(seen, 4 * seen[:1])


class SumsTest(unittest.TestCase):
    def test_copies_are_refused(self):
        energy = arcqk.Energy(2)
        for original in (energy, energy.add(np.square, [0]), arcqk.Residuals(2)):
            for copier in (copy.copy, copy.deepcopy, pickle.dumps):
                self.assertRaisesRegex(TypeError, "cannot be copied", copier, original)

    def test_pythons_work_is_linear_in_the_residuals(self):
        def calls(count):
            t, events = np.linspace(0, 4, count), []
            sys.setprofile(lambda *_: events.append(1))
            arcqk.Residuals((1, 2)).add(lambda p: p[0] * np.exp(-p[1] * t) - t, [0])
            sys.setprofile(None)
            return len(events)
        self.assertLess(calls(2000), 10.1 * calls(200))
