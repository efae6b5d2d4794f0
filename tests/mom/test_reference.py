"""Against other solvers and closed forms."""

import numpy as np
import pytest
from scipy import constants, special

import mom
from geometries import read_mesh
from tests.mom.shapes import relative, sphere

MESHES = [
    "two_dipoles",
    "handset_two_port",
    "handset_four_port",
    "shorted_patch",
    "small_loop",
    "wide_strip",
]


@pytest.mark.parametrize("name", MESHES)
def test_port_data_equals_bempp(name, reference, expected):
    rows = expected["fields"][f"{name}.msh"]
    mesh = read_mesh(reference / f"{name}.msh", unit="mm")
    solution = mom.solve(mesh, [row["frequency_hz"] for row in rows])
    z, dz_domega = (np.array([row[key] for row in rows]) @ [1, 1j] for key in ("z", "dz_domega"))
    assert relative(solution.z, z) < 2e-4
    assert relative(solution.z.real, z.real) < 2e-4
    assert relative(solution.dz_domega, dz_domega) < 2e-4
    assert relative(solution.radiation_resistance, solution.z.real) < 1e-4
    for n, row in enumerate(rows):
        current = np.linalg.solve(solution.z[n], np.ones(len(mesh.ports)))
        electric, magnetic, resistance = (
            np.vdot(current, matrix[n] @ current).real
            for matrix in (solution.electric_energy, solution.magnetic_energy, solution.z)
        )
        q = 8 * np.pi * row["frequency_hz"] * max(electric, magnetic) / resistance
        assert q == pytest.approx(row["q_field"], rel=1e-3)


def test_strip_equals_feko(reference):
    mesh = read_mesh(reference / "wide_strip.msh", unit="mm")
    solution = mom.solve(mesh, constants.c)
    assert solution.z[0, 0, 0] == pytest.approx(62.636 - 22.725j, rel=0.02)
    broadside = mom.directivity(mesh, constants.c, solution.excite(0, [1]), 0, 0)
    assert 10 * np.log10(broadside) == pytest.approx(2.099, abs=0.02)


def mie_backscatter(ka):
    n = np.arange(1, 20)
    hankel, slope = (
        special.spherical_jn(n, ka, d) - 1j * special.spherical_yn(n, ka, d) for d in (False, True)
    )
    series = ((-1) ** n * (2 * n + 1) / (ka * hankel * (hankel + ka * slope))).sum()
    return np.pi / ka**2 * abs(series) ** 2


def test_sphere_converges_to_the_mie_series():
    ka, errors = 1.5, []
    frequency = ka * constants.c / (2 * np.pi)
    for mesh in (sphere(100), sphere(300)):
        currents = mom.Solver(mesh).scatter(frequency, [0, 0, -1], [1, 1j, 0])
        errors.append(abs(mom.rcs(mesh, frequency, currents, 0, 0) / mie_backscatter(ka) - 1))
    assert errors[1] < errors[0] / 2 < 0.01


def test_a_small_sphere_converges_to_the_magnetostatic_current():
    errors = []
    for mesh in (sphere(60), sphere(240)):
        currents = mom.Solver(mesh).scatter(1e5, [0, 0, 1], [1, 0, 0])
        centres = mesh.corners.mean(axis=1)
        normals = centres / np.linalg.norm(centres, axis=1, keepdims=True)
        exact = 1.5 * np.cross(normals, [0, 1, 0]) / (constants.mu_0 * constants.c)
        errors.append(relative(mom.surface_current(mesh, currents), exact))
    # RWG currents are first-order accurate, and the second mesh has cells half as wide.
    assert errors[1] < 0.6 * errors[0] < 0.05
