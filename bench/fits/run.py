#!/usr/bin/python3
"""Times the corpus's large fits beside Ceres, to within 1e-3 of the least cost.

They are the public scenes and pose graphs, and scenes that are made from those.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import Callable, Iterator

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common.places import DATA, PROGRAMS
from fits.scenes import Scene, generated, perturbed, subset, with_outliers

# Each has its options, for both libraries.
VARIANTS: dict[str, tuple[Callable[[Scene, int], Scene], str]] = {
    "": (lambda scene, _: scene, ""),
    ", half of the cameras": (lambda scene, seed: subset(scene, 0.5, seed), ""),
    ", three quarters": (lambda scene, seed: subset(scene, 0.75, seed + 1), ""),
    ", perturbed": (lambda scene, seed: perturbed(scene, 0.005, seed), ""),
    ", perturbed far": (lambda scene, seed: perturbed(scene, 0.03, seed + 1), ""),
    ", Huber": (lambda scene, _: scene, "loss=huber"),
    ", outliers, Huber": (lambda scene, seed: with_outliers(scene, 0.05, seed), "loss=huber"),
}


def fits(programs: Path, scratch: Path, seed: int) -> Iterator[tuple[str, list[Path], str]]:
    """The name, the command and the options of each."""
    for path in sorted(DATA.glob("bal/*.txt")):
        scene = Scene.read(path)
        for suffix, (change, options) in VARIANTS.items():
            change(scene, seed).write(scratch)
            yield path.stem + suffix, [programs / "ceres_comparison", scratch], options
    for path in sorted(DATA.glob("g2o/*.g2o")):
        yield path.stem, [programs / "pose_graph", path], ""


def seconds_in(table: str, solver: str, threads: int) -> float:
    """The least among the rows of that solver."""
    return min(map(float, re.findall(rf"^\| {solver} \| {threads} \| (\S+)", table, re.MULTILINE)))


def alone(programs: Path, scene: Path) -> tuple[float, int]:
    """The seconds and the peak kilobytes of a whole solve, in a process of its own."""
    with subprocess.Popen([programs / "bundle_adjustment", scene, "--threads=1", "--json"],
                          stdout=subprocess.PIPE) as process:
        assert process.stdout
        result = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    if result["status"] != "converged":
        raise RuntimeError(result["message"])
    return result["seconds"], usage.ru_maxrss


def print_growth(programs: Path, folder: Path, seed: int) -> None:
    paths = [folder / "small.txt", folder / "large.txt"]
    for path, points in zip(paths, (15_000, 150_000)):
        generated(points, seed).write(path)
    rounds = [[alone(programs, path) for path in paths] for _ in range(3)]
    small, large = (min(each[k] for each in rounds) for k in (0, 1))
    print(f"A generated scene with ten times the points takes {large[0] / small[0]:.1f} times the "
          f"time, and {large[1] / small[1]:.1f} times the memory.")


def run(programs: Path, seed: int, words: list[str]) -> None:
    print("| Fit | arcqk, s | Ceres's fastest, s | Times as fast | On two threads | Gain from two "
          "| Own stop, over arcqk's s |\n|---|---:|---:|---:|---:|---:|---:|")
    leads = []
    with tempfile.TemporaryDirectory() as folder:
        for name, command, options in fits(programs, Path(folder) / "scene.txt", seed):
            if not all(word in name for word in words):
                continue
            table = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True,
                                   env={**os.environ, "ARCQK_OPTIONS": options}).stdout
            ours, theirs = ([seconds_in(table, solver, threads) for threads in (1, 2)]
                            for solver in ("arcqk", "Ceres[^|]*"))
            leads.append(theirs[0] / ours[0])
            print(f"| {name} | {ours[0]:.3f} | {theirs[0]:.3f} | {leads[-1]:.1f} | "
                  f"{theirs[1] / ours[1]:.1f} | {ours[0] / ours[1]:.2f} | "
                  f"{seconds_in(table, 'arcqk, to its own stop', 1) / ours[0]:.1f} |", flush=True)
        if leads:
            print(f"\nTimes as fast as Ceres: {geometric_mean(leads) if min(leads) else 0:.2f} in "
                  f"geometric mean, and {min(leads):.2f} at least.")
        if words in ([], ["generated"]):
            print_growth(programs, Path(folder), seed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only the fits with all of these in their names")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--bin", type=Path, default=PROGRAMS, help="where the programs are")
    settings = parser.parse_args()
    run(settings.bin, settings.seed, settings.words)
