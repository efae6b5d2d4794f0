"""The least Q over mixtures of feeds, by an interior-point method. Imports Numba.

A mixture ρ ⪰ 0 of unit trace has a = tr ρA, and likewise b and c. On the side where sc ≥ 0 for a
sign s, the least |(a, b + sc)| is a convex problem with the dual

    maximise λ  such that  S = u₁A + u₂(B + sC) − μsC − λ1 ⪰ 0,  |u| ≤ 1,  μ ≥ 0.

Every such λ is a lower bound on Q, so the search ends with a proof. The barrier is smooth also
where eigenvalues coincide, which at the minimum they often do.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

TOLERANCE = 1e-9
"""The search ends when Q is within this, times 1 + Q, of its lower bound."""
GROWTH = 30.0
"""The factor by which the weight of λ grows against the barrier."""
CENTRED = 0.8
"""A Newton decrement below 1 makes the mixture positive, so the weight can grow."""
STEPS = 400
"""A cap on the Newton steps for one side. About 40 are usual."""


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder for the cache is writable.
        return numba.njit(**options)(function)


def best_mixtures(terms: Array) -> tuple[Array, Array]:
    """The best mixture and its side s, for terms shaped (frequency, 3, port, port)."""
    count, _, ports, _ = terms.shape
    mixtures, sides = np.zeros((count, ports, ports), dtype=complex), np.ones(count)
    _sweep(np.ascontiguousarray(terms), mixtures, sides)
    return mixtures, sides


@_compiled
def _sweep(terms: Array, mixtures: Array, sides: Array) -> None:
    ports = terms.shape[-1]
    trial = np.empty((ports, ports), np.complex128)
    for f in range(len(terms)):
        best = np.inf
        for i in range(ports):
            a, b, c = terms[f, 0, i, i].real, terms[f, 1, i, i].real, terms[f, 2, i, i].real
            if np.hypot(a, b + abs(c)) < best:
                best, sides[f], start = np.hypot(a, b + abs(c)), 1.0 if c >= 0 else -1.0, i
        mixtures[f, start, start] = 1
        for side in (sides[f], -sides[f]):
            q = _one_side(terms[f], side, best, mixtures[f], trial)
            if q < best:
                best, sides[f] = q, side


@_compiled
def _one_side(terms: Array, side: float, best: float, mixture: Array, trial: Array) -> float:
    """Follow the central path, writing into `mixture` whatever beats `best`. Returns its Q."""
    ports = terms.shape[-1]
    basis = np.zeros((4, ports, ports), np.complex128)  # S = Σ y[k] basis[k], y = (u₁, u₂, μ, λ)
    size = 1 + best
    for i in range(ports):
        basis[3, i, i] = -1
        for j in range(ports):
            basis[0, i, j] = terms[0, i, j]
            basis[1, i, j] = terms[1, i, j] + side * terms[2, i, j]
            basis[2, i, j] = -side * terms[2, i, j]
            size += abs(terms[2, i, j])
    y = np.zeros(4)
    y[2], y[3] = (1 + best) / size, -2 * (1 + best)
    weight = 1 / (1 + best)
    root, scaled = np.zeros_like(trial), np.empty_like(basis)
    hessian, step = np.zeros((4, 4)), np.empty(4)
    for _ in range(STEPS):
        if not _inverse_root(basis, y, root):
            break
        for k in range(4):
            _congruence(root, basis[k], trial, scaled[k])
        decrement = _newton_step(scaled, y, weight, hessian, step)
        if decrement < CENTRED:
            _mixture(root, scaled, step, trial)
            q = _normalise(terms, side, trial)
            if q < best:
                best = q
                for i in range(ports):
                    for j in range(ports):
                        mixture[i, j] = trial[i, j]
            weight *= GROWTH
            decrement = _newton_step(scaled, y, weight, hessian, step)
        if best - max(y[3], 0.0) < TOLERANCE * (1 + best) or not decrement < np.inf:
            break
        for k in range(4):
            y[k] += step[k] / (1 + decrement)  # This damping never leaves the feasible set.
    return best


@_compiled
def _inverse_root(basis: Array, y: Array, root: Array) -> bool:
    """Write the lower triangle T with T S Tᴴ = 1. False if rounding left S not positive."""
    ports = len(root)
    for i in range(ports):
        for j in range(i + 1):
            entry = 0j
            for k in range(4):
                entry += y[k] * basis[k, i, j]
            for k in range(j):
                entry -= root[i, k] * root[j, k].conjugate()
            if j < i:
                root[i, j] = entry * root[j, j].real
            elif entry.real > 0:
                root[i, i] = 1 / np.sqrt(entry.real)
            else:
                return False
    for i in range(ports):
        for j in range(i):
            entry = 0j
            for k in range(j, i):
                entry -= root[i, k] * root[k, j]
            root[i, j] = entry * root[i, i].real
    return True


@_compiled
def _congruence(root: Array, matrix: Array, work: Array, out: Array) -> None:
    """out = T M Tᴴ."""
    for i in range(len(root)):
        for j in range(i + 1):
            entry = 0j
            for k in range(i + 1):
                entry += root[i, k] * matrix[k, j]
            work[i, j] = entry
            entry = 0j
            for k in range(j + 1):
                entry += work[i, k] * root[j, k].conjugate()
            out[i, j], out[j, i] = entry, entry.conjugate()


@_compiled
def _newton_step(scaled: Array, y: Array, weight: float, hessian: Array, step: Array) -> float:
    """Maximise weight·λ + ln det S + ln(1 − |u|²) + ln μ. Returns the Newton decrement."""
    ports = scaled.shape[-1]
    room = 1 - y[0] ** 2 - y[1] ** 2
    for k in range(4):
        step[k] = -2 * y[k] / room if k < 2 else 0.0
        for i in range(ports):
            step[k] += scaled[k, i, i].real
        for m in range(k + 1):
            entry = 4 * y[k] * y[m] / room**2 + 2 * (k == m) / room if k < 2 else 0.0
            for i in range(ports):
                for j in range(ports):
                    entry += (scaled[k, i, j] * scaled[m, j, i]).real
            hessian[k, m] = entry
    # Allowing sc ≥ −TOLERANCE / 100 keeps μ finite when C is zero or only semidefinite.
    step[2] += 1 / y[2] - weight * TOLERANCE / 100
    step[3] += weight
    hessian[2, 2] += 1 / y[2] ** 2
    return _solve(hessian, step)


@_compiled
def _solve(hessian: Array, vector: Array) -> float:
    """Replace g by H⁻¹g, by Cholesky's method on the lower triangle. Returns √(gᵀH⁻¹g)."""
    square = 0.0
    for i in range(len(vector)):
        for j in range(i + 1):
            for k in range(j):
                hessian[i, j] -= hessian[i, k] * hessian[j, k]
            hessian[i, j] = hessian[i, j] * hessian[j, j] if j < i else 1 / np.sqrt(hessian[i, i])
        for k in range(i):
            vector[i] -= hessian[i, k] * vector[k]
        vector[i] *= hessian[i, i]
        square += vector[i] ** 2
    for i in range(len(vector) - 1, -1, -1):
        for k in range(i + 1, len(vector)):
            vector[i] -= hessian[k, i] * vector[k]
        vector[i] *= hessian[i, i]
    return np.sqrt(square)


