"""Port data between its samples."""

import numpy as np

from qfactor.arrays import PortMatrices, Spectrum, adjoint


def interpolate(
    omega: Spectrum, z: PortMatrices, dz: PortMatrices, new: Spectrum, forms: list[PortMatrices]
) -> tuple[PortMatrices, PortMatrices, list[PortMatrices]]:
    """Z, dZ/dω and Hermitian forms of the port currents at the angular frequencies `new`."""
    from scipy.interpolate import CubicHermiteSpline, CubicSpline

    shift = 50 * np.eye(z.shape[1])
    w = np.linalg.inv(z + shift)
    spline = CubicHermiteSpline(omega, w, -w @ dz @ w)
    loaded = np.linalg.inv(spline(new))
    between = [
        adjoint(loaded) @ CubicSpline(omega, adjoint(w) @ m @ w)(new) @ loaded for m in forms
    ]
    return loaded - shift, -loaded @ spline(new, 1) @ loaded, between
