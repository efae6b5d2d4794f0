"""Time and peak memory of one solve, each size in a fresh process: `python -m benchmarks.scaling`.

Give numbers of unknowns as arguments to choose other sizes.
"""

import multiprocessing
import re
import sys
import time
import warnings
from pathlib import Path

import mom
from benchmarks.harness import difference, handset, verdict

SIZES = 500, 1000, 3000, 6000, 10000, 15000
FREQUENCY = 1e9


def measure(mesh: mom.Mesh) -> tuple[float, int, float]:
    """Seconds with set-up, the process's peak bytes (on Linux), and the error in power balance."""
    with warnings.catch_warnings(action="ignore"):
        mom.solve(handset(0), FREQUENCY)
    start = time.perf_counter()
    solution = mom.solve(mesh, FREQUENCY)
    elapsed = time.perf_counter() - start
    peak = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[0]
    return elapsed, 1024 * int(peak), difference(solution.radiation_resistance, solution.z.real)


def main() -> int:
    results = []
    for size in map(int, sys.argv[1:] or SIZES):
        mesh = handset(size)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            elapsed, peak, error = pool.apply(measure, [mesh])
        print(f"{mesh}: {elapsed:.2f} s, {peak / 1e6:.0f} MB, power balance {error:.0e}")
        extra = (peak - 1.5 * 16 * mesh.unknowns**2) / 1e6
        results.append(verdict("MB beyond 1.5 complex N × N matrices", extra, at_most=500))
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main())
