"""The paper's 455 field solves together, against each one alone: python -m benchmarks.variants

Both sides solve the frequencies of a study of 0.7 to 1 GHz, set-up included. The baseline is
`mom.solve`, timed on structures spread evenly over the 455 and scaled up. The costs per design
that follow are those from which the time of a larger study can be estimated.
"""

import argparse
import sys
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

import geometries
import mom
import qfactor
from benchmarks.harness import difference, verdict
from qfactor.study import records, sampling

TARGET = 20
AGREEMENT = 1e-6
BAND = (0.7e9, 1e9)
COMPARED = ("z", "dz_domega", "electric_energy", "magnetic_energy")
LARGE_STUDY = 100_000

Result = TypeVar("Result")


class Cost(NamedTuple):
    """Seconds per design: on the clock, and summed over all cores."""

    clock: float
    cpu: float


def per_design(count: int, work: Callable[[], Result]) -> tuple[Result, Cost]:
    clock, cpu = time.perf_counter(), time.process_time()
    result = work()
    return result, Cost((time.perf_counter() - clock) / count, (time.process_time() - cpu) / count)


def other_costs(solutions: list[mom.Solution]) -> dict[str, Cost]:
    """What a study does with each design besides solving it."""
    antennas = [qfactor.Multiport.from_solution(solution) for solution in solutions]
    qfactor.match(antennas[0], BAND, effort=0.1)
    steps = {
        "mesh it from shapes": lambda _: geometries.cluster(),
        "check the samples, rank": lambda a: qfactor.rank([sampling.verified(a, [BAND])], BAND),
        "match, 3 elements a port": lambda a: qfactor.match(a, BAND),
    }
    return {
        name: per_design(len(antennas), lambda step=step: list(map(step, antennas)))[1]
        for name, step in steps.items()
    }


def stored_bytes(solution: mom.Solution) -> int:
    ports = records.ports_record(qfactor.Multiport.from_solution(solution))
    return len(ports.pack()) + len(records.mesh_record(solution.mesh).pack())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=13, help="structures to solve alone")
    parser.add_argument("--density", type=float, default=1.0, help="of the meshes")
    arguments = parser.parse_args()

    meshes = [design.mesh for design in geometries.cluster_grid(density=arguments.density)]
    sample = ((np.arange(arguments.sample) + 0.5) * len(meshes) / arguments.sample).astype(int)
    frequency = sampling.few_frequencies([BAND])
    unknowns = [mesh.unknowns for mesh in meshes]
    print(
        f"{len(meshes)} structures of {min(unknowns):,} to {max(unknowns):,} unknowns at "
        f"{len(frequency)} frequencies; {len(sample)} of them are also solved alone",
        flush=True,
    )
    mom.solve_variants(meshes[:2], frequency[:1])  # These two load the compiled kernels.
    mom.solve(meshes[0], frequency[:1])
    together, ours = per_design(len(meshes), lambda: mom.solve_variants(meshes, frequency))
    alone, theirs = per_design(
        len(sample), lambda: [mom.solve(meshes[n], frequency, exact=True) for n in sample]
    )
    error = max(
        difference(getattr(together[n], name), getattr(single, name))
        for n, single in zip(sample, alone, strict=True)
        for name in COMPARED
    )

    costs = {"solve it with the others": ours, "solve it alone": theirs} | other_costs(alone)
    print(f"{'per design':26}{'seconds':>9}{'CPU s':>9}   CPU hours for {LARGE_STUDY:,}")
    for name, (clock, cpu) in costs.items():
        print(f"{name:26}{clock:9.3f}{cpu:9.3f}{cpu * LARGE_STUDY / 3600:12.1f}")
    print(f"its mesh and port data take {np.mean(list(map(stored_bytes, alone))) / 1e3:.0f} kB")
    print(f"all {len(meshes)} together: {ours.clock * len(meshes):.0f} s")
    passed = [
        verdict("times faster than each alone", theirs.clock / ours.clock, at_least=TARGET),
        verdict("difference in Z, dZ/dω and the energies", error, at_most=AGREEMENT),
    ]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
