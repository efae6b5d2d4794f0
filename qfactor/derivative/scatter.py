"""What a residual says about the noise. Arrays are (row, sample)."""

from functools import lru_cache
from math import comb

import numpy as np
from numpy.typing import NDArray

from qfactor.derivative.rational import Complex, Real

BLOCK = 32
"""Samples over which noise counts as steady: an analyser's noise varies across its sweep."""
DIFFERENCE = 4
"""Differences of this order keep white noise and remove nearly all that is smooth."""


def power(values: Complex | Real) -> Real:
    return (values * values.conj()).real


def block_means(values: Real) -> Real:
    """The mean over all rows within each block."""
    starts, sizes = _blocks(values.shape[-1])
    return np.add.reduceat(values.sum(axis=0), starts) / (sizes * len(values))


def running_mean(values: Real) -> Real:
    """For each row, the mean over about one block around each sample."""
    starts, sizes = _blocks(values.shape[-1])
    means = np.add.reduceat(values, starts, axis=-1) / sizes
    place = np.interp(np.arange(values.shape[-1]), starts + (sizes - 1) / 2, np.arange(len(sizes)))
    below = place.astype(int)
    above = np.minimum(below + 1, len(sizes) - 1)
    return means[..., below] + (place - below) * (means[..., above] - means[..., below])


def white_power(values: Complex | Real) -> Real:
    """The power, at each sample, of the part that is independent from sample to sample."""
    order = min(DIFFERENCE, values.shape[-1] - 1)
    inner = power(np.diff(values, order)) / comb(2 * order, order)
    return inner.take(np.arange(values.shape[-1]) - order // 2, axis=-1, mode="clip")


def redundancy(residual: Complex) -> float:
    """How many samples carry as much news as one independent sample: (1 + ρ) / (1 − ρ)."""
    total = np.vdot(residual, residual).real
    rho = np.vdot(residual[:, :-1], residual[:, 1:]).real / total if total else 0.0
    return max(float((1 + rho) / (1 - rho)), 1.0)


@lru_cache(maxsize=16)
def _blocks(samples: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    count = max(samples // BLOCK, 1)
    edges = np.arange(count + 1) * samples // count
    return edges[:-1], np.diff(edges)
