#!/usr/bin/python3
"""Times the defaults beside the best fixed options, for each family, interface and size.

Each trial has a process of its own, on one thread. A rival counts if it succeeds with as low an f.
A default that does not finish counts as taking the time limit.
"""

import argparse
import multiprocessing
import re
import sys
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple, Optional

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from sweep.families import FAMILIES, Job, curves, wells
from sweep.interfaces import End, Interface, Options, interfaces_of, is_fit, rivals_of

# A solve is repeated until it has taken this long, and the fastest counts. The first also pays for
# the pages of a new process.
ENOUGH_SECONDS = 0.1
MOST_REPEATS = 20
WARM_UP = [make(10, np.random.default_rng(0)) for make in (wells, curves)]


class Trial(NamedTuple):
    seconds: float
    megabytes: float
    end: End


def megabytes(name: str) -> float:
    return int(re.findall(name + r":\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1e3


def measure(interface: Interface, job: Job, options: Options, pipe: Any) -> None:
    interface(WARM_UP[is_fit(job)], {"threads": 1})
    before = megabytes("VmRSS")
    pipe.send("begun")
    while True:
        start = time.perf_counter()
        end = interface(job, {"threads": 1, **options})
        pipe.send(Trial(time.perf_counter() - start, megabytes("VmHWM") - before, end))


def trial_of(interface: Interface, job: Job, options: Options, limit: float) -> Optional[Trial]:
    """None unless it succeeds within the limit."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=measure,
                                                        args=(interface, job, options, theirs))
    child.start()
    theirs.close()
    ours.recv()
    trials: list[Trial] = []
    while (len(trials) < MOST_REPEATS and sum(each.seconds for each in trials) < ENOUGH_SECONDS
           and ours.poll(limit + min(limit, ENOUGH_SECONDS) + 0.01)):
        trials.append(ours.recv())
    child.kill()
    child.join()
    return min(trials) if trials and trials[0].end.success else None


def race(family: str, interface: Interface, job: Job, limit: float) -> tuple[Trial, float, str]:
    """The default's trial, and the seconds and options of the best, which may be the same."""
    unsolved = Trial(limit, np.nan, End(False, np.inf, "UNSOLVED"))
    own = trial_of(interface, job, {}, limit) or unsolved
    best, winner = own.seconds, "the defaults"
    for options in rivals_of(family):
        trial = trial_of(interface, job, options, best)
        if trial and trial.seconds < best and trial.end.f <= own.end.f + 1e-6 * abs(own.end.f):
            best, winner = trial.seconds, f"{next(iter(options.values()))}: {trial.end.counts}"
    return own, best, winner


def run(settings: argparse.Namespace) -> None:
    print("| Problem | Interface | Unknowns | Seconds | Counts | Over the best | Which is "
          "| Growth in time | In memory |\n|---|---|---:|---:|---|---:|---|---:|---:|")
    ratios: dict[str, list[float]] = {}
    for family, makers in FAMILIES.items():
        for make, interface in ((m, i) for m in makers for i in interfaces_of(family)):
            if not re.search(settings.only, f"{family} {make.__name__} {interface.__name__}"):
                continue
            last: Optional[Trial] = None
            for size in settings.sizes:
                job = make(size, np.random.default_rng(settings.seed))
                own, best, winner = race(family, interface, job, settings.max_time)
                if best == settings.max_time:
                    print(f"| {make.__name__} | {interface.__name__} | {job.start.size} | "
                          "| No options solve it in time | | | | |", flush=True)
                    break
                ratios.setdefault(family, []).append(own.seconds / best)
                growth = " |" if not last else (f"{own.seconds / last.seconds:.1f} | "
                                                f"{own.megabytes / last.megabytes:.1f}")
                print(f"| {make.__name__} | {interface.__name__} | {job.start.size} | "
                      f"{own.seconds:.2g} | {own.end.counts} | {own.seconds / best:.2f} | "
                      f"{winner} | {growth} |", flush=True)
                last = own
    print("\n| Family | Defaults over the best, in geometric mean | At worst |\n|---|---:|---:|")
    ratios["all"] = [ratio for own_ratios in ratios.values() for ratio in own_ratios]
    for family, own_ratios in ratios.items():
        print(f"| {family} | {geometric_mean(own_ratios):.2f} | {max(own_ratios):.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="",
                        help="a regular expression for 'family problem interface'")
    parser.add_argument("--sizes", type=int, nargs="+", default=[10 ** k for k in range(1, 7)])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--max-time", type=float, default=20)
    run(parser.parse_args())