@_compiled
def _mixture(root: Array, scaled: Array, step: Array, out: Array) -> None:
    """Write ρ ∝ S⁻¹ − S⁻¹ ΔS S⁻¹, the mixture that the Newton step implies."""
    ports = len(root)
    out[:] = 0
    for p in range(ports):
        for q in range(ports):
            entry = (p == q) + 0j
            for k in range(4):
                entry -= step[k] * scaled[k, p, q]
            for j in range(q + 1):
                out[p, j] += entry * root[q, j]
    for i in range(ports):
        for j in range(ports):
            entry = 0j
            for p in range(i, ports):
                entry += root[p, i].conjugate() * out[p, j]
            out[i, j] = entry


@_compiled
def _normalise(terms: Array, side: float, mixture: Array) -> float:
    """Scale a mixture to unit trace. Returns its Q, plus twice any overstep of c = 0."""
    trace = a = b = c = 0.0
    for i in range(len(mixture)):
        trace += mixture[i, i].real
    for i in range(len(mixture)):
        for j in range(len(mixture)):
            mixture[i, j] *= 1 / trace
            a += (mixture[i, j] * terms[0, j, i]).real
            b += (mixture[i, j] * terms[1, j, i]).real
            c += (mixture[i, j] * terms[2, j, i]).real
    return np.hypot(a, b + side * c) + 2 * max(-side * c, 0.0)
