from dataclasses import replace

import numpy as np

from qfactor import Element, Match
from qfactor.plots import plot_match, plot_schematic, save_figure
from tests.qfactor.circuits import random_circuit

FREQUENCY = np.linspace(0.8e9, 1.2e9, 21)
LADDER = [Element("series", "L", 4.7e-9), Element("shunt", "C", 1e-12)]


def test_each_band_has_a_column_of_its_own_curves():
    bands = [(0.8e9, 0.9e9), (1.1e9, 1.2e9)]
    found = Match.of(random_circuit(0, 3, FREQUENCY), bands, [LADDER] * 3)
    axes = plot_match(found).axes
    assert len(axes) == 6
    drawn = np.concatenate([each.lines[0].get_ydata() for each in axes[:2]])
    np.testing.assert_allclose(drawn, found.efficiency)
    np.testing.assert_allclose(sum(line.get_ydata() for line in axes[2].lines), 100)


def test_the_schematic_names_every_element_and_a_name_stays_text(tmp_path):
    antenna = replace(random_circuit(0, 1, FREQUENCY), name=r"$\oops{$")
    found = Match.of(antenna, (0.9e9, 1e9), [LADDER])
    figure = plot_schematic(found)
    assert {"L1  4.7 nH", "C1\n1 pF"} <= {text.get_text() for text in figure.axes[0].texts}
    save_figure(figure, tmp_path / "circuit.svg")
    save_figure(plot_match(found), tmp_path / "curves.svg")
