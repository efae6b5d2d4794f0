"""Timing, verdicts and the test meshes that the benchmarks share."""

import math
import time
import timeit
import tracemalloc
from collections.abc import Callable

import numpy as np

import geometries
import mom


def seconds(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """The least time of each piece of work. They take turns, so drift affects them alike."""
    best = [math.inf] * len(works)
    for _ in range(repeats):
        for n, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[n] = min(best[n], time.perf_counter() - start)
    return best


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of several runs."""
    return min(timeit.repeat(work, timer=time.process_time, repeat=repeats, number=1))


def cost(work: Callable[[], object]) -> tuple[float, int]:
    """CPU seconds, and the peak of allocated bytes in a run of its own."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return cpu_seconds(work), peak


def report(passed: bool, text: str) -> bool:
    print(f"{'pass' if passed else 'MISS'}  {text}", flush=True)
    return passed


def verdict(
    what: str, value: float, *, at_least: float = -math.inf, at_most: float = math.inf
) -> bool:
    target = f"≥ {at_least:g}" if at_most == math.inf else f"≤ {at_most:g}"
    return report(at_least <= value <= at_most, f"{what}: {value:.3g} (target {target})")


def difference(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The largest relative difference between matrices, by the Frobenius norm."""
    sizes = np.linalg.norm([ours - theirs, theirs], axis=(-2, -1))
    return float(np.max(sizes[0] / sizes[1]))


def handset(unknowns: int) -> mom.Mesh:
    """The four-port handset, at the density that comes nearest to this many unknowns."""
    low, high, meshes = 0.1, 8.0, []
    for _ in range(9):
        density = math.sqrt(low * high)
        meshes.append(geometries.four_port_handset(density=density))
        low, high = (density, high) if meshes[-1].unknowns < unknowns else (low, density)
    return min(meshes, key=lambda mesh: abs(mesh.unknowns - unknowns))
