"""Port data: the one type that every Q, feed and matching function takes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Spectrum = NDArray[np.float64]
"""One real value per frequency."""
PortVectors = NDArray[np.complex128]
"""Shaped (frequency, port)."""
PortMatrices = NDArray[np.complex128]
"""Shaped (frequency, port, port)."""


@dataclass(frozen=True, eq=False)
class Multiport:
    """An antenna seen from its ports, at rising frequencies in hertz.

    A field solve adds three Hermitian matrices. For port currents I, the stored energies are
    Iᴴ `electric_energy` I and Iᴴ `magnetic_energy` I, and the radiated power is
    ½ Iᴴ `radiation_resistance` I.

    `z0` is the real source impedance of each port, to which waves and S refer. `wideband` holds
    Z on a wider and denser grid, in which band edges are sought. `replicas` are equally likely
    versions of noisy data: the spread of a result over them is its uncertainty.
    """

    frequency: Spectrum
    z: PortMatrices
    dz_domega: PortMatrices
    electric_energy: PortMatrices | None = None
    magnetic_energy: PortMatrices | None = None
    radiation_resistance: PortMatrices | None = None
    z0: NDArray[np.float64] | float = 50.0
    name: str = ""
    wideband: "Multiport | None" = None
    replicas: tuple["Multiport", ...] = ()

    @property
    def omega(self) -> Spectrum:
        return 2 * np.pi * self.frequency

    @property
    def ports(self) -> int:
        return self.z.shape[1]
