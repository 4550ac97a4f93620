#!/usr/bin/python3
"""Checks that the default stopping test knows no units, on folders of .nl models and NIST fits.

Each problem is solved as it is, with f times 1e-20 and 1e20, and with x times 1e-10 and 1e10. Each
solve that converges is repeated from its answer. The exit status is 1 if a status depends on the
units, or if a repeat does not converge or lowers f by more than next to nothing. Answers that
differ are listed too: they are faults only where the minimiser is unique.
"""

import argparse
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple, Sequence

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common.places import PROGRAMS

UNITS = ("as given", "f * 1e-20", "f * 1e20", "x * 1e-10", "x * 1e10")


class Result(NamedTuple):
    status: str
    second_status: str
    first_f: float
    f: float
    second_f: float
    distance: float

    def is_nothing(self, change: float) -> bool:
        """Beside f, or where that is 0 but for rounding, beside its first value."""
        return abs(change) <= max(1e-8 * abs(self.f), 1e-18 * abs(self.first_f))


def solve(arguments: Sequence[str], settings: argparse.Namespace) -> list[Result]:
    options = f"{os.environ.get('ARCQK_OPTIONS', '')} threads=1 max-time={settings.max_time}"
    lines = subprocess.run([str(settings.bin / "arcqk_units"), *arguments], text=True, check=True,
                           stdout=subprocess.PIPE, env={**os.environ, "ARCQK_OPTIONS": options})
    rows = [line.split() for line in lines.stdout.splitlines()]
    return [Result(row[0], row[1], *map(float, row[2:])) for row in rows]


def faults(results: Sequence[Result]) -> list[str]:
    found = []
    for units, result in zip(UNITS, results, strict=True):
        if result.status != results[0].status:
            found.append(f"{units}: {result.status}, not {results[0].status}")
        elif result.second_status != result.status:
            found.append(f"{units}: the repeat ends {result.second_status}")
        elif not result.is_nothing(result.f - result.second_f):
            found.append(f"{units}: the repeat lowers f from {result.f:.3g} by "
                         f"{result.f - result.second_f:.3g}")
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", help="with .nl or NIST's .dat files")
    parser.add_argument("--match", default="", metavar="REGEX", help="only names that match")
    parser.add_argument("--max-time", type=float, default=60, help="seconds a solve; default: 60")
    parser.add_argument("--jobs", type=int, default=1, help="problems at once")
    parser.add_argument("--bin", type=Path, default=PROGRAMS, help="where the programs are")
    settings = parser.parse_args()
    files = sorted(file for folder in settings.folders for file in folder.iterdir()
                   if re.search(settings.match, file.stem))
    problems = [[str(file)] for file in files if file.suffix == ".nl"]
    problems += [[str(file), start] for file in files if file.suffix == ".dat" for start in "12"]
    if not problems:
        parser.error("there is no model or fit in these folders")

    faulty = differing = 0
    with ThreadPoolExecutor(settings.jobs) as pool:
        for problem, results in zip(problems, pool.map(lambda p: solve(p, settings), problems)):
            name = " ".join([Path(problem[0]).stem, *problem[1:]])
            distance = max(result.distance for result in results)
            if found := faults(results):
                faulty += 1
                print(f"FAULT {name}: {'; '.join(found)}", flush=True)
            elif results[0].status == "converged" and distance > 1e-5:
                differing += 1
                is_level = all(other.is_nothing(other.f - results[0].f) for other in results)
                print(f"{name}: x differs by {distance:.0e}, at "
                      f"{'the same' if is_level else 'another'} f", flush=True)
    print(f"Of {len(problems)} problems, {faulty} have faults and {differing} other answers.")
    return int(faulty > 0)


if __name__ == "__main__":
    sys.exit(main())
