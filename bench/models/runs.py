"""Solving a folder of models with arcqk, checking each answer, and saving the results."""

import argparse
import csv
import itertools
import json
import math
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Iterable, Iterator, Sequence

from common.places import PROGRAMS

LARGE = 100  # the paper's threshold for a large problem


@dataclass
class Run:
    """One solve. The objectives and gradient norms are recomputed, not the solver's own."""

    name: str
    n: int
    status: str = "failed"
    solved: bool = False
    objective: float = math.nan
    gradient_norm: float = math.nan
    tolerance: float = math.nan
    initial_objective: float = math.nan
    iterations: int = 0
    objective_evaluations: int = 0
    gradient_evaluations: int = 0
    hessian_products: int = 0
    seconds: float = 0.0
    message: str = ""

    @property
    def false_success(self) -> bool:
        return self.status == "converged" and not self.solved


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the flags that run_folder() reads."""
    parser.add_argument("--jobs", type=int, default=1, help="solves at once; above 1 spoils times")
    parser.add_argument("--match", default="", metavar="REGEX", help="only names that match")
    parser.add_argument("--min-n", type=int, default=0, help="only models at least this large")
    parser.add_argument("--max-n", type=float, default=math.inf, help="and at most this large")
    parser.add_argument("--atol", type=float, default=1e-5, help="default: the paper's 1e-5")
    parser.add_argument("--rtol", type=float, default=1e-6, help="default: the paper's 1e-6")
    parser.add_argument("--max-time", type=float, default=60, help="seconds a model; default: 60")
    parser.add_argument("--bin", type=Path, default=PROGRAMS, help="where the programs are")


def model_name(model: Path) -> str:
    return model.name if model.is_dir() else model.stem


def model_size(model: Path) -> int:
    """The number of unknowns that the model's header states, or 0 if it cannot be read."""
    try:
        with (model / "OUTSDIF.d" if model.is_dir() else model).open("rb") as file:
            first, second = file.readline(), file.readline()
        return int((first if model.is_dir() else second).split()[0])
    except (OSError, ValueError, IndexError):
        return 0


def find_models(folder: Path, settings: argparse.Namespace) -> list[Path]:
    """The folder's .nl files and decoded CUTEst problems that pass the filters."""
    models = [*folder.glob("*.nl"), *(file.parent for file in folder.glob("*/OUTSDIF.d"))]
    return sorted(model for model in models
                  if re.search(settings.match, model_name(model), re.IGNORECASE)
                  and settings.min_n <= model_size(model) <= settings.max_n)


def run_program(command: Sequence[object], timeout: float) -> str:
    """Returns the output of a program that ends with status 0 or 1, and raises otherwise."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True,
                          errors="replace", timeout=timeout)
    if done.returncode not in (0, 1) or not done.stdout:
        raise subprocess.SubprocessError(f"exit status {done.returncode}: {done.stderr}")
    return done.stdout


def run_model(model: Path, options: Sequence[str], settings: argparse.Namespace) -> Run:
    """Solves, then has a second program evaluate the model at the start and at the returned x."""
    run = Run(model_name(model), model_size(model))
    timeout = min(2 * settings.max_time + 120, 1e6)  # reading a model is outside the time limit
    with tempfile.TemporaryDirectory() as scratch:
        x = Path(scratch) / "x.mtx"
        try:
            summary = json.loads(run_program(
                [settings.bin / "arcqk", "solve", f"--cutest={model}" if model.is_dir() else model,
                 f"--atol={settings.atol}", f"--rtol={settings.rtol}",
                 f"--max-time={settings.max_time}", *options, "--json", f"--output={x}"], timeout))
            for key in ("status", "message", "iterations", "objective_evaluations",
                        "gradient_evaluations", "hessian_products", "seconds"):
                setattr(run, key, summary[key])
            values = run_program([settings.bin / "arcqk_evaluate", model, x], timeout).split()
            run.initial_objective, initial_norm, run.objective, run.gradient_norm = map(
                float, values)
        except (subprocess.SubprocessError, ValueError) as error:
            run.message = " ".join(str(error).split())
            return run
    run.tolerance = settings.atol + settings.rtol * initial_norm
    run.solved = (run.status == "converged" and math.isfinite(run.objective)
                  and run.gradient_norm <= run.tolerance < math.inf)
    return run


def run_folder(folder: Path, variants: Sequence[Sequence[str]],
               settings: argparse.Namespace) -> Iterator[Run]:
    """Yields, model after model, a run for each list of options. A machine's changing load then
    touches all of them alike."""
    for program in ("arcqk", "arcqk_evaluate"):
        if not (settings.bin / program).is_file():
            raise ValueError(f"{settings.bin / program} is missing: build it, or give --bin")
    models = find_models(folder, settings)
    if not models:
        raise ValueError(f"no .nl model or decoded CUTEst problem in {folder} passes the filters")
    with ThreadPoolExecutor(settings.jobs) as pool:
        yield from pool.map(lambda pair: run_model(pair[0], pair[1], settings),
                            itertools.product(models, variants))


def write_runs(path: Path, runs: Iterable[Run]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(field.name for field in fields(Run))
        writer.writerows(astuple(run) for run in runs)


def read_table(path: Path, columns: Iterable[str]) -> list[dict[str, str]]:
    """The rows of a tab-separated file, which must have these columns."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        reader = csv.DictReader(file, delimiter="\t", restval="")
        for column in columns:
            if column not in (reader.fieldnames or []):
                raise ValueError(f"{path} has no column '{column}'")
        return list(reader)


def read_runs(path: Path) -> list[Run]:
    return [Run(*(row[field.name] == "True" if field.type is bool else field.type(row[field.name])
                  for field in fields(Run)))
            for row in read_table(path, (field.name for field in fields(Run)))]
