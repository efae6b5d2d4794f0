from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from qfactor import (
    InputError,
    Multiport,
    bandwidth_potential,
    estimated_bandwidth,
    q_zm,
    read_touchstone,
)
from tests.qfactor.circuits import F0, W0, mesh_circuit, series_rlc

WIDE = np.linspace(0.6e9, 1.6e9, 51)


@pytest.mark.parametrize("q", [5, 200, 1e5])
@pytest.mark.parametrize("return_loss", [6, 15])
def test_a_matched_resonator_has_the_textbook_bandwidth(q, return_loss):
    ratio = (1 + 10 ** (-return_loss / 20)) / (1 - 10 ** (-return_loss / 20))
    found = bandwidth_potential(series_rlc(WIDE, q).at(F0), return_loss=return_loss)
    assert found == pytest.approx((ratio - 1) / np.sqrt(ratio) / q, rel=1e-5)


@pytest.mark.parametrize("centre", [0.85e9, 1e9, 1.2e9])
def test_it_is_the_widest_of_the_l_sections(centre):
    def z(f):
        return series_rlc(f, 15, resistance=12).z[0, 0, 0]

    def reactive(size, f):
        return 1j * size * (f / centre if size > 0 else centre / f)

    r, x = z(centre).real, z(centre).imag
    g, b = (1 / z(centre)).real, (1 / z(centre)).imag
    inputs = []
    for sign in (1, -1):  # Pozar, Microwave Engineering, section 5.1.
        series, shunt = sign * np.sqrt(r * (50 - r)) - x, sign * np.sqrt((50 - r) / r) / 50
        inputs.append(
            lambda f, s=series, p=shunt: 1 / (reactive(p, f) + 1 / (reactive(s, f) + z(f)))
        )
        if g < 1 / 50:
            shunt, series = sign * np.sqrt(g * (0.02 - g)) - b, sign * np.sqrt((0.02 - g) / g) * 50
            inputs.append(
                lambda f, s=series, p=shunt: reactive(s, f) + 1 / (reactive(p, f) + 1 / z(f))
            )

    def width(seen):
        def excess(f):
            return abs((seen(f) - 50) / (seen(f) + 50)) ** 2 - 0.1

        return brentq(excess, centre, 1.1 * centre) - brentq(excess, 0.9 * centre, centre)

    antenna = series_rlc(WIDE, 15, resistance=12).at(centre)
    assert bandwidth_potential(antenna) == pytest.approx(max(map(width, inputs)) / centre, rel=1e-5)


@pytest.mark.parametrize("ports", [2, 3])
def test_uncoupled_ports_give_the_band_of_the_best(ports):
    reactance = 50 * np.diag([40.0, 10, 25][:ports])
    antenna = mesh_circuit(WIDE, 50 * np.eye(ports), reactance / W0, reactance * W0).at(F0)
    assert bandwidth_potential(antenna) == pytest.approx(estimated_bandwidth(10), rel=1e-5)


def test_a_cluster_reaches_about_what_its_least_q_promises(reference):
    antenna = read_touchstone(reference / "cluster_good.s2p")
    found = bandwidth_potential(antenna)
    assert np.isnan(found[[0, 1, -1]]).all()
    assert np.isfinite(found[10:24]).all()
    promised = estimated_bandwidth(q_zm(antenna, "min-q"))
    np.testing.assert_allclose(found[10:24], promised[10:24], rtol=0.12)


def test_loss_widens_the_band_because_it_is_not_reflected():
    lossy = series_rlc(WIDE, 40, resistance=25, loss=25).at(F0)
    assert bandwidth_potential(lossy) == pytest.approx(estimated_bandwidth(20), rel=1e-5)


def test_there_is_no_value_without_data_around_the_centre_or_without_resistance():
    assert np.isnan(bandwidth_potential(series_rlc(F0, 10))).all()
    assert np.isnan(bandwidth_potential(replace(series_rlc(WIDE, 10).at(F0), wideband=None))).all()
    assert np.isnan(bandwidth_potential(mesh_circuit(WIDE, 0.0, 1e-8, 1e12))).all()
    with pytest.raises(InputError, match="return loss"):
        bandwidth_potential(series_rlc(WIDE, 10), return_loss=-10)


@pytest.mark.parametrize("ports", [1, 3])
def test_a_negative_resistance_that_cancels_the_source_has_no_value(ports):
    z = np.tile(-50 * np.eye(ports, dtype=complex), (len(WIDE), 1, 1))
    assert np.isnan(bandwidth_potential(Multiport(WIDE, z * 0.5, 0 * z))).all()
