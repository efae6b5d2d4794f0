"""Small studies, and the means to compare them."""

from dataclasses import replace

import numpy as np

import mom
from geometries import Design
from tests.qfactor import strips

BAND = (0.7e9, 1e9)
QUICK_MATCH = {"elements": 2, "effort": 0.1}

GRID = """
version = 1
name = "pair"
unit = "mm"
band = "700MHz:1GHz"
density = 0.4

[parameters]
half = 30

[grid]
half = {halves}

[[shape]]
kind = "plate"
x = [-80, 80]
y = [-2, 2]

[[shape]]
kind = "plate"
x = ["-half", "half"]
y = [58, 62]

[[port]]
at = [0, 0, 0]

[[port]]
at = [0, 60, 0]
"""


def write_grid(path, halves=(30, 35, 40, 45)):
    path.write_text(GRID.format(halves=list(halves)))
    return path


def variant(length, y=0.04):
    """A fixed strip beside one of this length, each with a port."""
    pair = strips.pair()
    own = strips.strip(length, y=y)[0]
    return replace(pair, nodes=np.r_[pair.nodes[: len(own)], own])


def variants(count):
    return [Design(f"v{n}", variant(0.1 + 0.004 * n)) for n in range(count)]


def parasitic(inductance):
    """A strip beside a short one that an inductor makes resonate sharply, with a Q of hundreds."""
    mesh = variant(0.03, y=0.008)
    load = mom.Load(mesh.ports[1], inductance=inductance)
    return replace(mesh, ports=mesh.ports[:1], loads=(load,))


def stages_of(calls):
    """How many designs each stage had to work on, from the calls of `progress`."""
    work = {}
    for stage, done, total in calls:
        work.setdefault(stage, total - done)
    work.pop("reading")
    return work


def assert_close(study, other, rtol):
    assert [d.name for d in study] == [d.name for d in other]
    for design, twin in zip(study, other, strict=True):
        np.testing.assert_allclose(design.antenna().z, twin.antenna().z, rtol=rtol)
        np.testing.assert_allclose([design.mean_q, design.max_q], [twin.mean_q, twin.max_q], rtol)
        assert design.warnings == twin.warnings
        assert (design.min_efficiency is None) == (twin.min_efficiency is None)
        assert abs((design.min_efficiency or 0) - (twin.min_efficiency or 0)) <= 1e3 * rtol
