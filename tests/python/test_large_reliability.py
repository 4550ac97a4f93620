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


def given(source, name, number):
    return islice((p for p in some(name, None) if p.source == source), number)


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

    def assert_all_solved(self, problems, most_calls):
        for problem in problems:
            with self.subTest(str(problem)):
                end = judge.judge_large(arcqk, problem, most_calls)
                self.assertEqual(end.outcome, judge.SOLVED, end.details)

    def test_a_huge_penalty_does_not_make_f_pass_for_zero(self):
        self.assert_all_solved(map(LargeProblem, (1800290, 1801568, 1801760)), 50_000)
        self.assert_all_solved(given("gradient", "pinned spline", 12), 50_000)

    def test_differences_beside_a_stiff_tie_certify_no_wrong_point(self):
        ties = (p for p in given("gradient", "tied springs", 12)
                if p.structure.terms[-1].weight < 1e12)  # beyond which rounding hides the rest
        for problem in (*map(LargeProblem, (1800092, 1800686)), *ties):
            self.assertIn(judge.judge_large(arcqk, problem).outcome,
                          (judge.SOLVED, judge.FAILED), str(problem))

    def test_steps_do_not_jam_before_a_one_sided_penalty(self):
        self.assert_all_solved(map(LargeProblem, (1800212, 1903568, 1903856, 1900292)), 1000)
        self.assert_all_solved(given("hessian", "contact", 25), 1000)
        self.assert_all_solved(map(LargeProblem, (1900082, 1901414, 1905086)), 10_000)

    def test_a_fit_with_stiff_curved_rows_gets_its_factor(self):
        self.assert_all_solved(given("jacobian", "linkage", 15), 2500)

    def test_populations_leave_their_bound(self):
        self.assert_all_solved(map(LargeProblem, (1800484, 1800772, 1801090, 1900228)), 1000)
        self.assert_all_solved(given("hessian", "populations", 15), 3000)

    def test_a_minute_first_step_from_zero_is_no_sign_of_divergence(self):
        self.assert_all_solved(map(LargeProblem, (1800093, 1800621, 1801011, 1801235)), 5000)
