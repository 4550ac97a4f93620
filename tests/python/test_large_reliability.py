"""Generated problems of 20 to 10,000 unknowns, and the judge of their ends."""

import sys
import unittest
from itertools import count, islice
from pathlib import Path
from types import SimpleNamespace

try:
    import numpy as np
    from numpy.testing import assert_allclose
    from scipy import optimize
except ImportError as error:
    raise unittest.SkipTest(str(error))

import arcqk

sys.path.append(str(Path(__file__).resolve().parents[2] / "bench"))
from reliability import large_judge as judge  # noqa: E402
from reliability.large_problems import LargeProblem  # noqa: E402
from reliability.structures import KINDS  # noqa: E402
from reliability.terms import Sum  # noqa: E402


def some(name, number=3):
    problems = (LargeProblem(seed) for seed in count())
    return islice((p for p in problems if p.name == name and p.x0.size < 100), number)


def solver(end):
    """One that claims success at `end(fun, x0)`."""
    def solve(fun, x0, *arguments, **keywords):
        return optimize.OptimizeResult(x=end(fun, x0), success=True, message="")
    return SimpleNamespace(minimize=solve, least_squares=solve)


IDLER = solver(lambda fun, x0: x0)


class GeneratorTest(unittest.TestCase):
    def test_derivatives_match_differences(self):
        random = np.random.default_rng(0)
        for name, make in (item for kind in KINDS.values() for item in kind.items()):
            with self.subTest(name):
                structure = make(random, 24)
                n = structure.start.size
                x, v = random.uniform(0.3, 0.7, n), 1e-6 * random.standard_normal(n)
                for term in structure.terms + (structure.posed or []):
                    f = Sum(n, [term])
                    rounding = 1e-14 * np.abs(f.values(x)).sum()
                    assert_allclose(np.sum(f.values(x + v) - f.values(x - v)) / 2,
                                    f.gradient(x) @ v, 1e-5, rounding)
                    assert_allclose((f.gradient(x + v) - f.gradient(x - v)) / 2, f.hessian(x) @ v,
                                    1e-5, 1e-14 * np.abs(f.gradient(x)).max())
                    if f.is_fit:
                        assert_allclose(f.jacobian(x).T @ f.residuals(x), f.gradient(x), 1e-9)


class JudgeTest(unittest.TestCase):
    def test_a_straight_column_is_a_saddle_only_past_its_buckling_load(self):
        seen = set()
        for problem in some("column", 10):
            is_stable = np.linalg.eigvalsh(problem.exact.hessian(problem.x0).toarray())[0] > 0
            seen.add(is_stable)
            self.assertEqual(judge.judge_large(IDLER, problem).outcome,
                             judge.SOLVED if is_stable else judge.SADDLE)
        self.assertEqual(seen, {False, True})

    def test_no_start_passes_for_an_answer(self):
        for problem in map(LargeProblem, range(60)):
            if problem.kind not in ("symmetric starts", "noise"):  # which may start at one
                self.assertIn(judge.judge_large(IDLER, problem).outcome,
                              (judge.SADDLE, judge.IMPROVED), str(problem))

    def test_known_answers_pass(self):
        for name in ("populations", "barrier", "pendulums"):
            for problem in some(name):
                oracle = solver(lambda fun, x0: problem.unit * problem.structure.answer)
                self.assertEqual(judge.judge_large(oracle, problem).outcome, judge.SOLVED)

    def test_an_endless_run_is_stopped(self):
        endless = solver(lambda fun, x0: [fun(x0) for _ in count()])
        self.assertEqual(judge.judge_large(endless, LargeProblem(0), 50).outcome, judge.ENDLESS)


class SolverTest(unittest.TestCase):
    def test_every_run_ends_and_no_success_is_false(self):
        problems = [LargeProblem(seed) for seed in range(48)]
        ends = [(problem, judge.judge_large(arcqk, problem)) for problem in problems]
        self.assertEqual([f"{end.outcome}, {problem}" for problem, end in ends
                          if end.outcome in judge.FAULTS], [])
        self.assertGreaterEqual(sum(end.outcome == judge.SOLVED for _, end in ends), 42)
