"""What a residual says about the noise. Arrays are (row, sample)."""

from math import comb

import numpy as np
from numpy.typing import NDArray

from qfactor.derivative.rational import Complex, Real

BLOCK = 32
"""Samples over which noise counts as steady: an analyser's noise varies across its sweep."""
DIFFERENCE = 4
"""Differences of this order keep white noise and remove nearly all that is smooth."""


def block_starts(samples: int) -> NDArray[np.intp]:
    blocks = max(samples // BLOCK, 1)
    return np.arange(blocks) * samples // blocks


def block_means(values: Real) -> Real:
    starts = block_starts(values.shape[-1])
    return np.add.reduceat(values, starts, axis=-1) / np.diff(starts, append=values.shape[-1])


def running_mean(values: Real) -> Real:
    """The mean over about one block around each sample."""
    samples = values.shape[-1]
    starts = block_starts(samples)
    centres = (starts + np.append(starts[1:], samples) - 1) / 2
    place = np.interp(np.arange(samples), centres, np.arange(len(centres)))
    below, means = place.astype(int), block_means(values)
    above = np.minimum(below + 1, len(centres) - 1)
    return means[..., below] + (place - below) * (means[..., above] - means[..., below])


def power(values: Complex | Real) -> Real:
    return values.real**2 + values.imag**2


def white_power(values: Complex | Real) -> Real:
    """The power, at each sample, of the part that is independent from sample to sample."""
    order = min(DIFFERENCE, values.shape[-1] - 1)
    inner = power(np.diff(values, order)) / comb(2 * order, order)
    return inner[..., np.clip(np.arange(values.shape[-1]) - order // 2, 0, inner.shape[-1] - 1)]


def redundancy(residual: Complex) -> float:
    """How many samples carry as much news as one independent sample: (1 + ρ) / (1 − ρ)."""
    total = np.vdot(residual, residual).real
    rho = np.vdot(residual[:, :-1], residual[:, 1:]).real / total if total else 0.0
    return max(float((1 + rho) / (1 - rho)), 1.0)
