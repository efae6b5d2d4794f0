"""Poles are added until only noise is left, and no further."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qfactor.derivative import scatter
from qfactor.derivative.rational import ROUND_OFF, Complex, Rational, Real, parameter_count

MOST_POLES = 28
"""Beyond this order, two narrower models are cheaper than one wide one."""
WHITE = 1.1
MOST_STEPS = 4
"""Pole relocations at one order."""
RIPPLE_RATIO = 4.0
"""A residual up to this many times the white noise may be ripple from cables and the room."""
LARGEST_RIPPLE = 0.03
"""A smooth residual above this, in S, belongs to the antenna, however noisy the data."""
SEARCH_PRICE = 5.0
MOST_REDUNDANCY = 8.0
STRONG_NOISE = 3e-3
HASTY_ORDER = 6
SHARP = 2.0
FIRST_DAMPING = 0.3


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model, and the verdicts on it. `tolerance` is the error per block that does not matter."""

    model: Rational
    tolerance: Real

    @property
    def freedom(self) -> int:
        return 2 * self.model.data.size - self.model.parameters

    @cached_property
    def error(self) -> Real:
        """The mean square residual in each block."""
        return scatter.block_means(scatter.power(self.model.residual).mean(axis=0)) + ROUND_OFF**2

    @cached_property
    def misfit(self) -> float:
        """−2 ln(likelihood) if each block has its own noise level, less a constant."""
        return 2 * self.model.data.size * float(np.log(self.error).mean())

    @cached_property
    def penalty(self) -> float:
        """The price of the parameters, as in Akaike's criterion, and of the search for poles.

        A narrow pole can sit in many places, and at one of them it is bound to fit some noise.
        """
        numbers = 2 * self.model.data.size
        scarcity = -numbers * np.log(self.freedom / numbers)
        return float(self.model.parameters + scarcity + SEARCH_PRICE * self.sharpness.sum())

    @cached_property
    def sharpness(self) -> Real:
        """For each pole, ln(1 + width of the window / distance from the window)."""
        omega, poles = self.model.s.imag, self.model.poles
        distance = abs(poles - 1j * np.clip(poles.imag, omega[0], omega[-1]))
        return np.log1p(np.minimum((omega[-1] - omega[0]) / distance, len(omega)))

    @cached_property
    def redundancy(self) -> float:
        return min(scatter.redundancy(self.model.residual), MOST_REDUNDANCY)

    @property
    def exact(self) -> bool:
        return bool((self.error <= self.tolerance**2).all())

    @cached_property
    def leaves_only_noise(self) -> bool:
        white = scatter.block_means(scatter.white_power(self.model.residual).mean(axis=0))
        ripple = np.minimum(RIPPLE_RATIO**2 * white, 2 * white + LARGEST_RIPPLE**2)
        return bool((self.error <= np.maximum(ripple, self.tolerance**2)).all())

    def beats(self, simpler: "Candidate") -> bool:
        gain = simpler.misfit - self.misfit
        if simpler.leaves_only_noise:
            gain /= self.redundancy
        return gain > self.penalty - simpler.penalty


@dataclass(frozen=True, eq=False)
class Choice:
    """The best model, a rival of another order, and whether more poles would be of no use."""

    best: Candidate
    rival: Candidate
    settled: bool


def choose_model(s: Complex, data: Complex, tolerance: Real) -> Choice:
    """Fit models of rising order to `data` (row, sample), and keep the one that it supports."""
    allowed = np.sqrt(scatter.block_means(tolerance**2))
    best = rival = latest = Candidate(Rational(s, data, np.empty(0, complex)), allowed)
    failures = 0
    while _has_room(latest.model):
        latest = _refined(_grown(latest), allowed)
        if best.model.order == 0 or latest.beats(best):
            best, rival, failures = latest, best, 0
        else:
            failures += 1
            rival = latest if failures == 1 else rival
        if best.exact:
            return Choice(best, rival, settled=True)
        patience = 1 if best.redundancy < WHITE else 2
        if failures >= patience and best.leaves_only_noise and not _may_hide_resonances(best):
            break
    settled = failures > 0 and best.leaves_only_noise
    return Choice(_pruned(best) if settled else best, rival, settled)


def _may_hide_resonances(candidate: Candidate) -> bool:
    """A row of barely sampled resonances looks like strong noise until all of them are fitted."""
    return bool(np.sqrt(candidate.error.mean()) > STRONG_NOISE * len(candidate.model.s) / 100)


def _grown(candidate: Candidate) -> Rational:
    """One more pair of poles, or two while the model is both large and far from the noise."""
    model = candidate.model.with_pole(_next_pole(candidate.model))
    if model.order > HASTY_ORDER and not candidate.leaves_only_noise and _has_room(model):
        return model.with_pole(_next_pole(model))
    return model


def _pruned(best: Candidate) -> Candidate:
    """Drop the sharp poles that were picked up on the way and do not earn their place."""
    for pole in best.model.poles[best.sharpness > SHARP]:
        simpler = Candidate(best.model.without_pole(pole), best.tolerance)
        if simpler.model.order and simpler.leaves_only_noise:
            simpler = _refined(simpler.model, best.tolerance)
            if not best.beats(simpler):
                return _pruned(simpler)
    return best


def _has_room(model: Rational) -> bool:
    order = model.order + 2
    return order <= MOST_POLES and parameter_count(order, len(model.data)) < 2 * model.data.size


def _refined(model: Rational, tolerance: Real) -> Candidate:
    """Relocate the poles for as long as that pays."""
    best = Candidate(model.relocated(), tolerance)
    if best.exact or not best.leaves_only_noise:
        return best
    best = min(best, Candidate(model, tolerance), key=lambda candidate: candidate.misfit)
    damping = FIRST_DAMPING
    for _ in range(MOST_STEPS):
        moved = Candidate(best.model.relocated(damping=damping), tolerance)
        gain = best.misfit - moved.misfit
        best, damping = (moved, damping / 3) if gain > 0 else (best, damping * 5)
        if abs(gain) < 2:
            break
    return best


def _next_pole(model: Rational) -> complex:
    """A resonance with the place and width at which the residual stands out most from noise."""
    omega = model.s.imag
    if model.order == 0:
        return complex(-(omega[-1] - omega[0]) / 2, omega.mean())
    sums = np.cumsum(model.residual, axis=1)
    sums = np.concatenate([np.zeros((len(sums), 1)), sums], axis=1)
    strongest, width, found = -1.0, 1, (0, 1)
    while width < len(omega):
        strength = scatter.power(sums[:, width:] - sums[:, :-width]).sum(axis=0) / width
        start = int(strength.argmax())
        if strength[start] > strongest:
            strongest, found = strength[start], (start, width)
        width *= 3
    start, width = found
    low, high = omega[max(start - 1, 0)], omega[min(start + width, len(omega) - 1)]
    return complex(-(high - low) / 2, (high + low) / 2)
