import numpy as np
import pytest
from scipy import constants, special

import mom
from tests.mom.shapes import band, dipole, fed, rectangle, relative, sphere, strip, welded


def hertz(k):
    return np.asarray(k) * constants.c / (2 * np.pi)


def plate(cells):
    """2:1, in a sphere of radius 1."""
    return welded(rectangle([0, 0, 0], [4 / 5**0.5, 0, 0], [0, 2 / 5**0.5, 0], cells))


def shell_numbers(n, ka):
    """λ of the TM and TE modes of degree n."""
    j, y = (bessel(n, ka) for bessel in (special.spherical_jn, special.spherical_yn))
    dj, dy = (bessel(n, ka, True) for bessel in (special.spherical_jn, special.spherical_yn))
    return np.array([-(y + ka * dy) / (j + ka * dj), -y / j])


def shell_q(ka):
    """Q = (ka dλ/d(ka) + λ ka (dR/d(ka))/R + |λ|)/2 of the two dipole modes, with X = λR."""

    def resistance(x):
        j = special.spherical_jn(1, x)
        return np.array([j + x * special.spherical_jn(1, x, True), x * j]) ** 2

    above, below = (shell_numbers(1, x) * resistance(x) for x in (ka * (1 + 1e-6), ka * (1 - 1e-6)))
    return ((above - below) / 2e-6 / resistance(ka) + abs(shell_numbers(1, ka))) / 2


def test_modes_of_a_spherical_shell():
    modes = mom.characteristic_modes(sphere(200), hertz(0.5), count=16)
    exact = np.repeat([*shell_numbers(1, 0.5), *shell_numbers(2, 0.5)], [3, 3, 5, 5])
    assert modes.numbers[0] == pytest.approx(exact, rel=0.005)
    assert modes.q[0, [0, 3]] == pytest.approx(shell_q(0.5), rel=0.005)
    assert modes.significance == pytest.approx(1 / abs(1 + 1j * modes.numbers))


def test_modes_keep_their_labels_where_they_cross():
    mesh = welded(strip(0.15, 0.002, 20), strip(0.1, 0.002, 14)[:, :, [2, 1, 0]] + [0, 0.02, 0])
    modes = mom.characteristic_modes(mesh, np.linspace(0.8e9, 1.6e9, 9), count=2)
    along_z = abs(mom.surface_current(mesh, modes.currents)).sum(axis=2).argmax(axis=2) == 2
    assert along_z[0, 0] and not along_z[-1, 0]
    assert (along_z == (modes.tracks == 0)).all()


def test_modal_weights_give_the_driven_conductance():
    mesh = fed(dipole(), [0, 0, 0.03])
    modes = mom.characteristic_modes(mesh, 1.5e9, count=6)
    conductance = (1 / mom.solve(mesh, 1.5e9).z.item()).real
    assert (abs(modes.excitation) ** 2).sum() == pytest.approx(conductance, rel=1e-3)
    assert modes.power_share.sum() == pytest.approx(1, abs=1e-3)
    centre_fed = mom.characteristic_modes(dipole(), 1.5e9, count=2)
    assert centre_fed.power_share[0, :, 0].min() < 1e-6


@pytest.mark.parametrize(("cells", "least"), [((20, 10), 37.13), ((32, 16), 36.72)])
def test_bound_of_a_plate_equals_bempp(cells, least):
    bound = mom.q_bound(plate(cells), hertz(0.5))
    assert bound.q == pytest.approx(least, rel=0.002)
    assert bound.ka == pytest.approx(0.5)
    assert bound.q_chu == pytest.approx(10)


def test_bound_of_a_shell_is_the_resonant_mix_of_its_dipole_modes():
    mesh, numbers, q = sphere(200), shell_numbers(1, 0.5), shell_q(0.5)
    shares = abs(numbers[::-1]) / abs(numbers).sum()
    bound = mom.q_bound(mesh, hertz(0.5))
    assert bound.q == pytest.approx(shares @ (q - abs(numbers) / 2), rel=0.005)
    theta, weights = np.polynomial.legendre.leggauss(8)
    field = mom.far_field(
        mesh, hertz(0.5), bound.currents[0], np.arccos(theta)[:, None], np.arange(12) * np.pi / 6
    )
    power = (
        weights
        @ (abs(field) ** 2).sum(axis=(1, 2))
        * np.pi
        / 6
        / (2 * constants.mu_0 * constants.c)
    )
    assert power == pytest.approx(1, rel=1e-4)


def test_a_region_lies_between_the_whole_shape_and_a_feed_in_it():
    mesh = dipole(0.1)
    solution, middle = mom.solve(mesh, 1e9), abs(mesh.corners.mean(axis=1)[:, 2]) < 0.015
    fed_q = (8e9 * np.pi * solution.electric_energy / solution.z.real).item().real
    whole, region = (mom.q_bound(mesh, 1e9, region=r) for r in (None, np.flatnonzero(middle)))
    assert whole.q < region.q < fed_q
    assert relative(whole.currents, region.currents) > 0.01
    assert mom.q_bound(mesh, 1e9, region=np.arange(len(middle))).q == pytest.approx(whole.q)


def test_no_bound_where_energies_turn_negative():
    with pytest.warns(mom.AccuracyWarning, match="negative"):
        bound = mom.q_bound(welded(band(1, 0.1, 48)), hertz([0.3, 3]))
    assert np.isnan(bound.q).tolist() == [False, True]


def test_loads_are_not_dropped_in_silence():
    with pytest.warns(mom.AccuracyWarning, match="bare shape"):
        mom.characteristic_modes(dipole(metals=[mom.Metal(1e6)]), 1e9, count=1)


@pytest.mark.parametrize("region", [[], [10**6]])
def test_bad_regions_are_refused(region):
    with pytest.raises(mom.SolverError, match="region"):
        mom.q_bound(dipole(), 1e9, region=region)


def test_results_are_tables_in_a_notebook():
    mesh = dipole()
    bound, modes = mom.q_bound(mesh, 5e8), mom.characteristic_modes(mesh, 5e8, count=2)
    solution = mom.solve(mesh, 5e8)
    shown = (bound, bound.q[0]), (modes, modes.numbers[0, 1]), (solution, solution.z.imag.item())
    for result, value in shown:
        assert f"<td>{value:.5g}</td>" in result._repr_html_()
