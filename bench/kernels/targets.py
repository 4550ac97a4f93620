"""The speed and memory targets, in groups: what each group runs, and the figures it derives."""

from dataclasses import dataclass
from statistics import geometric_mean
from typing import Callable, Iterator, Optional

from kernels.measurements import Missing, Results, Runner


@dataclass
class Row:
    """A measured figure, with its target if it has one."""

    what: str
    value: float
    at_least: Optional[float] = None
    at_most: Optional[float] = None

    @property
    def missed(self) -> bool:
        return (self.at_least is not None and not self.value >= self.at_least
                or self.at_most is not None and not self.value <= self.at_most)


def side(run: Runner, full: int) -> int:
    """The side of a grid, which a quick run shrinks."""
    return full // 4 if run.quick else full


def on(threads: str) -> str:
    return f"{threads} thread{'s' * (threads != '1')}"


def converged(results: Results) -> Results:
    return Results(result for result in results if result.label == "converged")


def run_tao(run: Runner) -> Results:
    return run.benchmarks("^solve/n:[0-9]{2,}/(peer|mode:lazy/backend:tbb)", [side(run, 100)], 3)


def tao_rows(results: Results) -> Iterator[Row]:
    tao = converged(results.peers()).fastest(family="solve")
    for peer in results.peers():
        yield Row(f"{peer.tags['peer']} ({peer.label}): seconds", peer.seconds)
    for threads in results.values("threads"):
        ours = converged(results).fastest(threads=threads)
        if abs(ours.counters["f"] / tao.counters["f"] - 1) > 1e-6:
            raise Missing(f"arcqk ends at f = {ours.counters['f']}, TAO at {tao.counters['f']}")
        yield Row(f"arcqk on {on(threads)}: seconds", ours.seconds)
        yield Row(f"double-well on {on(threads)}: times as fast as {tao.tags['peer']}",
                  tao.seconds / ours.seconds, at_least={"1": 2, "2": 3}.get(threads))


def run_iteration(run: Runner) -> Results:
    return run.benchmarks("^(iteration|triad)/", [side(run, 160)], 3)


def iteration_rows(results: Results) -> Iterator[Row]:
    """The targets are judged in doubles, which is what the peer stores."""
    for threads in results.values("threads"):
        triad = results.fastest(family="triad", threads=threads).counters["bytes_per_second"]
        yield Row(f"triad on {on(threads)}: GB/s", triad / 1e9)
        for storage, least in (("doubles", 0.8), ("floats", None)):
            ours = results.fastest(storage=storage, threads=threads)
            what = f"Lanczos iteration in {storage} on {on(threads)}"
            yield Row(f"{what}: ms", 1e3 * ours.per_product)
            yield Row(f"{what}: share of the triad", ours.counters["bytes_per_second"] / triad,
                      at_least=least)
    peer = results.peers().fastest(family="iteration")
    yield Row(f"Steihaug CG iteration, {peer.tags['peer']}: ms", 1e3 * peer.per_product)
    for storage, least in (("doubles", 2.2), ("floats", None)):
        yield Row(f"Lanczos iteration in {storage} on 1 thread: times as fast as that",
                  peer.per_product / results.fastest(storage=storage, threads=1).per_product,
                  at_least=least)


def run_shifts(run: Runner) -> Results:
    """The targets' solves on a large grid; on a small one, all shift counts in both modes."""
    large, small = [side(run, 100)], [side(run, 40)]
    last = f"threads:{run.threads[-1]}/"
    others = "(lazy/count:(1|4|128)|eager)"
    return Results(run.benchmarks("^shifts/.*/mode:(alone|lazy/count:(31|1024))/", large, 5)
                   + run.benchmarks(f"^resume/.*/{last}", large, 1)
                   + run.benchmarks(f"^shifts/.*/mode:{others}/.*{last}", large, 1)
                   + run.benchmarks(f"^shifts/.*/{last}", small, 3))


def shift_rows(results: Results) -> Iterator[Row]:
    results = results.where(matrix=results.where(family="resume").fastest().tags["matrix"])
    for length, count, limit in [("1-window", 31, 1.15), ("1-window", 1024, 1.15),
                                 ("4-windows", 31, 1.3), ("4-windows", 1024, None)]:
        for threads in results.values("threads"):
            solves = results.where(length=length, threads=threads)
            lazy, alone = solves.fastest(mode="lazy", count=count), solves.fastest(mode="alone")
            if abs(lazy.counters["step_norm"] / alone.counters["step_norm"] - 1) > 1e-6:
                raise Missing(f"with {count} shifts, another step is formed than with one")
            yield Row(f"{count} lazy shifts over the chosen one alone, {length}, {on(threads)}",
                      lazy.seconds / alone.seconds, at_most=limit)
    for resume in sorted(results.where(family="resume"), key=lambda result: str(result.tags)):
        length, threads = resume.tags["length"], resume.tags["threads"]
        yield Row(f"resuming at alpha / {resume.tags['shrink']} over the first solve, {length}",
                  resume.seconds
                  / results.fastest(length=length, count=31, mode="lazy", threads=threads).seconds)


