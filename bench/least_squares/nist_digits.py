#!/usr/bin/python3
"""Runs nist_fit from both starts on each file of a folder, and counts the correct digits."""

import argparse
import json
import math
import re
import subprocess
import tempfile
from pathlib import Path

CERTIFIED_DIGITS = 11


def certified_values(path: Path) -> list[float]:
    rows = re.findall(r"^\s*b\d+\s*=\s*\S+\s+\S+\s+(\S+)", path.read_text(), re.MULTILINE)
    return [float(row) for row in rows]


def correct_digits(found: list[float], certified: list[float]) -> float:
    """Of the worst parameter."""
    error = max(abs(a - b) / abs(b) for a, b in zip(found, certified, strict=True))
    return max(0.0, -math.log10(max(error, 10.0 ** -CERTIFIED_DIGITS)))


def fit(program: Path, path: Path, start: int, options: list[str]) -> tuple[float, str, int]:
    """Returns the correct digits, the status and the iterations."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "x.mtx"
        command = [str(program), str(path), f"--start={start}", "--json", f"--output={output}"]
        run = subprocess.run(command + options, capture_output=True, text=True, check=False)
        if run.returncode not in (0, 1):
            raise SystemExit(run.stderr.strip())
        lines = [line for line in output.read_text().splitlines() if not line.startswith("%")]
    summary = json.loads(run.stdout)
    digits = correct_digits([float(line) for line in lines[1:]], certified_values(path))
    return digits, summary["status"], summary["iterations"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to nist_fit.")
    parser.add_argument("folder", type=Path, help="holds NIST's .dat files")
    parser.add_argument("--program", type=Path, default=Path("build/release/bin/nist_fit"))
    arguments, options = parser.parse_known_args()
    paths = sorted(arguments.folder.glob("*.dat"))
    if not paths:
        raise SystemExit(f"{arguments.folder} holds no .dat file")

    fits = []
    print("| File, start | 1: digits | iterations | status | 2: digits | iterations | status |")
    print("|---|---:|---:|---|---:|---:|---|")
    for path in paths:
        both = [fit(arguments.program, path, start, options) for start in (1, 2)]
        cells = [f"{digits:.1f} | {iterations} | {status}" for digits, status, iterations in both]
        print(f"| {path.stem} | {' | '.join(cells)} |")
        fits += both
    counts = [f"{sum(row[0] >= least for row in fits)} to {least} digits" for least in (4, 6, 8)]
    converged = sum(row[1] == "converged" for row in fits)
    iterations = sum(row[2] for row in fits)
    print(f"\nOf {len(fits)} fits: {', '.join(counts)}; {converged} converged; "
          f"{iterations} iterations in all.")


if __name__ == "__main__":
    main()
