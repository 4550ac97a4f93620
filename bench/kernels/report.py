#!/usr/bin/python3
"""Runs the benchmarks, prints each measured ratio beside its target, and draws the plots of
docs/performance.md. Each time is a median over repetitions that are shuffled with those of the
ratio's other side. The exit status is 1 if a target is missed or cannot be measured.
"""

import argparse
import os
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common.places import DATA, PROGRAMS, PROJECT
from kernels.figures import draw_all
from kernels.measurements import Missing, Results, Runner
from kernels.targets import GROUPS, Row


def table_line(group: str, what: str, value: str = "", target: str = "", verdict: str = "") -> str:
    return f"| {group:<9} | {what:<64} | {value:>8} | {target:<8} | {verdict:<6} |"


def row_line(group: str, row: Row, judge: bool) -> str:
    target = (f">= {row.at_least:g}" if row.at_least is not None
              else f"<= {row.at_most:g}" if row.at_most is not None else "")
    verdict = "" if not (target and judge) else "MISSED" if row.missed else "met"
    return table_line(group, row.what, f"{row.value:.3g}", target, verdict)


def thread_counts() -> list[int]:
    cores = max(len(os.sched_getaffinity(0)), 2)
    return sorted({cores, *(2**power for power in range(cores.bit_length()))})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP",
                        help="any of " + ", ".join(GROUPS) + "; default: all")
    parser.add_argument("--quick", action="store_true",
                        help="small sizes, once each: tries the programs, and judges nothing")
    parser.add_argument("--bin", type=Path, default=PROGRAMS, help="where the programs are")
    parser.add_argument("--matrices", type=Path, default=DATA / "matrices",
                        help="a folder of Matrix Market files, for the products")
    parser.add_argument("--figures", type=Path,
                        help="where to draw; default: docs/figures, or build/figures with --quick")
    settings = parser.parse_args()
    for name in settings.groups:
        if name not in GROUPS:
            parser.error(f"there is no group {name}; choose from " + ", ".join(GROUPS))
    for program in (settings.bin / "arcqk", settings.bin / "arcqk_bench_peers"):
        if not program.is_file():
            parser.error(f"{program} is missing: build it, or give --bin")

    runner = Runner(settings.bin, settings.matrices, thread_counts(), settings.quick)
    measured: dict[str, Results] = {}
    durations = []
    failed = False
    print(table_line("group", "what", "measured", "target"))
    print("".join(mark if mark == "|" else "-" for mark in table_line("", "")))
    for name in settings.groups or GROUPS:
        run, rows = GROUPS[name]
        start = time.monotonic()
        try:
            results = run(runner)
            for row in rows(results):
                print(row_line(name, row, not settings.quick), flush=True)
                failed |= row.missed and not settings.quick
            measured[name] = results
        except Missing as cause:
            print(table_line(name, f"NOT MEASURED: {cause}"), flush=True)
            failed = True
        durations.append(f"{name} {time.monotonic() - start:.0f}")
    print("\nSeconds spent:", ", ".join(durations))
    for key in ("num_cpus", "load_avg", "simd", "petsc_blas"):
        if key in runner.context:
            print(f"{key}: {runner.context[key]}")
    folder = settings.figures or PROJECT / ("build" if settings.quick else "docs") / "figures"
    for picture in draw_all(measured, folder):
        print("Drew", picture)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
