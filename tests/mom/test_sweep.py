from dataclasses import replace

import numpy as np
import pytest

import mom
from geometries import read_mesh
from tests.mom.shapes import (
    assert_same_port_data,
    band,
    dipole,
    fed,
    gap,
    rectangle,
    relative,
    strip,
    welded,
)


def test_four_port_handset(reference):
    mesh = read_mesh(reference / "handset_four_port.msh", unit="mm")
    frequency = np.linspace(1e9, 3.5e9, 201)
    fast, exact = mom.solve(mesh, frequency), mom.solve(mesh, frequency[5::38], exact=True)
    assert fast.solves < 10
    assert 0 < fast.error.max() <= 1e-4
    for name in ("z", "dz_domega", "electric_energy", "magnetic_energy", "radiation_resistance"):
        assert relative(getattr(fast, name)[5::38], getattr(exact, name)) < 1e-4
    assert abs(fast.currents[5::38] - exact.currents).max() < 1e-3 * abs(exact.currents).max()


@pytest.mark.parametrize("distance", [0.02, 0.06, 0.2])
def test_a_narrow_parasitic_resonance_is_found(distance):
    """A hairpin beside a dipole: a quarter-wave line that hardly radiates."""
    u, v = np.array([0.0, 0, 0.06]), np.array([0, 0.004, 0])
    hairpin = [rectangle([distance + x, 0, 0], u, v, (12, 1)) for x in (0, 0.003)]
    hairpin.append(rectangle([distance, 0, 0], [0.003, 0, 0], v, (1, 1)))
    mesh = fed(welded(strip(0.12, 0.002, 40), *hairpin), [0, 0, 0])
    modes = mom.characteristic_modes(mesh, np.linspace(1.15e9, 1.25e9, 5), count=3)
    assert modes.q[2].max() > 200

    frequency = np.union1d(np.linspace(0.7e9, 2e9, 27), np.linspace(1.16e9, 1.24e9, 81))
    fast, exact = mom.solve(mesh, frequency), mom.solve(mesh, frequency, exact=True)
    assert fast.solves <= 8
    assert_same_port_data(fast, exact, 1e-4)
    smooth = mom.solve(dipole(0.12, 40), frequency)
    assert relative(exact.dz_domega, smooth.dz_domega) > 1e-3


def test_loss_loads_and_ground_over_a_decade():
    mesh = fed(welded(strip(0.1, 0.002, 100, bottom=0), ground_plane=True), [0, 0, 0])
    trap = mom.Load(gap(mesh, [0, 0, 0.05], 2, 0.002), 1e5, 1e-8, 2e-12, parallel=True)
    mesh = replace(mesh, loads=[trap], metals=[mom.Metal(1e5, 0.01)])
    frequency = np.random.default_rng(1).permutation(np.geomspace(3e8, 3e9, 80))
    fast = mom.solve(mesh, frequency)
    assert fast.solves < 20
    assert_same_port_data(fast, mom.solve(mesh, frequency, exact=True), 1e-4)


def test_a_small_loop_keeps_its_resistance():
    mesh = fed(welded(band(0.015, 0.002, 72)), [0.015, 0, 0], axis=1)
    frequency = np.linspace(1e7, 3e7, 30)
    fast = mom.solve(mesh, frequency)
    assert fast.solves < 10
    assert relative(fast.z.real, mom.solve(mesh, frequency, exact=True).z.real) < 1e-4


def test_a_tolerance_out_of_reach_falls_back_to_exact_solves():
    mesh, frequency = dipole(cells=60), np.linspace(8e8, 1.2e9, 21)
    solution = mom.solve(mesh, frequency, tolerance=1e-17)
    assert not solution.error.any()
    assert (solution.z == mom.solve(mesh, frequency, exact=True).z).all()


def test_a_second_sweep_reuses_the_solves_and_progress_ends_complete():
    solver, calls = mom.Solver(dipole(cells=60)), []
    solver.solve(np.linspace(8e8, 1.2e9, 21), progress=lambda *call: calls.append(call))
    assert all(done <= total for done, total in calls)
    assert calls[-1][0] == calls[-1][1] > 0
    again = solver.solve(np.linspace(7.5e8, 1.25e9, 201), currents=False)
    assert again.solves == 0
    assert again.currents is None
