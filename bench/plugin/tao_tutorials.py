#!/usr/bin/python3
"""Times four of PETSc's TAO tutorials with arcqk's plug-in, and with TAO's own methods.

Each solve ends at 1e-6 of its first gradient, by TAO's test, and each rank has one thread.
"""

import argparse
import math
import os
import re
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common.places import PROGRAMS
from corpus.settings import flags_of

# In PETSc 3.18, GAMG fails once the number of free unknowns changes.
BOUNDED = ["bnls, hypre HMIS", "tron, hypre HMIS"]
PEERS = {
    "eptorsion2": ["nls, no PC", "ntr, no PC", "cg"],  # the program forbids a PC
    "minsurf2": ["nls, hypre HMIS", "nls, GAMG", "ntr, hypre HMIS", "ntr, GAMG"],
    "jbearing2": [*BOUNDED, "gpcg, hypre HMIS"],
    "plate2": BOUNDED,
}


def seconds(program: str, ranks: int, flags: str, settings: argparse.Namespace) -> float:
    """The time in TaoSolve; infinite unless the gradient meets the test."""
    flags += (f" -mx {settings.size} -my {settings.size} -tao_gatol 0 -tao_grtol 0 -tao_gttol 1e-6"
              " -tao_max_it 100000 -tao_max_funcs 100000 -tao_converged_reason -log_view")
    if program == "plate2":
        flags += f" -bmx {settings.size // 4} -bmy {settings.size // 4} -bheight 0.5"
    command = ["mpiexec", "-n", str(ranks), str(settings.folder.resolve() / program)]
    run = subprocess.run([*command, *flags.split()], capture_output=True, text=True, check=False,
                         env={**os.environ, "OMP_NUM_THREADS": "1", "ARCQK_NUM_THREADS": "1",
                              "MPIEXEC_TIMEOUT": str(settings.max_time)})
    time = re.search(r"^TaoSolve +\S+ +\S+ +(\S+)", run.stdout, re.MULTILINE)
    if time and "CONVERGED_GTTOL" in run.stdout:
        return float(time[1])
    print(f"Not solved: {' '.join(command)} {flags}\n{run.stderr}", file=sys.stderr)
    return math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=f"holds the programs {', '.join(PEERS)}")
    parser.add_argument("--size", type=int, default=500, help="of the grid's side; default: 500")
    parser.add_argument("--max-time", type=int, default=30, help="seconds a run; default: 30")
    parser.add_argument("--plug-in", type=Path, help="default: that of build/release",
                        default=PROGRAMS.parent / "lib" / "petsc" / "libarcqk_petsc.so")
    settings = parser.parse_args()
    for file in (settings.plug_in, *(settings.folder / program for program in PEERS)):
        if not file.is_file():
            parser.error(f"{file} is missing")

    print("| Program | Ranks | arcqk, s | TAO's fastest | s | Times as fast |")
    print("|---|---:|---:|---|---:|---:|")
    for program, peers in PEERS.items():
        for ranks in (1, 2):
            ours = seconds(program, ranks,
                           f"-dll_append {settings.plug_in.resolve()} -tao_type arcqk", settings)
            best, name = min((seconds(program, ranks, flags_of(peer), settings), peer)
                             for peer in peers)
            print(f"| `{program}` | {ranks} | {ours:.2f} | {name} | {best:.2f} | "
                  f"{best / ours:.1f} |", flush=True)


if __name__ == "__main__":
    main()
