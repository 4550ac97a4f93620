#!/usr/bin/python3
"""Times arcqk beside TAO's best on the built-in simulation problems, to 1e-6 of the first gradient.

For each problem it first searches TAO's settings, then repeats the best of them and arcqk in turn,
on one thread, and prints the medians. arcqk was tuned on seeds 0, 1 and 7 to 12.
"""

import argparse
import json
import math
import os
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any, Iterator, Optional

from figures import draw_simulations
from model_runs import PROGRAMS

SIZES = {"solid": 20, "minimal-surface": 600, "diffusion": 81, "crystal": 24, "vortices": 121,
         "obstacle": 401}
Result = dict[str, Any]


def tao_settings() -> Iterator[tuple[str, str]]:
    """The likely winners come first, since the best time so far limits the others."""
    preconditioners = {
        "GAMG": "pc_type gamg",
        "hypre HMIS": "pc_type hypre,pc_hypre_boomeramg_coarsen_type HMIS,"
                      "pc_hypre_boomeramg_interp_type ext+i,pc_hypre_boomeramg_P_max 4",
        "ICC": "pc_type icc",
        "GAMG, Jacobi": "pc_type gamg,mg_levels_pc_type jacobi,pc_gamg_threshold 0.02",
        "hypre": "pc_type hypre",
        "Jacobi": "pc_type jacobi",
    }
    methods = {"nls, CG": ("nls", "ksp_type cg,"), "nls": ("nls", ""), "ntr": ("ntr", "")}
    for method, (kind, krylov) in methods.items():
        for name, flags in preconditioners.items():
            for lag in (",ksp_reuse_preconditioner", ""):
                words = f"{krylov}ksp_rtol 1e-2,ksp_norm_type unpreconditioned,{flags}{lag}"
                prefixed = " ".join(f"-tao_{kind}_{word}" for word in words.split(","))
                yield f"{method}, {name}{', lagged' if lag else ''}", f"-tao_type {kind} {prefixed}"
            if (method, name) == ("nls, CG", "hypre HMIS"):
                yield "lmvm", "-tao_type lmvm"
                yield "lmvm, scalar", "-tao_type lmvm -tao_lmvm_mat_lmvm_scale_type scalar"
                for formula in ("ssml_bfgs", "prp", "fr"):
                    yield f"cg, {formula}", (f"-tao_type bncg -tao_bncg_type {formula}"
                                             if formula == "ssml_bfgs"
                                             else f"-tao_type cg -tao_cg_type {formula}")


def bounded_settings() -> Iterator[tuple[str, str]]:
    for kind, prefix in (("bnls", "tao_bnk_"), ("bntr", "tao_bnk_"), ("tron", ""), ("gpcg", "")):
        for name in ("icc", "gamg", "hypre", "jacobi"):
            yield f"{kind}, {name}", f"-tao_type {kind} -{prefix}pc_type {name}"
    for kind in ("bqpip", "bqnls", "blmvm", "bncg"):
        yield kind, f"-tao_type {kind}"
    for pairs in ("5", "10"):
        yield f"L-BFGS-B, {pairs} pairs", pairs


def peer(name: str, settings: argparse.Namespace) -> Path:
    return Path(settings.bin, "simulation_lbfgsb" if "L-BFGS-B" in name else "simulation_tao")


def run(program: Path, problem: list[str], options: str, seconds: float) -> Optional[Result]:
    """None unless it solves the problem in that time."""
    try:
        done = subprocess.run([str(program), *problem, options], capture_output=True, text=True,
                              timeout=seconds, env={**os.environ, "OMP_NUM_THREADS": "1"})
    except subprocess.TimeoutExpired:
        return None
    result: Optional[Result] = json.loads(done.stdout) if done.returncode == 0 else None
    return result if result and result["solved"] and result["seconds"] <= seconds else None


def search_tao(problem: list[str], settings: argparse.Namespace) -> tuple[str, str]:
    best, best_seconds = ("none", ""), settings.max_time
    for name, flags in bounded_settings() if problem[0] == "obstacle" else tao_settings():
        if settings.tao and name not in settings.tao:
            continue
        result = run(peer(name, settings), problem, flags, best_seconds + 1)
        print(f"  {name}: {result or 'no faster'}", file=sys.stderr, flush=True)
        if result and result["seconds"] < best_seconds:
            best, best_seconds = (name, flags), result["seconds"]
    return best


def middle(results: list[Optional[Result]], key: str) -> float:
    return float(median(result[key] if result else math.inf for result in results))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=list(SIZES), metavar="PROBLEM[:SIZE]")
    parser.add_argument("--seeds", type=int, nargs="+", default=[2, 3, 4], help="one a repeat")
    parser.add_argument("--tao", action="append", metavar="NAME", help="search only such settings")
    parser.add_argument("--max-time", type=float, default=30, help="seconds a solve; default: 30")
    parser.add_argument("--bin", type=Path, default=PROGRAMS, help="where the programs are")
    parser.add_argument("--figure", type=Path, metavar="PNG", help="also draw the times")
    settings = parser.parse_args()
    print("| Problem | n | arcqk, s | Products | Hessians | MB "
          "| TAO, s | MB | TAO's best | Ratio |")
    print("|---|---:|---:|---:|---:|---:|---:|---:|---|---:|")
    ratios, times = [], {}
    for word in settings.problems:
        name, _, size = word.partition(":")
        drawn = [[name, size or str(SIZES[name]), str(seed)] for seed in settings.seeds]
        best, flags = search_tao(drawn[0], settings)
        ours, theirs = [], []
        for problem in drawn:
            ours.append(run(settings.bin / "simulation_arcqk", problem, "threads=1", 600))
            theirs.append(run(peer(best, settings), problem, flags, 600))
        ratios.append(middle(theirs, "seconds") / middle(ours, "seconds"))
        label = f"{name}\nn = {middle(ours, 'n'):,.0f}"
        times[label] = (middle(ours, "seconds"), middle(theirs, "seconds"), best)
        counts = (middle(ours, key) for key in ("products", "hessians", "megabytes"))
        print(f"| {name} | {middle(ours, 'n'):,.0f} | {middle(ours, 'seconds'):.2f} | "
              + "".join(f"{count:.0f} | " for count in counts)
              + f"{middle(theirs, 'seconds'):.2f} | {middle(theirs, 'megabytes'):.0f} | {best} | "
              f"{ratios[-1]:.1f} |", flush=True)
    print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):.2f}")
    if settings.figure:
        draw_simulations(times, settings.figure)


if __name__ == "__main__":
    main()
