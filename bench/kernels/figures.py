"""The plots of shifts, threads and sizes in docs/performance.md."""

from pathlib import Path
from typing import Any, Iterator, Mapping

from matplotlib.figure import Figure  # type: ignore

from kernels.measurements import Results
from kernels.targets import on

Groups = Mapping[str, Results]


def curve(axes: Any, results: Results, key: str, label: str, unit: float = 1) -> None:
    """Time over `unit` against a numeric tag."""
    values = results.values(key)
    axes.plot([int(value) for value in values],
              [results.fastest(**{key: value}).seconds / unit for value in values],
              marker="o", markersize=4, label=label)
    axes.grid(True, alpha=0.3)
    axes.legend()


def draw_shifts(figure: Any, groups: Groups) -> None:
    solves = groups["shifts"].where(family="shifts")
    threads = solves.values("threads")[-1]
    lengths = solves.values("length")
    for axes, length in zip(figure.subplots(1, len(lengths), sharey=True), lengths):
        for matrix in solves.values("matrix"):
            for mode in ("lazy", "eager"):
                own = solves.where(matrix=matrix, length=length, mode=mode, threads=threads)
                curve(axes, own, "count", f"{mode}, {matrix}", 1e-3)
        axes.set(xscale="log", yscale="log", xlabel="shifts", ylabel="milliseconds",
                 title=length.replace("-", " ") + " long")
    figure.suptitle(f"One inner solve, {on(threads)}")


def draw_threads(figure: Any, groups: Groups) -> None:
    solves = groups["threads"]
    by_threads, by_size = figure.subplots(1, 2)
    sizes, counts = solves.values("n"), solves.values("threads")
    for n in sizes[::-2][:4]:
        curve(by_threads, solves.where(n=n), "threads", f"n = {int(n):,}",
              solves.fastest(n=n, threads=1).seconds)
    by_threads.set(xlabel="threads", ylabel="time over that on 1 thread", ylim=(0, None),
                   xticks=[int(count) for count in counts])
    by_size.plot([int(n) for n in sizes],
                 [solves.fastest(n=n, threads=counts[-1]).seconds
                  / solves.fastest(n=n, threads=1).seconds for n in sizes],
                 marker="o", markersize=4)
    by_size.axhline(1, color="tab:gray", linewidth=1)
    by_size.set(xscale="log", xlabel="n", ylim=(0, None),
                ylabel=f"time on {on(counts[-1])} over that on 1")
    by_size.grid(alpha=0.3)
    figure.suptitle("Whole solves of double-well (n = 2: Rosenbrock)")


def draw_sizes(figure: Any, groups: Groups) -> None:
    solves = Results(result for result in groups["threads"] if result.tags["n"] != "2")
    whole, each = figure.subplots(1, 2)
    for threads in solves.values("threads"):
        own = solves.where(threads=threads)
        curve(whole, own, "n", on(threads))
        sizes = [int(n) for n in own.values("n")]
        each.plot(sizes, [1e9 * own.fastest(n=n).per_product / n for n in sizes], marker="o",
                  markersize=4)
    whole.set(xscale="log", yscale="log", xlabel="n", ylabel="seconds")
    each.set(xscale="log", yscale="log", xlabel="n", ylabel="nanoseconds per product and unknown")
    each.grid(alpha=0.3)
    figure.suptitle("Whole solves of double-well")


# Each picture, with the groups that it needs.
FIGURES = {
    "shifts": (draw_shifts, {"shifts"}),
    "threads": (draw_threads, {"threads"}),
    "sizes": (draw_sizes, {"threads"}),
}


def draw_all(groups: Groups, folder: Path) -> Iterator[Path]:
    """Draws the pictures whose groups have run."""
    for name, (draw, needs) in FIGURES.items():
        if needs <= groups.keys():
            figure = Figure(figsize=(10, 4.2), layout="constrained")
            draw(figure, groups)
            folder.mkdir(parents=True, exist_ok=True)
            figure.savefig(folder / f"{name}.png", dpi=100)
            yield folder / f"{name}.png"
