"""From Google Benchmark's output to the rows of the report."""

import contextlib
import io
import math
import unittest

from kernels import targets
from kernels.measurements import Missing, summarize


def entry(name, milliseconds, **fields):
    return {"run_name": name + "/real_time", "run_type": "iteration", "time_unit": "ms",
            "real_time": float(milliseconds), **fields}


def judged(rows):
    return [(round(row.value, 6), row.missed) for row in rows
            if row.at_least is not None or row.at_most is not None]


class TargetTest(unittest.TestCase):
    def test_repetitions_give_their_median(self):
        [result] = summarize([*(entry("solve/n:8", time, products=4.0) for time in (2, 900, 8)),
                              entry("solve/n:8", 303, run_type="aggregate")])
        self.assertEqual(result.tags, {"family": "solve", "n": "8"})
        self.assertEqual(result.per_product, 0.002)

    def test_a_failed_benchmark_gives_no_result(self):
        with contextlib.redirect_stdout(io.StringIO()):
            results = summarize([entry("solve/n:8", 0, error_occurred=True, error_message="")])
        self.assertRaises(Missing, results.fastest, n=8)

    def test_products_meet_the_fastest_peer_on_each_matrix(self):
        times = {"a/layout:auto/threads:1": 1, "a/peer:p": 8, "a/peer:q": 9,
                 "b/layout:auto/threads:1": 4, "b/peer:p": 7, "b/peer:q": 2}
        results = summarize(entry("product/matrix:" + name, time) for name, time in times.items())
        self.assertEqual(judged(targets.product_rows(results)), [(2, False), (0.5, True)])

    def test_tao_counts_only_where_it_reaches_the_same_minimum(self):
        def rows(f):
            return judged(targets.tao_rows(summarize([
                entry("solve/peer:early", 1, label="not converged", f=5.0),
                entry("solve/peer:cg", 10, label="converged", f=3.0),
                entry("solve/threads:1", 4, label="converged", f=f),
                entry("solve/threads:2", 4, label="converged", f=f)])))

        self.assertEqual(rows(3.0), [(2.5, False), (2.5, True)])
        self.assertRaises(Missing, rows, 3.1)

    def test_nan_meets_no_target(self):
        self.assertTrue(targets.Row("", math.nan, at_most=1).missed)
        self.assertTrue(targets.Row("", math.nan, at_least=1).missed)
