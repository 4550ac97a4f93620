#!/usr/bin/python3
"""Solves seeded systems by the plug-in and by newtonls with LU, and judges each end.

The exit status is 1 if arcqk claims a success at a wrong point, or solves less than 98% of the
systems of which newtonls reaches a stable solution.
"""

import argparse
import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import petsc4py

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from snes.judge import first_fault
from snes.systems import generate

LEAST_SHARE = 0.98
COLUMNS = ("problems", "newtonls solves", "arcqk solves of those", "arcqk solves",
           "newtonls is wrong", "arcqk is wrong")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plug_in", help="the path of libarcqk_petsc.so")
    parser.add_argument("--count", type=int, default=500, help="of problems; default: 500")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--options", default="", help="further PETSc options for arcqk's solves")
    settings = parser.parse_args()
    petsc4py.init([sys.argv[0], "-dll_append", settings.plug_in])
    from snes.driver import ARCQK, NEWTON, Program  # earlier, it would start PETSc itself

    np.seterr(all="ignore")
    table: defaultdict[str, Counter[str]] = defaultdict(Counter)
    work: Counter[str] = Counter()
    for seed in range(settings.first, settings.first + settings.count):
        system, traits = generate(seed)
        ends = [Program(system, options).solve()
                for options in (NEWTON, f"{ARCQK} {settings.options}")]
        faults = [first_fault(system, end.states) if end.reason > 0 else "" for end in ends]
        theirs, ours = (end.reason > 0 and not fault for end, fault in zip(ends, faults))
        kinds = [kind for kind in traits.values() if kind]
        for kind in (*kinds, "all"):
            table[kind].update(dict(zip(COLUMNS, map(int, (
                1, theirs, theirs and ours, ours, bool(faults[0]), bool(faults[1]))))))
        if theirs and ours:
            work += ends[1].counts
        if faults[1] or (theirs and not ours):
            print(f"{'WRONG' if faults[1] else 'Missed'}: seed {seed} ({', '.join(kinds)}), "
                  f"reason {ends[1].reason} after {ends[1].iterations} steps. {faults[1]}")

    print("| Kind | " + " | ".join(COLUMNS) + " |\n|---|" + "---:|" * len(COLUMNS))
    for kind in sorted(table, key=lambda kind: (kind == "all", kind.lower())):
        print(f"| {kind} | " + " | ".join(str(table[kind][name]) for name in COLUMNS) + " |")
    print("\nWhere both solve, arcqk takes", ", ".join(f"{n} {name}" for name, n in work.items()))
    _, reachable, reached, _, _, wrong = (table["all"][name] for name in COLUMNS)
    return int(wrong > 0 or reached < LEAST_SHARE * reachable)


if __name__ == "__main__":
    sys.exit(main())
