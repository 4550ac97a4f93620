#!/usr/bin/python3
"""Times the corpus to 1e-6 of the first gradient, on one thread.

Each problem is solved with arcqk's defaults, from its formulas and from their plain callbacks,
which predict no slopes; with its best fixed options; and by the best peer, on the same callbacks.
Those two settings are read from corpus/winners.json. The whole corpus ends with the large fits of
fits/run.py.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any, Callable, Iterable, Optional

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common.places import PROGRAMS
from corpus.kinds import BOUNDED, SEQUENCES, SET_ASIDE, TUNING
from corpus.settings import FIXED, family_of, first_round, flags_of, second_round
from fits.run import run as run_fits

WINNERS = Path(__file__).with_name("winners.json")
Result = dict[str, Any]


class Problem:
    def __init__(self, word: str, settings: argparse.Namespace) -> None:
        self.name, _, size = word.partition(":")
        self.size = int(size or {**TUNING, **SET_ASIDE}[self.name])
        self._settings, self._limit, self._set_up = settings, settings.max_time, 0.0

    def halved(self) -> "Problem":
        half = Problem(f"{self.name}:{self.size // 2}", self._settings)
        half._limit /= 4 if self.size > 0 else 2
        return half

    def _run(self, program: str, options: str, limit: float) -> Optional[Result]:
        """None unless it solves the problem in that time."""
        start = time.monotonic()
        try:
            done = subprocess.run([self._settings.bin / f"simulation_{program}", self.name,
                                   str(self.size), str(self._settings.seed), options],
                                  capture_output=True, text=True, timeout=limit + self._set_up,
                                  env={**os.environ, "OMP_NUM_THREADS": "1"})
        except subprocess.TimeoutExpired:
            return None
        if done.returncode != 0:
            print(f"  {done.stderr.strip().splitlines()[-1:]}", file=sys.stderr)
            return None
        # PETSc may print warnings around it.
        result: Result = json.loads(next(line for line in done.stdout.splitlines()
                                         if line.startswith("{")))
        self._set_up = time.monotonic() - start - result["seconds"]
        return result if result["solved"] else None

    def arcqk(self, options: str = "", limit: float = math.inf) -> Optional[Result]:
        warm = "warm-start=true" if self.name in SEQUENCES else ""
        return self._run("arcqk", f"{options} threads=1 {warm}", min(limit, self._limit))

    def peer(self, name: str, limit: float = math.inf) -> Optional[Result]:
        program = "lbfgsb" if name == "L-BFGS-B" else "tao"
        return self._run(program, flags_of(name), min(limit, self._limit))


def race(solve: Any, names: Iterable[str], times: dict[str, float], slack: float = 1.0) -> str:
    """Adds to the times. Each setting is given `slack` times the best so far."""
    for name in names:
        if name not in times:
            result = solve(name, slack * min(times.values(), default=math.inf))
            print(f"  {name}: {result or 'slower'}", file=sys.stderr, flush=True)
            times[name] = result["seconds"] if result else math.inf
    return min(times, key=times.__getitem__)


def best_peer(problem: Problem) -> str:
    """The settings meet at half the size, and then the best of each preconditioner at the whole."""
    times: dict[str, float] = {}
    has_bounds, small = problem.name in BOUNDED, problem.halved()
    slack = 2.5 if problem.size > 0 else 1.1
    race(small.peer, first_round(has_bounds), times, slack)
    newton = min((name for name in times if "pc_type" in flags_of(name)), key=times.__getitem__)
    race(small.peer, second_round(newton, has_bounds), times, 1.2)
    finalists: dict[str, str] = {}
    for name in sorted(times, key=times.__getitem__):
        if times[name] < math.inf or not finalists:
            finalists.setdefault(family_of(name), name)
    return race(problem.peer, finalists.values(), {})


def seconds(result: Optional[Result]) -> float:
    return float(result["seconds"]) if result else math.inf


def median_run(repeats: int, solve: Callable[..., Optional[Result]],
               *setting: str) -> Optional[Result]:
    """The runs follow one another. A virtual machine may take seconds to hand out memory that no
    process has just freed, so runs in turn would charge whichever follows the smallest."""
    return sorted((solve(*setting) for _ in range(repeats)), key=seconds)[repeats // 2]


def cell(result: Optional[Result]) -> str:
    if not result:
        return "not solved |"
    return "{seconds:.2f} | {evaluations}, {hessians}, {products}".format(**result)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", metavar="KIND[:SIZE]")
    parser.add_argument("--search", action="append", choices=["peer", "fixed"], default=[],
                        help="search those settings again and store the winners; takes an hour")
    parser.add_argument("--repeats", type=int, default=1, help="the median counts; 0 only searches")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--max-time", type=float, default=40, help="seconds a solve; default: 40")
    parser.add_argument("--bin", type=Path, default=PROGRAMS, help="where the programs are")
    parser.add_argument("--figure", type=Path, metavar="PNG", help="also draw the ratios")
    settings = parser.parse_args()
    print("Counts are of evaluations, Hessians and products.\n\n"
          "| Kind | Unknowns | Formulas, s | Counts | Callbacks, s | Counts | Best fixed options "
          "| s | Best peer | s | Counts | Times as fast | From callbacks |\n"
          "|---|---:|---:|---:|---:|---:|---|---:|---|---:|---:|---:|---:|")
    leads, plain_leads, lags = {}, {}, {}
    for problem in (Problem(word, settings) for word in settings.problems or [*TUNING, *SET_ASIDE]):
        found = {side: best_peer(problem) if side == "peer" else race(problem.arcqk, FIXED, {})
                 for side in settings.search}
        stored = json.loads(WINNERS.read_text())
        best = stored[problem.name] = {**stored.get(problem.name, {}), **found}
        if found:
            WINNERS.write_text(json.dumps(stored, indent=1) + "\n")
        if settings.repeats == 0:
            continue
        ours = median_run(settings.repeats, problem.arcqk)
        plain = median_run(settings.repeats, problem.arcqk, "callbacks")
        fixed = median_run(settings.repeats, problem.arcqk, best["fixed"])
        peer = median_run(settings.repeats, problem.peer, best["peer"])
        # One that does not finish counts as if it had done so at the limit.
        own, by_callbacks, tuned, theirs = (min(seconds(run), settings.max_time)
                                            for run in (ours, plain, fixed, peer))
        leads[problem.name], lags[problem.name] = theirs / own, own / tuned
        plain_leads[problem.name] = theirs / by_callbacks
        size = next((run["n"] for run in (ours, fixed, peer) if run), 0)
        print(f"| {problem.name} | {size:,} | {cell(ours)} | {cell(plain)} | "
              f"{best['fixed'].split('=')[1]} | {tuned:.2f} | {best['peer']} | {cell(peer)} | "
              f"{theirs / own:.1f} | {theirs / by_callbacks:.1f} |", flush=True)
    print()
    for title, ratios, kinds in (("From formulas", leads, leads),
                                 ("From formulas, on the kinds set aside", leads, SET_ASIDE),
                                 ("From plain callbacks", plain_leads, leads)):
        if group := [lead for name, lead in ratios.items() if name in kinds]:
            print(f"{title}: {geometric_mean(group):.2f} times as fast as the best peer in "
                  f"geometric mean, and {min(group):.2f} at least.")
    if lags:
        print(f"Time over that with the best fixed options: {geometric_mean(lags.values()):.2f} in "
              f"geometric mean, and {max(lags.values()):.2f} at most.")
    if settings.figure:
        from corpus.figure import draw_corpus  # so that the table needs no matplotlib
        draw_corpus(leads, settings.figure)
    if not settings.problems and settings.repeats and (settings.bin / "pose_graph").exists():
        print()
        run_fits(settings.bin, settings.seed, [])


if __name__ == "__main__":
    main()
