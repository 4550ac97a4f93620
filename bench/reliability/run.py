#!/usr/bin/python3
"""Solves seeded problems with known answers, beside SciPy, and counts successes true and false.

The arcqk package must be importable. The exit status is 1 if arcqk claimed a false success.
"""

import argparse
import importlib
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import Sequence

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from reliability.judge import Verdict, judge
from reliability.problems import SOURCES, STARTS, Problem


def run(libraries: Sequence[str], seed: int) -> list[Verdict]:
    return [judge(importlib.import_module(name), Problem(seed)) for name in libraries]


def print_table(problems: Sequence[Problem], verdicts: Sequence[list[Verdict]]) -> None:
    print("| Solved by arcqk, by SciPy, and of how many | " + " | ".join(STARTS)
          + " | arcqk's median evaluations |\n|---|" + "---:|" * (len(STARTS) + 1))
    for source in (*SOURCES, "all"):
        rows = [(problem, both) for problem, both in zip(problems, verdicts)
                if source in (problem.source, "all")]
        cells = []
        for start in STARTS:
            chosen = [both for problem, both in rows if problem.start == start]
            counts = [sum(both[0].is_solved for both in chosen)]
            if len(verdicts[0]) > 1:  # SciPy is not held to its own flag
                counts.append(sum(both[1].is_near_answer for both in chosen))
            cells.append(", ".join(map(str, counts)) + f" of {len(chosen)}")
        typical = median([both[0].evaluations for _, both in rows] or [0])
        print(f"| {source} | {' | '.join(cells)} | {typical:.0f} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000, help="of problems; default: 5000")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, help="problems at once")
    parser.add_argument("--alone", action="store_true", help="leave SciPy out")
    parser.add_argument("--misses", action="store_true",
                        help="list those unsolved from a near start, or that SciPy alone solves")
    settings = parser.parse_args()
    seeds = range(settings.first, settings.first + settings.count)
    libraries = ["arcqk"] if settings.alone else ["arcqk", "scipy.optimize"]
    np.seterr(all="ignore")
    with ProcessPoolExecutor(settings.jobs) as pool:
        verdicts = list(pool.map(partial(run, libraries), seeds, chunksize=10))
    problems = [Problem(seed) for seed in seeds]

    false = modest = 0
    for problem, (ours, *peer) in zip(problems, verdicts):
        is_modest = ours.is_at_answer and not ours.is_success
        false, modest = false + ours.is_false, modest + is_modest
        is_miss = not ours.is_solved and (problem.start == "near"
                                          or any(other.is_near_answer for other in peer))
        if ours.is_false or is_modest or (settings.misses and is_miss):
            label = "FALSE" if ours.is_false else "At the answer," if is_modest else "Missed"
            print(f"{label} {problem}: {ours.message}")
    print_table(problems, verdicts)
    print(f"\nOf {len(problems)} problems, {false} end in a false success, and {modest} in a "
          "failure at the right answer.")
    return int(false > 0)


if __name__ == "__main__":
    sys.exit(main())