def run_products(run: Runner) -> Results:
    if not run.matrices.exists():
        raise Missing(f"{run.matrices} is absent; give --matrices")
    return run.benchmarks("^product/matrix:[^/]*/(peer|layout:auto/simd:auto/threads:1/)", [], 5,
                          flags=[f"--matrix={run.matrices}"])


def product_gains(results: Results) -> Iterator[tuple[str, str, float]]:
    """Each matrix, its fastest peer, and that peer's time over ours."""
    for matrix in results.values("matrix"):
        peer = results.peers().fastest(matrix=matrix)
        ours = results.fastest(matrix=matrix, layout="auto", threads=1)
        yield matrix, peer.tags["peer"], peer.seconds / ours.seconds


def product_rows(results: Results) -> Iterator[Row]:
    gains = list(product_gains(results))
    for matrix, peer, gain in gains:
        yield Row(f"product on {matrix}: times as fast as {peer}", gain)
    yield Row(f"product on {len(gains)} matrices: geometric mean",
              geometric_mean(gain for *_, gain in gains), at_least=1.7)
    yield Row("product: the least gain", min(gain for *_, gain in gains), at_least=1)


def run_stencils(run: Runner) -> Results:
    pattern = "^product/matrix:stencil{}-[^/]*/(peer|layout:auto/simd:auto/threads:1/)"
    return Results(result for points in (7, 27)
                   for result in run.benchmarks(pattern.format(points), [side(run, 100)], 1, 0.1))


def stencil_rows(results: Results) -> Iterator[Row]:
    for matrix, peer, gain in product_gains(results):
        yield Row(f"product on {matrix}: times as fast as {peer}", gain)
        yield Row(f"product on {matrix}: share of the triad",
                  results.fastest(matrix=matrix, layout="auto").counters["triad_share"])


def run_backends(run: Runner) -> Results:
    pattern = "^solve/n:[0-9][0-9]+/mode:{}/.*/threads:" + f"{run.threads[-1]}/"
    return Results(run.benchmarks(pattern.format("lazy"), [side(run, 46), side(run, 100)], 5)
                   + run.benchmarks(pattern.format("eager"), [side(run, 100)], 1))


def backend_rows(results: Results) -> Iterator[Row]:
    for n in results.values("n"):
        solves = converged(results).where(n=n)
        tbb = solves.fastest(mode="lazy", backend="tbb").seconds
        yield Row(f"OpenMP's time over TBB's, n = {int(n):,}",
                  solves.fastest(mode="lazy", backend="openmp").seconds / tbb, at_most=1.15)
        if solves.where(mode="eager"):
            yield Row(f"lazy mode's time over eager mode's, n = {int(n):,}",
                      tbb / solves.fastest(mode="eager").seconds, at_most=0.5)


def run_threads(run: Runner) -> Results:
    pattern = "^solve/n:{}/mode:lazy/backend:tbb"
    small = [2, 5, 10, 16] if run.quick else [2, 5, 10, 16, 20, 25, 32, 40, 46]
    grids = pattern.format("[0-9][0-9]+")
    return Results(run.benchmarks(pattern.format("[0-9]+"), small, 15)
                   + run.benchmarks(grids, [side(run, 70), side(run, 100)], 3)
                   + run.benchmarks(grids, [side(run, 215)], 1))


def thread_rows(results: Results) -> Iterator[Row]:
    for n in results.values("n"):
        solves = converged(results).where(n=n)
        yield Row(f"2 threads' time over 1 thread's, n = {int(n):,}",
                  solves.fastest(threads=2).seconds / solves.fastest(threads=1).seconds,
                  at_most=1.05)


def run_memory(run: Runner) -> Results:
    return Results(run.whole_process(side(run, size)) for size in (100, 215, 100))


def memory_rows(results: Results) -> Iterator[Row]:
    small, large = (results.fastest(n=n) for n in results.values("n"))
    n = int(large.tags["n"])
    span = f"from n = {int(small.tags['n']):,} to {n:,}"
    yield Row(f"peak memory's growth {span}", large.counters["peak"] / small.counters["peak"],
              at_most=11)
    yield Row(f"time per product's growth {span}", large.per_product / small.per_product,
              at_most=15)
    yield Row(f"peak bytes an unknown, n = {n:,}", large.counters["peak"] / n, at_most=600)


GROUPS: dict[str, tuple[Callable[[Runner], Results], Callable[[Results], Iterator[Row]]]] = {
    "tao": (run_tao, tao_rows),
    "iteration": (run_iteration, iteration_rows),
    "shifts": (run_shifts, shift_rows),
    "products": (run_products, product_rows),
    "stencils": (run_stencils, stencil_rows),
    "backends": (run_backends, backend_rows),
    "threads": (run_threads, thread_rows),
    "memory": (run_memory, memory_rows),
}
