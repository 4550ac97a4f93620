#!/usr/bin/python3
"""Solves seeded problems of 20 to 10,000 unknowns with default options, and judges each end.

The arcqk package must be importable. The exit status is 1 after a success at a saddle, a success
that a restart improves, a run that did not end, or an exception.
`--first SEED --count 1 --all` shows one seed.
"""

import argparse
import importlib
import signal
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from reliability.large_judge import FAULTS, MOST_CALLS, OUTCOMES, SOLVED, judge_large
from reliability.large_problems import Endless, LargeProblem
from reliability.structures import KINDS


def run(settings: argparse.Namespace, seed: int) -> tuple[str, str, str]:
    """The problem's kind, its outcome, and a line about it. They are empty if it is left out."""
    problem = LargeProblem(seed)
    if settings.only not in f"{problem.kind} {problem}":
        return "", "", ""

    def give_up(*_: object) -> None:
        raise Endless(f"{settings.seconds:g} s")
    library = importlib.import_module("arcqk")
    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, settings.seconds)
    verdict = judge_large(library, problem, settings.calls)
    signal.setitimer(signal.ITIMER_PROF, 0)
    return problem.kind, verdict.outcome, f"{problem}, {verdict.calls} calls. {verdict.details}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000, help="of seeds; default: 2000")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, help="problems at once")
    parser.add_argument("--only", default="", metavar="WORDS",
                        help="keep to problems whose kind or description has these")
    parser.add_argument("--calls", type=int, default=MOST_CALLS,
                        help=f"after which a run counts as endless; default: {MOST_CALLS}")
    parser.add_argument("--seconds", type=float, default=10,
                        help="of processor time, after which it does too; default: 10")
    parser.add_argument("--all", action="store_true", help="describe the solved problems too")
    settings = parser.parse_args()
    seeds = range(settings.first, settings.first + settings.count)
    found: dict[tuple[str, str], list[int]] = defaultdict(list)
    with ProcessPoolExecutor(settings.jobs) as pool:
        for seed, (kind, outcome, line) in zip(seeds, pool.map(partial(run, settings), seeds)):
            if kind:
                found[kind, outcome].append(seed)
                found["all", outcome].append(seed)
                if settings.all or outcome != SOLVED:
                    print(f"{outcome.upper()}, {line}", flush=True)

    print("\n| Kind | " + " | ".join(OUTCOMES) + " |\n|---|" + "---:|" * len(OUTCOMES))
    for kind in (*KINDS, "all"):
        print(f"| {kind} | " + " | ".join(str(len(found[kind, end])) for end in OUTCOMES) + " |")
    print()
    for kind in KINDS:
        for fault in FAULTS:
            if found[kind, fault]:
                print(f"{kind}, {fault}: seeds", *found[kind, fault])
    return int(any(found["all", fault] for fault in FAULTS))


if __name__ == "__main__":
    sys.exit(main())
