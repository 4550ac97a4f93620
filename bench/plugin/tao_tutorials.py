#!/usr/bin/python3
"""Times four of PETSc's TAO tutorials with arcqk's plug-in, and with TAO's own methods.

Each solve ends at 1e-6 of its first gradient, by TAO's test, and each rank has one core.
"""

import argparse
import math
import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean, median

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common.places import PROGRAMS
from corpus.settings import flags_of

# The first has been the fastest on one rank, and the last on two. In PETSc 3.18, GAMG fails once
# the number of free unknowns changes.
PEERS = {
    "eptorsion2": ["nls, no PC", "ntr, no PC", "cg", "nls, no PC"],  # the program forbids a PC
    "minsurf2": ["nls, GAMG", "nls, hypre HMIS", "ntr, hypre HMIS", "ntr, GAMG", "nls, GAMG"],
    "jbearing2": ["gpcg, hypre HMIS", "bnls, hypre HMIS", "tron, hypre HMIS", "gpcg, hypre HMIS"],
    "plate2": ["tron, hypre HMIS", "bnls, hypre HMIS"],
}


def peer_flags(peer: str) -> str:
    """gpcg can stagnate just short of the tolerance, so it may stop at ten times that."""
    return flags_of(peer) + " -tao_gttol 1e-5" * peer.startswith("gpcg")


def start(program: str, ranks: int, flags: str,
          settings: argparse.Namespace) -> "subprocess.Popen[str]":
    size = settings.size
    common = (f"-mx {size} -my {size} -tao_gatol 0 -tao_grtol 0 -tao_gttol 1e-6 -tao_max_it 100000"
              " -tao_max_funcs 100000 -tao_converged_reason -log_view")
    if program == "plate2":
        common += f" -bmx {size // 4} -bmy {size // 4} -bheight 0.5"
    command = ["mpiexec", "-n", str(ranks), "--bind-to", "core",
               str(settings.folder.resolve() / program), *common.split(), *flags.split()]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True,
                            env={**os.environ, "OMP_NUM_THREADS": "1",
                                 "MPIEXEC_TIMEOUT": str(settings.max_time)})


def seconds(program: str, ranks: int, flags: str, settings: argparse.Namespace) -> float:
    """The time in TaoSolve; infinite unless the gradient meets the test."""
    output = start(program, ranks, flags, settings).communicate()[0]
    found = re.search(r"^TaoSolve +\S+ +\S+ +(\S+)", output, re.MULTILINE)
    if found and "CONVERGED_GTTOL" in output:
        return float(found[1])
    print(f"Not solved: {program} on {ranks} ranks, with {flags}", file=sys.stderr)
    return math.inf


def megabytes_below(process: str) -> float:
    """Of all its descendants, where a shared page counts once."""
    total = 0.0
    with suppress(OSError, IndexError):  # a process may end meanwhile
        for child in Path(f"/proc/{process}/task/{process}/children").read_text().split():
            sizes = re.findall(r"^Pss: +(\d+)", Path(f"/proc/{child}/smaps_rollup").read_text(),
                               re.MULTILINE)
            total += int(sizes[0]) / 1024 + megabytes_below(child)
    return total


def peak_megabytes(program: str, ranks: int, flags: str, settings: argparse.Namespace) -> float:
    with start(program, ranks, flags, settings) as run:
        peak = 0.0
        while run.poll() is None:
            peak = max(peak, megabytes_below(str(run.pid)))
            time.sleep(0.005)
        return peak


def compare_memory(arcqk: str, settings: argparse.Namespace) -> None:
    print("| Program | MB on one rank | On two | Ratio |\n|---|---:|---:|---:|")
    for program in settings.names:
        one, two = (peak_megabytes(program, ranks, arcqk, settings) -
                    peak_megabytes(program, ranks, "-tao_type cg -tao_max_it 20", settings)
                    for ranks in (1, 2))
        print(f"| `{program}` | {one:.0f} | {two:.0f} | {two / one:.2f} |", flush=True)


def fastest_peer(program: str, ranks: int, settings: argparse.Namespace) -> str:
    if not settings.search:
        return PEERS[program][0 if ranks == 1 else -1]
    return min(set(PEERS[program]),
               key=lambda p: seconds(program, ranks, peer_flags(p), settings))


def compare_times(arcqk: str, settings: argparse.Namespace) -> None:
    print("| Program | Ranks | Route | arcqk, s | TAO's fastest | s | Times as fast |")
    print("|---|---:|---|---:|---|---:|---:|")
    routes = {1: ["single"], 2: ["pooled", "distributed"]}
    ratios: dict[str, list[float]] = {}
    for program in settings.names:
        for ranks, names in routes.items():
            peer = fastest_peer(program, ranks, settings)
            runs = [peer_flags(peer), arcqk, arcqk + " -tao_arcqk_route distributed"]
            del runs[1 + len(names):]
            rounds = [[seconds(program, ranks, run, settings) for run in runs]
                      for _ in range(settings.repeats)]
            best, *own = (median(each[k] for each in rounds) for k in range(len(runs)))
            for name, ours in zip(names, own):
                ratios.setdefault(name, []).append(best / ours)
                print(f"| `{program}` | {ranks} | {name} | {ours:.2f} | {peer} | {best:.2f} | "
                      f"{best / ours:.1f} |", flush=True)
    print("\nIn geometric mean:", ", ".join(
        f"{name} {geometric_mean(each) if min(each) > 0 else 0:.2f}"
        for name, each in ratios.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the programs")
    parser.add_argument("names", nargs="*", default=list(PEERS), help=f"of {', '.join(PEERS)}")
    parser.add_argument("--size", type=int, default=500, help="of the grid's side; default: 500")
    parser.add_argument("--repeats", type=int, default=3, help="the median counts; default: 3")
    parser.add_argument("--search", action="store_true", help="look for TAO's fastest setting anew")
    parser.add_argument("--memory", action="store_true",
                        help="in place of times, the peak memory beyond that of TAO's cg")
    parser.add_argument("--max-time", type=int, default=30, help="seconds a run; default: 30")
    parser.add_argument("--plug-in", type=Path, help="default: that of build/release",
                        default=PROGRAMS.parent / "lib" / "petsc" / "libarcqk_petsc.so")
    settings = parser.parse_intermixed_args()
    for name in set(settings.names) - set(PEERS):
        parser.error(f"{name} is none of {', '.join(PEERS)}")
    for file in (settings.plug_in, *(settings.folder / program for program in settings.names)):
        if not file.is_file():
            parser.error(f"{file} is missing")
    compare = compare_memory if settings.memory else compare_times
    compare(f"-dll_append {settings.plug_in.resolve()} -tao_type arcqk", settings)


if __name__ == "__main__":
    main()
