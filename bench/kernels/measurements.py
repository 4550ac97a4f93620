"""Running the benchmark programs, and finding results by the tags in their names."""

import json
import os
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any, Iterable, Sequence


class Missing(Exception):
    """A figure needs a benchmark that did not run, or failed."""


@dataclass
class Result:
    """The medians over a benchmark's repetitions. Its name is FAMILY/key:value/key:value."""

    tags: dict[str, str]
    seconds: float
    counters: dict[str, float]
    label: str = ""

    @property
    def per_product(self) -> float:
        return self.seconds / max(self.counters["products"], 1)


class Results(list[Result]):
    def where(self, **tags: object) -> "Results":
        """Those with these tags; the value None asks for those without the tag."""
        return Results(result for result in self if all(
            result.tags.get(key) == (None if value is None else str(value))
            for key, value in tags.items()))

    def fastest(self, **tags: object) -> Result:
        found = self.where(**tags)
        if not found:
            raise Missing("no result for " + " ".join(f"{k}:{v}" for k, v in tags.items() if v))
        return min(found, key=lambda result: result.seconds)

    def peers(self) -> "Results":
        return Results(result for result in self if "peer" in result.tags)

    def values(self, key: str) -> list[str]:
        """The values that a tag takes, each once, with numbers in rising order."""
        found = {result.tags[key] for result in self if key in result.tags}
        return sorted(found, key=lambda value: (int(value) if value.isdigit() else 0, value))


def summarize(entries: Iterable[dict[str, Any]]) -> Results:
    """Merges the repetitions in Google Benchmark's JSON."""
    repetitions: dict[str, list[dict[str, Any]]] = {}
    for entry in entries:
        if entry["run_type"] == "iteration":
            repetitions.setdefault(entry["run_name"], []).append(entry)
    results = Results()
    for name, runs in repetitions.items():
        if errors := [run["error_message"] for run in runs if run.get("error_occurred")]:
            print(f"{name} failed: {errors[0]}")
            continue
        family, *parts = name.split("/")
        tags = {key: value for key, _, value in (part.partition(":") for part in parts) if value}
        counters = {key: median(run[key] for run in runs)
                    for key, value in runs[0].items() if isinstance(value, float)}
        seconds = counters.pop("real_time") * {"us": 1e-6, "ms": 1e-3}[runs[0]["time_unit"]]
        results.append(Result({"family": family, **tags}, seconds, counters,
                              runs[0].get("label", "")))
    return results


@dataclass
class Runner:
    programs: Path
    matrices: Path
    threads: list[int]
    quick: bool
    context: dict[str, Any] = field(default_factory=dict)  # the machine, as the programs see it

    def benchmarks(self, pattern: str, sizes: Sequence[int], repetitions: int,
                   min_time: float = 0.02, flags: Sequence[str] = ()) -> Results:
        """Runs those that match in one process, with all their repetitions shuffled together."""
        with tempfile.TemporaryDirectory() as scratch:
            output = Path(scratch) / "results.json"
            done = subprocess.run(
                [self.programs / "arcqk_bench_peers", f"--benchmark_filter={pattern}", *flags,
                 *(["--sizes=" + ",".join(map(str, sizes))] if sizes else []),
                 "--threads=" + ",".join(map(str, self.threads)),
                 f"--benchmark_repetitions={1 if self.quick else repetitions}",
                 f"--benchmark_min_time={0.001 if self.quick else min_time}",
                 "--benchmark_enable_random_interleaving=true", f"--benchmark_out={output}"],
                stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
            text = output.read_text() if output.exists() else ""
        if done.returncode not in (0, 1):
            raise Missing(f"the benchmarks ended with status {done.returncode}: {done.stderr}")
        if not text:
            raise Missing(f"no benchmark matches {pattern}")
        document = json.loads(text)
        self.context = document["context"]
        return summarize(document["benchmarks"])

    def whole_process(self, size: int) -> Result:
        """Solves double-well with the arcqk program, and takes that process's peak memory."""
        with subprocess.Popen(
                [self.programs / "arcqk", "solve", "--problem=double-well", f"--size={size}",
                 "--atol=1e-5", "--rtol=1e-6", "--json"], stdout=subprocess.PIPE) as process:
            assert process.stdout
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            raise Missing(f"double-well of size {size} ended with status {process.returncode}")
        summary = json.loads(output)
        return Result({"family": "process", "n": str(summary["n"])}, summary["seconds"],
                      {"products": summary["hessian_products"], "peak": usage.ru_maxrss * 1024})
