"""How far Q on the default mesh lies from its value on an infinitely fine one."""

from collections.abc import Callable, Sequence

import numpy as np

import geometries
import mom
import qfactor
from validation.findings import Check, Findings, Options, Table
from validation.measures import GHZ, Floats, deviation

DENSITIES = (1, 1.5, 2, 3)
QUICK_DENSITIES = (1, 1.5, 2)
# The dipoles' 2.1 GHz is on their sharp peak of Q, where a shift of the resonance tells most.
DIPOLES_GHZ = (1, 1.5, 2, 2.1, 2.5)
HANDSET_GHZ = (0.7, 0.85, 1)


def run(options: Options) -> Findings:
    densities = QUICK_DENSITIES if options.quick else DENSITIES
    yield from _converge("Two dipoles", geometries.two_dipoles, DIPOLES_GHZ, DENSITIES)
    yield from _converge("Reference handset", geometries.reference_handset, HANDSET_GHZ, densities)


def extrapolate(densities: Sequence[float], values: Floats) -> Floats:
    """The value at zero cell size, from a straight line in cell size through the rows of `values`.

    First order is the slowest rate at which the edge singularity lets Q converge, so this
    overstates the error of a mesh if anything.
    """
    return np.polynomial.polynomial.polyfit(1 / np.array(densities), values, 1)[0]


def _converge(
    name: str, build: Callable[..., mom.Mesh], ghz: Sequence[float], densities: Sequence[float]
) -> Findings:
    meshes = [build(density=density) for density in densities]
    q = np.array([_both_qs(mesh, GHZ * np.array(ghz)) for mesh in meshes])
    limit = extrapolate(densities[-3:], q[-3:])
    rows = [
        [f"{density:g}", f"{mesh.unknowns:,}", *_cells(row), f"{deviation(row, limit):.1%}"]
        for density, mesh, row in zip(densities, meshes, q, strict=True)
    ]
    yield Table(
        f"{name}: Q_ZM / field Q against mesh density",
        ["Density", "Unknowns", *(f"{each:g} GHz" for each in ghz), "From the limit"],
        [*rows, ["limit", "", *_cells(limit), ""]],
    )
    what = f"{name}: Q on the default mesh against its limit"
    yield Check(what, deviation(q[densities.index(1)], limit), "≤", 0.03, ".1%")


def _both_qs(mesh: mom.Mesh, frequency: Floats) -> Floats:
    antenna = qfactor.load(mesh, frequency, bandwidth=False)
    return np.concatenate([qfactor.q_zm(antenna), qfactor.q_field(antenna)])


def _cells(row: Floats) -> list[str]:
    return [f"{impedance:.2f} / {field:.2f}" for impedance, field in row.reshape(2, -1).T]
