"""Port data: the one type that every Q, feed and matching function takes."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qfactor.arrays import Mask, PortMatrices, PortVectors, Spectrum, adjoint, form, hermitian_part
from qfactor.bands import SAME_FREQUENCY, Bands, as_bands, extent, hertz, stretches
from qfactor.errors import DataWarning, InputError
from qfactor.interpolation import Interpolant

if TYPE_CHECKING:
    import skrf

__all__ = ["Multiport", "PortMatrices", "PortVectors", "Spectrum"]

FIELD_MATRICES = ("electric_energy", "magnetic_energy", "radiation_resistance")
COARSE = 0.05
"""Interpolation earns a warning when its error estimate exceeds this share of R."""


@dataclass(frozen=True, eq=False)
class Multiport:
    """An antenna seen from its ports, at rising frequencies in hertz.

    A field solve adds three Hermitian matrices. For port currents I, the stored energies are
    Iᴴ `electric_energy` I and Iᴴ `magnetic_energy` I, and the radiated power is
    ½ Iᴴ `radiation_resistance` I.

    `z0` is the real source impedance of each port, to which waves and S refer. `wideband` holds
    Z on a wider and denser grid, in which band edges are sought. `replicas` are equally likely
    versions of noisy data: the spread of a result over them is its uncertainty.

    Matrices are shaped (frequency, port, port); one port may also be given as (frequency,).
    All arrays are copied and made read-only, and `z0` becomes one value per port.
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

    def __post_init__(self) -> None:
        def keep(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        keep("frequency", _frequencies(self.frequency))
        keep("z", _matrices("z", self.z, self.frequency))
        keep("dz_domega", _matrices("dz_domega", self.dz_domega, self.frequency, self.ports))
        for name, matrices in self._field_matrices().items():
            keep(name, _matrices(name, matrices, self.frequency, self.ports))
        keep("z0", _source_impedances(self.z0, self.ports))
        keep("replicas", tuple(self.replicas))
        if (self.electric_energy is None) != (self.magnetic_energy is None):
            raise InputError("give both electric_energy and magnetic_energy, or neither")
        if self.wideband is not None and self.wideband.ports != self.ports:
            raise InputError(f"wideband has {self.wideband.ports} ports, but z has {self.ports}")
        if any(replica.z.shape != self.z.shape for replica in self.replicas):
            raise InputError("each replica needs the frequencies and the ports of the antenna")

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        ports = "1 port" if self.ports == 1 else f"{self.ports} ports"
        count = f"{len(self.frequency)} frequencies, " if len(self.frequency) > 1 else ""
        return f"Multiport({name}{ports}, {count}{extent(self.frequency)})"

    @classmethod
    def from_solution(cls, solution: Any, *, name: str = "", z0: ArrayLike = 50.0) -> "Multiport":
        """The port data of a `mom.Solution`."""
        fields = {key: getattr(solution, key) for key in FIELD_MATRICES}
        source = np.asarray(z0)
        return cls(
            solution.frequency, solution.z, solution.dz_domega, z0=source, name=name, **fields
        )

    @classmethod
    def from_network(cls, network: "skrf.Network") -> "Multiport":
        """The port data of a scikit-rf network, with dZ/dω estimated from its samples."""
        from qfactor.touchstone import from_network

        return from_network(network)

    def to_network(self) -> "skrf.Network":
        """A scikit-rf network with the same S, referred to `z0`."""
        import skrf

        return skrf.Network(
            frequency=skrf.Frequency.from_f(self.frequency.copy(), unit="Hz"),
            s=self.s.copy(),
            z0=np.broadcast_to(self.z0, self.z.shape[:2]).copy(),
            name=self.name or None,
        )

    @property
    def omega(self) -> Spectrum:
        return 2 * np.pi * self.frequency

    @property
    def ports(self) -> int:
        return self.z.shape[1]

    @cached_property
    def y(self) -> PortMatrices:
        """Y = Z⁻¹."""
        return self._inverse(self.z, "Z is singular, so the ports cannot be fed by voltages")

    @cached_property
    def currents_per_wave(self) -> PortMatrices:
        """The matrix 2 (Z + Z₀)⁻¹ √Z₀ that turns incident waves into port currents."""
        loaded = self.z + self.z0 * np.eye(self.ports)
        return _frozen(2 * self._inverse(loaded, "the network is active") * np.sqrt(self.z0))

    @cached_property
    def s(self) -> PortMatrices:
        """S = 1 − 2 √Z₀ (Z + Z₀)⁻¹ √Z₀."""
        return _frozen(
            np.eye(self.ports) - np.sqrt(self.z0).reshape(-1, 1) * self.currents_per_wave
        )

    @cached_property
    def resistance(self) -> PortMatrices:
        """R, the Hermitian part of Z: the ports accept the power ½ Iᴴ R I."""
        return _frozen(hermitian_part(self.z))

    @cached_property
    def radiation_matrix(self) -> PortMatrices:
        """D of (6) after a field solve, and otherwise of (5), free of its cancellation."""
        known = self.radiation_resistance
        resistance = self.resistance if known is None else known
        radiated = adjoint(self.currents_per_wave) @ resistance @ self.currents_per_wave
        return _frozen(hermitian_part(radiated))

    def energies(self) -> tuple[PortMatrices, PortMatrices]:
        """The electric and magnetic energy matrices, for results that cannot do without them."""
        if self.electric_energy is None or self.magnetic_energy is None:
            raise self.error(
                "stored energy and field Q need a field solve, and this is port data alone: "
                "give a mesh, a design or a saved solution, or use the impedance Q"
            )
        return self.electric_energy, self.magnetic_energy

    def quadratic_forms(
        self, currents: PortVectors
    ) -> tuple[Spectrum, Spectrum, Spectrum, Spectrum]:
        """(r, x, r′, x′), where r + jx = Iᴴ Z I and r′ + jx′ = Iᴴ (dZ/dω) I.

        R and X are separated first, so a tiny r does not drown in the rounding of x.
        """
        z, dz = self.z, self.dz_domega
        r, x, dr, dx = (form(hermitian_part(m), currents) for m in (z, -1j * z, dz, -1j * dz))
        return r, x, dr, dx

    def at(self, frequency: ArrayLike) -> "Multiport":
        """The same antenna at other rising frequencies, which must lie within the data.

        Samples are returned as they are. Between them all matrices are interpolated, with a
        `DataWarning` if the samples are too far apart. The result keeps the full data as its
        `wideband`, so its band edges are still found.
        """
        antenna, coarse = resample(self, frequency)
        if coarse.any():
            message = (
                f"the samples are too far apart to interpolate well at "
                f"{stretches(antenna.frequency, coarse)}: use more frequencies there"
            )
            warnings.warn(self.named(message), DataWarning, stacklevel=2)
        return antenna

    def within(self, band: Bands) -> "Multiport":
        """The samples inside one band or several, and the band edges themselves."""
        grids = []
        for low, high in as_bands(band):
            self._require_covered(np.array([low, high]))
            above = self.frequency > low * (1 + SAME_FREQUENCY)
            below = self.frequency < high * (1 - SAME_FREQUENCY)
            grids += [[low], self.frequency[above & below], [high]]
        return self.at(np.concatenate(grids))

    def terminate(self, ports: Mapping[int, Literal["open", "short"]]) -> "Multiport":
        """The antenna that is left when some ports, numbered from 1, are opened or shorted.

        A shorted port s carries the current −Z_ss⁻¹ Z_sk I_k, which stores energy and radiates.
        """
        for number, state in ports.items():
            if number not in range(1, self.ports + 1):
                raise self.error(f"there is no port {number!r}: the ports are 1 to {self.ports}")
            if state not in ("open", "short"):
                raise self.error(f"port {number} can be 'open' or 'short', not {state!r}")
        kept = [port for port in range(self.ports) if port + 1 not in ports]
        shorted = [port for port in range(self.ports) if ports.get(port + 1) == "short"]
        if not kept:
            raise self.error("every port is terminated: leave at least one to be fed")
        inverse = self._inverse(self.z[:, shorted][:, :, shorted], "the shorted ports resonate")
        right = np.tile(np.eye(self.ports, dtype=complex)[:, kept], (len(self.z), 1, 1))
        left = right.mT.copy()
        right[:, shorted] = -inverse @ self.z[:, shorted][:, :, kept]
        left[:, :, shorted] = -self.z[:, kept][:, :, shorted] @ inverse
        changes: dict[str, Any] = {
            name: adjoint(right) @ matrices @ right
            for name, matrices in self._field_matrices().items()
        }
        return replace(
            self,
            z=self.z[:, kept] @ right,
            dz_domega=left @ self.dz_domega @ right,
            z0=np.asarray(self.z0)[kept],
            wideband=self.wideband and self.wideband.terminate(ports),
            replicas=tuple(replica.terminate(ports) for replica in self.replicas),
            **changes,
        )

    def named(self, message: str) -> str:
        """A message that names this antenna."""
        return f"{self.name}: {message}" if self.name else message

    def error(self, message: str) -> InputError:
        return InputError(self.named(message))

    def _field_matrices(self) -> dict[str, PortMatrices]:
        return {name: m for name in FIELD_MATRICES if (m := getattr(self, name)) is not None}

    def _inverse(self, matrices: PortMatrices, cause: str) -> PortMatrices:
        try:
            return _frozen(np.linalg.inv(matrices))
        except np.linalg.LinAlgError:
            where = self.frequency[np.argmin(abs(np.linalg.det(matrices)))]
            raise self.error(f"at {hertz(where)} {cause}") from None

    def _require_covered(self, wanted: Spectrum) -> None:
        low, high = self.frequency[[0, -1]]
        if wanted[0] < low * (1 - SAME_FREQUENCY) or wanted[-1] > high * (1 + SAME_FREQUENCY):
            raise self.error(
                f"{extent(wanted)} reaches outside the data, which covers "
                f"{extent(self.frequency)}: choose frequencies within that range"
            )


def resample(antenna: Multiport, frequency: ArrayLike) -> tuple[Multiport, Mask]:
    """`Multiport.at` without its warning, and where the samples are too far apart."""
    wanted = _frequencies(frequency)
    antenna._require_covered(wanted)
    nearest = np.searchsorted((antenna.frequency[1:] + antenna.frequency[:-1]) / 2, wanted)
    between = abs(antenna.frequency[nearest] - wanted) > SAME_FREQUENCY * wanted
    fields = antenna._field_matrices()
    sampled = {"z": antenna.z, "dz_domega": antenna.dz_domega, **fields}
    new: dict[str, Any] = {name: matrices[nearest] for name, matrices in sampled.items()}
    coarse = np.zeros_like(between)
    if between.any():
        omega = 2 * np.pi * wanted[between]
        curve = Interpolant.through(antenna.omega, antenna.z, antenna.dz_domega, omega)
        new["z"][between], new["dz_domega"][between] = curve.z(omega), curve.slope(omega)
        resistance = hermitian_part(new["z"][between])
        for name, matrices in fields.items():
            if name == "radiation_resistance":  # Through the loss, so that none stays none.
                new[name][between] = resistance - curve.form(antenna.resistance - matrices, omega)
            else:
                new[name][between] = curve.form(matrices, omega)
        coarse[between] = curve.error(omega) > COARSE * np.linalg.norm(resistance, axis=(1, 2))
    wideband = antenna.wideband or Multiport(antenna.frequency, antenna.z, antenna.dz_domega)
    replicas = tuple(resample(replica, wanted)[0] for replica in antenna.replicas)
    return replace(antenna, frequency=wanted, wideband=wideband, replicas=replicas, **new), coarse


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def _numbers(name: str, values: ArrayLike, dtype: type) -> NDArray[Any]:
    """A fresh array of `dtype`, without dropping an imaginary part in silence."""
    try:
        array = np.array(values, dtype=complex, ndmin=1, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers") from None
    if dtype is complex:
        return array
    if array.imag.any():
        raise InputError(f"{name} must be real")
    return array.real.copy()


def _frequencies(values: ArrayLike) -> Spectrum:
    frequency = _numbers("frequency", values, float)
    if frequency.ndim != 1 or not frequency.size:
        raise InputError("frequency must be one value or a flat list of them, in hertz")
    valid = np.isfinite(frequency) & (frequency > 0)
    if not valid.all():
        raise InputError(f"frequencies must be positive, not {hertz(frequency[~valid][0])}")
    if (falls := np.flatnonzero(np.diff(frequency) <= 0)).size:
        before, after = frequency[falls[0] : falls[0] + 2]
        raise InputError(f"frequencies must rise, but {hertz(after)} follows {hertz(before)}")
    return _frozen(frequency)


def _matrices(name: str, values: ArrayLike, frequency: Spectrum, ports: int = 0) -> PortMatrices:
    matrices = _numbers(name, values, complex)
    given = matrices.shape
    if matrices.ndim == 1:
        matrices = matrices[:, None, None]
    ports = ports or max(matrices.shape[-1], 1)
    if matrices.shape != (shape := (len(frequency), ports, ports)):
        raise InputError(f"{name} must be shaped (frequency, port, port) = {shape}, not {given}")
    if not (finite := np.isfinite(matrices).all(axis=(1, 2))).all():
        raise InputError(f"{name} is not finite at {hertz(frequency[~finite][0])}")
    return _frozen(matrices)


def _source_impedances(values: ArrayLike, ports: int) -> NDArray[np.float64]:
    z0 = _numbers("z0", values, float)
    if z0.shape not in ((1,), (ports,)) or not (np.isfinite(z0) & (z0 > 0)).all():
        raise InputError(f"z0 must be one positive resistance, or one for each of {ports} ports")
    return _frozen(np.broadcast_to(z0, ports).copy())
