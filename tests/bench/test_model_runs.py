"""The verdict on a run, the ratios against a reference, and the performance profiles."""

import argparse
import json
import math
import tempfile
import unittest
from pathlib import Path

from models import profiles
from models import run as run_models
from models import runs as model_runs
from models.runs import Run


def solved(name, n=100, **values):
    return Run(name, n, "converged", True, **values)


class FolderTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        (self.folder / "small.nl").write_text("g3 1 1 0\n 2 0 1 0 0\n")
        (self.folder / "LARGE").mkdir()
        (self.folder / "LARGE" / "OUTSDIF.d").write_text("       500         1\n")

    def settings(self, *flags):
        parser = argparse.ArgumentParser()
        model_runs.add_arguments(parser)
        return parser.parse_args([f"--bin={self.folder}", *flags])

    def run_with(self, status, evaluation, exit_status=0):
        """Runs the small model on stand-ins for the two programs."""
        summary = json.dumps({
            "status": status, "message": "", "iterations": 1, "objective_evaluations": 2,
            "gradient_evaluations": 3, "hessian_products": 4, "seconds": 5.0, "gradient_norm": 0})
        for program, output in [("arcqk", summary), ("arcqk_evaluate", evaluation)]:
            (self.folder / program).write_text(f"#!/bin/sh\necho '{output}'\nexit {exit_status}\n")
            (self.folder / program).chmod(0o755)
        return next(model_runs.run_folder(self.folder, [[]], self.settings("--max-n=2")))

    def test_filters(self):
        for flags, names in [([], ["LARGE", "small.nl"]), (["--min-n=3"], ["LARGE"]),
                             (["--max-n=499"], ["small.nl"]), (["--match=^lar"], ["LARGE"])]:
            found = model_runs.find_models(self.folder, self.settings(*flags))
            self.assertEqual([model.name for model in found], names)

    def test_only_the_recomputed_gradient_counts(self):
        self.assertTrue(self.run_with("converged", "9 10 1 1.9e-5").solved)
        for evaluation in ["9 10 1 2.1e-5", "9 10 1 nan", "9 inf 1 5", "9 10 -inf 0"]:
            self.assertTrue(self.run_with("converged", evaluation).false_success, evaluation)
        self.assertFalse(self.run_with("time_limit", "9 10 1 0").solved)
        self.assertEqual(self.run_with("converged", "9 10 1 0", exit_status=2).status, "failed")

    def test_a_saved_table_reads_back(self):
        runs = [self.run_with("converged", "9 10 0.1 1e-7"), self.run_with("stalled", "9 10 1 1")]
        model_runs.write_runs(self.folder / "runs.tsv", runs)
        self.assertEqual(model_runs.read_runs(self.folder / "runs.tsv"), runs)


class ReferenceTest(unittest.TestCase):
    def test_ratios_cover_large_problems_that_both_solve(self):
        row = {"tao_solved": "1", "tao_products": "100", "tao_f_evals": "10"}
        reference = {"a": row, "b": row, "small": row, "ours": {**row, "tao_solved": "0"},
                     "theirs": row}
        runs = [solved("a", hessian_products=50, objective_evaluations=40),
                solved("b", hessian_products=8, objective_evaluations=10),
                solved("small", 99), solved("ours"), Run("theirs", 100), solved("unlisted")]
        count, means = run_models.count_ratios(runs, reference, "tao", 100)
        products, evaluations = means["products"], means["f_evals"]
        self.assertEqual(count, 2)
        self.assertAlmostEqual(products, 0.2)
        self.assertAlmostEqual(evaluations, 2)
        self.assertEqual(run_models.count_ratios(runs[2:], reference, "tao", 100), (0, {}))

    def test_a_failed_solver_is_no_reference(self):
        row = {"a_status": "unbounded", "a_objective": "-inf", "a_products": "1",
               "b_status": "first_order", "b_objective": "7", "b_products": "1"}
        self.assertEqual(run_models.reference_objective(row), 7)
        self.assertIsNone(run_models.reference_objective({"lowest_f_seen": ""}))

    def test_clearly_higher(self):
        self.assertTrue(run_models.clearly_higher(-990, -1000))
        for objective, other in [(1e-4, 1e-20), (1e6 + 1, 1e6), (1, 2)]:
            self.assertFalse(run_models.clearly_higher(objective, other))


class ProfileTest(unittest.TestCase):
    results = {
        "x": [solved("a", 2, hessian_products=10), solved("b", hessian_products=30),
              Run("c", 100), Run("d", 100), solved("only x")],
        "y": [solved("a", 2, hessian_products=20), solved("b", hessian_products=10),
              solved("c", hessian_products=0), Run("d", 100)]}

    def test_ratios(self):
        self.assertEqual(profiles.performance_ratios(self.results, "hessian_products", 0),
                         {"x": [1, 3, math.inf, math.inf], "y": [1, 1, 2, math.inf]})
        self.assertEqual(profiles.performance_ratios(self.results, "hessian_products", 100),
                         {"x": [3, math.inf, math.inf], "y": [1, 1, math.inf]})

    def test_a_curve_ends_at_the_share_solved(self):
        self.assertEqual(profiles.profile([1, 1, 2, math.inf], 4), ([1, 2, 4], [0.5, 0.75, 0.75]))
