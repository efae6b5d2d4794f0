"""Solving with Z_MoM: symmetric factorisation, in single precision where that can be refined."""

import numpy as np
from scipy.linalg import lapack

from mom.arrays import Complexes, Floats
from mom.errors import SolverError
from mom.matrices import Matrices

# Below this size the refinement costs more than single precision saves.
_SMALLEST_MIXED = 800
# Refinement is given up when a step gains less than this factor, short of double accuracy.
_SLOWEST_GAIN = 0.2
_PANEL = 64
_EPSILON = float(np.finfo(float).eps)


class Factorisation:
    """L D Lᵀ of `matrices.z`.

    The single-precision factors take half an array more, and each solution is refined until its
    residual is as small as a double-precision solve would leave. If conditioning forbids that, Z
    is factored again in double precision, in its own place. The slope is never touched.
    """

    def __init__(self, matrices: Matrices) -> None:
        self._matrices = matrices
        self.mixed = len(matrices) >= _SMALLEST_MIXED and self._factor_single()
        if not self.mixed:
            self._factor_double()

    def solve(self, right: Floats | Complexes, tolerance: float = 0.0) -> Complexes:
        """Z⁻¹ `right`, to double accuracy unless a relative `tolerance` is enough."""
        if self.mixed:
            solution = self._refine(right, tolerance)
            if solution is not None:
                return solution
            self.mixed = False
            self._factor_double()
        return lapack.zsytrs(self._factors, self._pivots, right)[0]

    def _factor_single(self) -> bool:
        z, size = self._matrices.z, len(self._matrices)
        self._diagonal = np.abs(z.diagonal())[:, None]
        single = np.empty((size, size), np.complex64, order="F")
        for start in range(0, size, _PANEL):
            stop = start + _PANEL
            single[:stop, start:stop] = z[:stop, start:stop]
        self._factors, self._pivots, info = lapack.csytrf(
            single, lwork=_PANEL * size, overwrite_a=True
        )
        return bool(info == 0)

    def _factor_double(self) -> None:
        z = self._matrices.z
        self._factors, self._pivots, info = lapack.zsytrf(
            z, lwork=_PANEL * len(z), overwrite_a=True
        )
        if info:
            raise SolverError("the moment matrix is singular: look for triangles that overlap")

    def _refine(self, right: Floats | Complexes, tolerance: float) -> Complexes | None:
        solution = np.zeros(right.shape, complex, order="F")
        residual, previous = right, np.inf
        while True:
            scale = _sizes(residual)
            step = scale * lapack.csytrs(self._factors, self._pivots, residual / scale)[0]
            solution += step
            if (_sizes(step) <= tolerance * _sizes(solution)).all():
                return solution
            residual = right - self._matrices.z_times(solution)
            # The stopping rule of LAPACK's mixed-precision drivers, with the diagonal for ‖Z‖.
            rounding = np.sqrt(len(right)) * _EPSILON * _sizes(self._diagonal * solution)
            excess = (_sizes(residual) / rounding).max()
            if excess <= 1:
                return solution
            if not excess < _SLOWEST_GAIN * previous:
                return None
            previous = excess


def _sizes(columns: Floats | Complexes) -> Floats:
    return np.maximum(np.abs(columns).max(axis=0), 1e-200)
