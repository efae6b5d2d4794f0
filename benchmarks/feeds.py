"""The least-Q feed against a SciPy minimisation at each frequency: python -m benchmarks.feeds

The baseline follows the paper: one quasi-Newton search per frequency, from equal currents, over
the parts of the feed with port 1 held. It is timed on a sample of the frequencies.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

import qfactor
from benchmarks.harness import cpu_seconds
from qfactor import Multiport
from qfactor.feeds import resolve

TARGET = 200
ACCURACY = 1e-6
"""Our Q may exceed the baseline's by this share, and no more."""
POINTS = 1001
SAMPLE = 40
REFERENCE = Path(__file__).parents[1] / "tests" / "data" / "reference"


def antennas() -> Iterator[Multiport]:
    cluster = qfactor.read_touchstone(REFERENCE / "cluster_good.s2p")
    yield cluster.at(np.linspace(0.7e9, 1e9, POINTS))
    yield qfactor.load("four-port-handset", np.linspace(1e9, 3.5e9, POINTS), bandwidth=False)


def scipy_least_q(omega: float, z: np.ndarray, dz_domega: np.ndarray) -> float:
    def q_zm(parts: np.ndarray) -> float:
        currents = np.append(1, parts.view(complex))
        value, slope = np.vdot(currents, z @ currents), np.vdot(currents, dz_domega @ currents)
        return abs(omega * slope + 1j * abs(value.imag)) / (2 * value.real)

    return minimize(q_zm, np.ones(len(z) - 1, dtype=complex).view(float)).fun


def compare(antenna: Multiport) -> bool:
    sample = np.linspace(0, POINTS - 1, SAMPLE).astype(int)

    def baseline() -> list[float]:
        return [scipy_least_q(antenna.omega[i], antenna.z[i], antenna.dz_domega[i]) for i in sample]

    def ours() -> np.ndarray:
        return qfactor.q_zm(antenna, resolve(antenna, "min-q"))

    least, found = ours()[sample], np.array(baseline())
    our_time, their_time = cpu_seconds(ours) / POINTS, cpu_seconds(baseline) / SAMPLE
    excess = (least - found) / np.maximum(found, 1)
    ratio = their_time / our_time
    passed = ratio >= TARGET and excess.max() <= ACCURACY
    print(
        f"{antenna.name}, {antenna.ports} ports: {'pass' if passed else 'MISS'}\n"
        f"  per frequency: {our_time * 1e6:.1f} µs over {POINTS}, "
        f"SciPy {their_time * 1e3:.1f} ms over {SAMPLE}\n"
        f"  {ratio:.0f} times faster (target {TARGET})\n"
        f"  our Q is at most {max(excess.max(), 0):.0e} above SciPy's (target {ACCURACY:.0e}); "
        f"SciPy's is over 0.1% above ours at {(excess < -1e-3).sum()} of {SAMPLE}"
    )
    return passed


def main() -> int:
    results = [compare(antenna) for antenna in antennas()]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
