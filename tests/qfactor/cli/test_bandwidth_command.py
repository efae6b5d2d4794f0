import numpy as np
import pytest

from tests.qfactor.cli.running import refusal, run_json, run_table


def test_a_resonator_has_the_textbook_bandwidth(resonator):
    swr_of_two = 20 * np.log10(3)
    result = run_json("bandwidth", resonator(), "--freq", "1GHz", "--return-loss", swr_of_two)
    textbook = (2 - 1) / (40 * np.sqrt(2))
    assert result["estimated_bandwidth"] == pytest.approx([textbook], rel=1e-4)
    assert result["bandwidth_potential"] == pytest.approx([textbook], rel=1e-3)
    assert result["bode_fano"] is None


def test_a_resonator_has_the_textbook_bode_fano_limit(resonator):
    result = run_json("bandwidth", resonator(), "--band", f"{1e9 / 1.1}:1.1GHz", "--freq", "850MHz")
    limit = result["bode_fano"]
    assert result["frequency_hz"] == [8.5e8]
    reflection = np.exp(-np.pi / (40 * (1.1 - 1 / 1.1)))
    assert limit["efficiency"] == pytest.approx(1 - reflection**2, rel=1e-4)


def test_a_fixed_feed_stands_beside_the_best_one(cluster):
    arguments = "bandwidth", cluster, "--band", "750MHz:800MHz,900MHz:950MHz"
    result = run_json(*arguments)
    assert (np.divide(result["q_zm_fixed"], result["q_zm"]) > 1 - 1e-6).all()
    assert result["bode_fano_fixed"]["efficiency"] < result["bode_fano"]["efficiency"]
    assert sum(result["fixed_feed"]["power_share"]) == pytest.approx(1)
    table = run_table(*arguments)
    assert "with the fixed feed" in table
    assert "lossless network" in table


def test_a_return_loss_is_positive(cluster):
    assert "--return-loss -10" in refusal("bandwidth", cluster, "--return-loss", "-10")
