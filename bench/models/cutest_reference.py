#!/usr/bin/python3
"""Prints Dussault, Migot and Orban's CUTEst results as a table for models/run.py --reference.

The file is in the folder paper/ of JuliaSmoothOptimizers/AdaptiveRegularization.jl on GitHub.
"""

import argparse
import csv
import sys
from pathlib import Path
from typing import Any

import h5py

# The starts of their solvers' names, and their columns, with the table's names for both.
SOLVERS = {"ARCqK": "arcqk", "ST_TR": "steihaug"}
COLUMNS = {"status": "status", "objective": "objective", "neval_obj": "f_evals",
           "neval_grad": "g_evals", "neval_hprod": "products"}


def plain(value: Any) -> Any:
    return value.decode() if isinstance(value, bytes) else value


def read_results(path: Path) -> dict[str, dict[str, Any]]:
    """Each problem's row. The file is HDF5, and holds a Julia dictionary of data frames."""
    rows: dict[str, dict[str, Any]] = {}
    with h5py.File(path) as file:
        for reference in file[file["stats"][()]][()]:
            title, (columns, (_, names)) = file[reference][()]
            solver = SOLVERS[plain(title)[:5]]
            frame = dict(zip(map(plain, file[names][()]), file[columns][()]))
            wanted = {"name": "name", "nvar": "n",
                      **{theirs: f"{solver}_{ours}" for theirs, ours in COLUMNS.items()}}
            for cells in zip(*(file[frame[theirs]][()] for theirs in wanted)):
                row = dict(zip(wanted.values(), map(plain, cells)))
                rows.setdefault(row["name"], {}).update(row)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="the .jld2 file whose name starts with 2022-05-16")
    settings = parser.parse_args()
    try:
        rows = read_results(settings.file)
    except (OSError, KeyError, TypeError, ValueError) as error:
        parser.error(f"{settings.file} does not hold those results: {error}")
    heading = ["name", "n", *(f"{solver}_{column}" for solver in SOLVERS.values()
                              for column in COLUMNS.values())]
    writer = csv.DictWriter(sys.stdout, heading, delimiter="\t", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows[name] for name in sorted(rows))


if __name__ == "__main__":
    main()
