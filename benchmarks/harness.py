"""Timing, verdicts and the test meshes that the solver's benchmarks share."""

import math
import time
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


def verdict(
    what: str, value: float, *, at_least: float = -math.inf, at_most: float = math.inf
) -> bool:
    passed = at_least <= value <= at_most
    target = f"≥ {at_least:g}" if at_most == math.inf else f"≤ {at_most:g}"
    print(f"{'pass' if passed else 'MISS'}  {what}: {value:.3g} (target {target})", flush=True)
    return passed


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
