#!/usr/bin/python3
"""Counts force calls beside ASE's BFGS, on seeded problems under ASE's constraints and filters.

The arcqk package must be importable. The exit status is 1 if only BFGS reached fmax somewhere.
"""

import argparse
import sys
from pathlib import Path
from typing import Sequence

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from ase_constraints.compare import Comparison, compare, ratio_of_calls
from ase_constraints.problems import KINDS

HIGHER = 0.05  # in eV: more than two ends in one basin differ by


def print_row(title: str, comparisons: Sequence[Comparison]) -> None:
    both = [each for each in comparisons if each.ours.is_reached and each.theirs.is_reached]
    gaps = [each.ours.energy - each.theirs.energy for each in both]
    print(f"| {title} | {len(comparisons)} | {sum(each.ours.is_reached for each in comparisons)} "
          f"| {sum(each.theirs.is_reached for each in comparisons)} "
          f"| {sum(each.is_miss for each in comparisons)} | {ratio_of_calls(comparisons):.2f} "
          f"| {sum(gap < -HIGHER for gap in gaps)}, {sum(gap > HIGHER for gap in gaps)} |",
          flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only the kinds whose names hold one of these")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=20, help="of seeds for each kind")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    print("| Kind | Problems | ARCqK reaches fmax | BFGS does | Only BFGS does | Calls over BFGS's "
          "| Ends lower, higher |\n|---|" + "---:|" * 6)
    comparisons: list[Comparison] = []
    for kind in KINDS:
        if any(word in kind for word in arguments.words or [""]):
            row = [compare(kind, seed) for seed in seeds]
            print_row(kind, row)
            comparisons += row
    print_row("all", comparisons)
    misses = [each for each in comparisons if each.is_miss]
    for each in misses:
        print(f"Missed: {each.kind}, seed {each.seed}, where BFGS needs {each.theirs.calls} calls")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
