#!/usr/bin/python3
"""Runs nist_fit from both starts on each file of a folder, and counts the correct digits."""

import argparse
import json
import math
import re
import subprocess
import sys
from pathlib import Path
from typing import Optional

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common.places import PROGRAMS

CERTIFIED_DIGITS = 11


def certified_values(path: Path) -> tuple[list[float], list[float]]:
    """The parameters, and their standard deviations."""
    rows = re.findall(r"^\s*b\d+\s*=\s*\S+\s+\S+\s+(\S+)\s+(\S+)", path.read_text(), re.MULTILINE)
    return [float(row[0]) for row in rows], [float(row[1]) for row in rows]


def correct_digits(found: list[Optional[float]], certified: list[float]) -> float:
    """Of the worst parameter."""
    error = max(1 if a is None else abs(a - b) / abs(b)
                for a, b in zip(found, certified, strict=True))
    return max(0.0, -math.log10(max(error, 10.0 ** -CERTIFIED_DIGITS)))


def fit(program: Path, path: Path, start: int, options: list[str]) -> tuple[float, str, int, float]:
    """Returns the correct digits, the status, the iterations, and the standard errors' digits."""
    command = [str(program), str(path), f"--start={start}", "--json", *options]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode not in (0, 1):
        raise SystemExit(run.stderr.strip())
    summary = json.loads(run.stdout)
    parameters, deviations = certified_values(path)
    return (correct_digits(summary["parameters"], parameters), summary["status"],
            summary["iterations"], correct_digits(summary["standard_errors"], deviations))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to nist_fit.")
    parser.add_argument("folder", type=Path, help="holds NIST's .dat files")
    parser.add_argument("--program", type=Path, default=PROGRAMS / "nist_fit")
    arguments, options = parser.parse_known_args()
    paths = sorted(arguments.folder.glob("*.dat"))
    if not paths:
        raise SystemExit(f"{arguments.folder} holds no .dat file")

    fits = []
    print("| File, start | 1: digits | iterations | status | 2: digits | iterations | status |")
    print("|---|---:|---:|---|---:|---:|---|")
    for path in paths:
        both = [fit(arguments.program, path, start, options) for start in (1, 2)]
        cells = [f"{digits:.1f} | {iterations} | {status}"
                 for digits, status, iterations, _ in both]
        print(f"| {path.stem} | {' | '.join(cells)} |")
        fits += both
    counts = [f"{sum(row[0] >= least for row in fits)} to {least} digits" for least in (4, 6, 8)]
    converged = sum(row[1] == "converged" for row in fits)
    iterations = sum(row[2] for row in fits)
    print(f"\nOf {len(fits)} fits: {', '.join(counts)}; {converged} converged; "
          f"{iterations} iterations in all.")
    poor = [path.stem for k, path in enumerate(paths)
            if min(fits[2 * k][3], fits[2 * k + 1][3]) < 4]
    print(f"The standard errors have 4 digits in {len(paths) - len(poor)} of {len(paths)} files; "
          f"not in: {', '.join(poor) or 'none'}.")


if __name__ == "__main__":
    main()
