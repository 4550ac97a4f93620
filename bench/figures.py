"""The plots of docs/performance.md."""

from pathlib import Path
from typing import Any, Callable, Iterator, Mapping

from matplotlib.figure import Figure  # type: ignore

from measurements import Result, Results
from targets import on, product_gains

Groups = Mapping[str, Results]
OURS, THEIRS = "tab:blue", "tab:gray"


def curve(axes: Any, results: Results, key: str, label: str, unit: float = 1) -> None:
    """Time over `unit` against a numeric tag."""
    values = results.values(key)
    axes.plot([int(value) for value in values],
              [results.fastest(**{key: value}).seconds / unit for value in values],
              marker="o", markersize=4, label=label)
    axes.grid(True, alpha=0.3)
    axes.legend()


def bars(axes: Any, values: Mapping[str, float], title: str, unit: str) -> None:
    colors = [THEIRS if name.startswith(("tao", "petsc")) else OURS for name in values]
    axes.bar_label(axes.barh(list(values), list(values.values()), color=colors), fmt=" %.3g")
    axes.set(title=title, xlabel=unit, xlim=(0, 1.2 * max(values.values(), default=1)))
    axes.invert_yaxis()


def draw_simulations(times: Mapping[str, tuple[float, float, str]], path: Path) -> None:
    """For each problem: arcqk's seconds, the best peer's, and that peer's name."""
    figure = Figure(figsize=(8, 0.9 + 0.55 * len(times)), layout="constrained")
    axes = figure.subplots()
    ours, theirs, names = zip(*times.values())
    rows = range(len(times))
    drawn = axes.barh([row - 0.2 for row in rows], ours, 0.4, color=OURS, label="arcqk, defaults")
    axes.bar_label(drawn, [f" {own:.2f} s, {other / own:.1f} times as fast"
                           for own, other in zip(ours, theirs)], fontsize=9)
    drawn = axes.barh([row + 0.2 for row in rows], theirs, 0.4, color=THEIRS,
                      label="PETSc TAO, best setting found")
    axes.bar_label(drawn, [f" {other:.2f} s ({name})" for other, name in zip(theirs, names)],
                   fontsize=9)
    axes.set(yticks=rows, yticklabels=list(times), xlim=(0, 1.55 * max(ours + theirs)),
             xlabel="seconds on one thread, to 1e-6 of the first gradient")
    axes.invert_yaxis()
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=100)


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
    by_size.axhline(1, color=THEIRS, linewidth=1)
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


def by_contender(results: Results, unit: Callable[[Result], float]) -> dict[str, float]:
    def name(tags: dict[str, str]) -> str:
        storage = f" in {tags['storage']}" if "storage" in tags else ""
        return tags.get("peer") or f"arcqk{storage}, {on(tags['threads'])}"

    return dict(sorted(((name(result.tags), unit(result)) for result in results),
                       key=lambda pair: pair[1]))


def draw_peers(figure: Any, groups: Groups) -> None:
    solves, iterations = groups["tao"], groups["iteration"].where(family="iteration")
    gains = {f"{matrix} ({peer})": gain for matrix, peer, gain in product_gains(groups["products"])}
    axes = figure.subplot_mosaic([["solve", "product"], ["iteration", "product"]])
    bars(axes["solve"], by_contender(solves, lambda result: result.seconds),
         f"double-well, n = {int(solves.values('n')[0]):,}", "seconds")
    bars(axes["iteration"], by_contender(iterations, lambda result: 1e3 * result.per_product),
         f"One iteration, {iterations.values('matrix')[0]}", "milliseconds")
    bars(axes["product"], gains, "The product, 1 thread", "times as fast as the fastest peer")
    axes["product"].axvline(1, color="black", linewidth=1)


# Each picture, with the groups that it needs.
FIGURES = {
    "shifts": (draw_shifts, {"shifts"}),
    "threads": (draw_threads, {"threads"}),
    "sizes": (draw_sizes, {"threads"}),
    "peers": (draw_peers, {"tao", "iteration", "products"}),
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
