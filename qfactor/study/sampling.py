"""At which frequencies to solve a band, and whether they turned out to be enough.

Errors are measured so that they bound the relative error of Q for every feed at once: that of R
against R itself, and that of ω dZ/dω against R + 4ω(W_e + W_m), which is about 2 Q R.
"""

import math
from collections.abc import Sequence

import numpy as np

from qfactor.arrays import Mask, PortMatrices, Spectrum, adjoint
from qfactor.bands import SAME_FREQUENCY, Band
from qfactor.multiport import Multiport, resample
from qfactor.ranking import BAND_STEPS

# Steps of about 6%, which make seven samples of 0.7 to 1 GHz.
_STEP = 0.06
_FEWEST_STEPS = 4
# Leaving a sample out doubles the gap, so the true error is well below this.
_LEFT_OUT = 1e-3
# Where dZ/dω bends by more than this share within a step, Q has detail that the step hides.
_BEND = 0.01
# A mode that radiates less than this share of the strongest is marked as singular anyway.
_WEAKEST = 1e-4


def few_frequencies(bands: Sequence[Band]) -> Spectrum:
    """Samples that are enough for an antenna with no sharp resonance in its bands."""
    grids = [
        np.geomspace(low, high, 1 + max(_FEWEST_STEPS, math.ceil(math.log(high / low) / _STEP)))
        for low, high in bands
    ]
    return np.concatenate(grids)


def midpoints(frequency: Spectrum, bands: Sequence[Band], where: Mask | bool = True) -> Spectrum:
    """The middle of each step that lies within a band, or of the chosen ones among them."""
    middle = (frequency[1:] + frequency[:-1]) / 2
    return middle[where & _within_a_band(frequency, bands)]


def is_enough(antenna: Multiport, bands: Sequence[Band]) -> bool:
    """Whether a few samples tell all: each follows from the others, and none hides a sharp peak.

    A resonance between two samples shows in their slopes long before it shows in their values.
    """
    edges = np.ravel(bands)
    inner = np.flatnonzero(~np.isin(antenna.frequency, edges)).tolist()
    if not all(_left_out_error(antenna, index) <= _LEFT_OUT for index in inner):
        return False
    ranked = np.concatenate([np.linspace(low, high, BAND_STEPS + 1) for low, high in bands])
    return not unresolved(resample(antenna, ranked).antenna, bands).any()


def unresolved(antenna: Multiport, bands: Sequence[Band]) -> Mask:
    """The steps over which Z does not change by the mean of the slopes at their ends."""
    step = np.diff(antenna.omega)[:, None, None]
    slope = (antenna.dz_domega[1:] + antenna.dz_domega[:-1]) / 2
    bend = (np.diff(antenna.z, axis=0) / step - slope) * antenna.omega[1:, None, None]
    scale = _slope_scale(antenna)
    error = np.maximum(_relative(bend, scale[1:]), _relative(bend, scale[:-1]))
    return ~(error <= _BEND) & _within_a_band(antenna.frequency, bands)


def _left_out_error(antenna: Multiport, index: int) -> float:
    kept, own = np.arange(len(antenna.frequency)) != index, slice(index, index + 1)
    others = Multiport(antenna.frequency[kept], antenna.z[kept], antenna.dz_domega[kept])
    guess = resample(others, antenna.frequency[own]).antenna
    slope = (guess.dz_domega - antenna.dz_domega[own]) * antenna.omega[index]
    errors = [
        _relative(guess.resistance - antenna.resistance[own], antenna.resistance[own]),
        _relative(slope, _slope_scale(antenna)[own]),
    ]
    return float(np.max(errors))


def _slope_scale(antenna: Multiport) -> PortMatrices:
    electric, magnetic = antenna.energies()
    values, vectors = np.linalg.eigh(4 * antenna.omega[:, None, None] * (electric + magnetic))
    return antenna.resistance + (vectors * abs(values)[:, None]) @ adjoint(vectors)


def _relative(error: PortMatrices, scale: PortMatrices) -> Spectrum:
    """A bound on |Iᴴ error I| / Iᴴ scale I over all currents I."""
    values, vectors = np.linalg.eigh(scale)
    floor = _WEAKEST * abs(values).max(axis=1, keepdims=True)
    whiten = vectors / np.sqrt(np.maximum(abs(values), floor))[:, None]
    return np.linalg.norm(adjoint(whiten) @ error @ whiten, axis=(1, 2))


def _within_a_band(frequency: Spectrum, bands: Sequence[Band]) -> Mask:
    low, high = np.array(bands).T * [[1 - SAME_FREQUENCY], [1 + SAME_FREQUENCY]]
    return ((frequency[:-1, None] >= low) & (frequency[1:, None] <= high)).any(axis=1)
