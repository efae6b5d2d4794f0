"""Matching against SciPy's differential evolution on a NumPy cost: python -m benchmarks.matching

The baseline has the paper's search space: six topologies of three elements for each port, and one
run of differential evolution, with SciPy's default settings, for each combination of topologies.
A variable's sign makes its element an L or a C, and its size sets the value on a log scale. The
cost is vectorised over the file's frequencies.

A two-port has 36 combinations. The baseline is timed on a sample of them and scaled up; the sample
always includes the topologies that our search chose, which helps its efficiency. `--all` runs
every combination. Both results are scored by the baseline's cost function.
"""

import argparse
import itertools
import sys
import time
from pathlib import Path

import numpy as np
from scipy.optimize import differential_evolution

import qfactor
from qfactor import Multiport
from qfactor.matching.checks import CAPACITANCE, INDUCTANCE

TARGET = 100
ACCURACY = 3e-4
"""Our efficiency may fall short by this: it also holds between samples, where SciPy's need not."""
SAMPLE = 4
SEEDS = 5
BAND = (0.7e9, 1e9)
FILES = ("cluster_good.s2p", "cluster_symmetric.s2p", "cluster_poor.s2p")
REFERENCE = Path(__file__).parents[1] / "tests" / "data" / "reference"

Topology = tuple[bool, ...]
"""Whether each element, from the source to the antenna, is in series."""
Ladder = list[tuple[bool, str, float]]
TOPOLOGIES = [each for each in itertools.product((True, False), repeat=3) if len(set(each)) == 2]


def least_efficiency(antenna: Multiport, ladders: list[Ladder]) -> float:
    """(7) at the worst frequency, with the incident waves written as α V + β I at the antenna."""
    s, rows = 1j * antenna.omega, []
    for port, ladder in enumerate(ladders):
        alpha, beta = 0.5 / np.sqrt(50), 0.5 * np.sqrt(50)
        for series, kind, value in ladder:
            impedance = s * value if kind == "L" else 1 / (s * value)
            if series:
                beta = beta + alpha * impedance
            else:
                alpha = alpha + beta / impedance
        row = antenna.z[:, port] * np.reshape(alpha, (-1, 1))
        row[:, port] += beta
        rows.append(row)
    currents = np.linalg.inv(np.stack(rows, axis=1))
    d = currents.conj().mT @ antenna.resistance @ currents
    return float(np.linalg.eigvalsh(d)[:, -1].min())


def evolve(antenna: Multiport, topologies: tuple[Topology, ...]) -> tuple[float, int]:
    """The efficiency that differential evolution reaches, and its number of evaluations."""

    def element(series: bool, x: float) -> tuple[bool, str, float]:
        low, high = INDUCTANCE if x > 0 else CAPACITANCE
        return series, "L" if x > 0 else "C", low * (high / low) ** abs(x)

    def cost(x: np.ndarray) -> float:
        pairs = zip(topologies, x.reshape(-1, 3).tolist(), strict=True)
        return -least_efficiency(antenna, [list(map(element, *pair)) for pair in pairs])

    result = differential_evolution(cost, [(-1, 1)] * 3 * antenna.ports, rng=0)
    return -result.fun, result.nfev


def compare(antenna: Multiport, everything: bool) -> bool:
    start = time.process_time()
    matches = [qfactor.match(antenna, BAND, seed=seed) for seed in range(SEEDS)]
    our_time = (time.process_time() - start) / SEEDS
    worst = min(matches, key=lambda each: each.min_efficiency)
    ladders = [[(e.placement == "series", e.kind, e.value) for e in n] for n in worst.networks]
    ours = least_efficiency(antenna, ladders)

    combinations = list(itertools.product(TOPOLOGIES, repeat=antenna.ports))
    chosen = tuple(tuple(series for series, _, _ in ladder) for ladder in ladders)
    others = [combinations[n] for n in np.random.default_rng(0).permutation(len(combinations))]
    others.remove(chosen)
    sample = [chosen, *(others if everything else others[: SAMPLE - 1])]
    start = time.process_time()
    reached, evaluations = np.array([evolve(antenna, each) for each in sample]).T
    their_time = (time.process_time() - start) * len(combinations) / len(sample)

    ratio = their_time / our_time
    passed = ratio >= TARGET and ours >= reached.max() - ACCURACY
    print(
        f"{antenna.name}: {'pass' if passed else 'MISS'}\n"
        f"  CPU time: {our_time:.2f} s, SciPy {their_time:.0f} s (from {len(sample)} of "
        f"{len(combinations)} combinations, {evaluations.mean():,.0f} evaluations each)\n"
        f"  {ratio:.0f} times faster (target {TARGET})\n"
        f"  least efficiency: {ours:.4f} on the worst of {SEEDS} seeds, SciPy {reached.max():.4f}",
        flush=True,
    )
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--all", action="store_true", help="run SciPy on every combination")
    everything = parser.parse_args().all
    antennas = [qfactor.read_touchstone(REFERENCE / name) for name in FILES]
    qfactor.match(antennas[0], BAND, effort=0.01)  # Compiles, or loads the compiled code.
    results = [compare(antenna, everything) for antenna in antennas]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
