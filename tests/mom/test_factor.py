import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mom.factor import Factorisation, SplitFactors
from mom.matrices import Matrices
from tests.mom.shapes import relative


def symmetric(size, seed=0):
    parts = np.random.default_rng(seed).normal(size=(size, size, 2)) @ [1, 1j]
    return parts + parts.T


def packed(z, slope):
    matrices, upper = Matrices(len(z)), np.triu_indices(len(z))
    matrices.z[upper], matrices.slope.T[upper] = z[upper], slope[upper]
    return matrices


@pytest.mark.parametrize(("condition", "stays_mixed"), [(1e2, True), (1e10, False)])
def test_solutions_have_double_accuracy_at_any_conditioning(condition, stays_mixed):
    rotation = np.linalg.qr(symmetric(800).real)[0]
    z = (1 + 1j) * (rotation * np.geomspace(1, condition, 800)) @ rotation.T
    z, slope = z + z.T, symmetric(800, 1)
    matrices, right = packed(z, slope), symmetric(800, 2)[:, :2]
    factors = Factorisation(matrices)
    assert relative(factors.solve(right), np.linalg.solve(z, right)) < 1e-14 * condition
    assert factors.mixed == stays_mixed
    assert (matrices.full_slope() == slope).all()


@given(st.integers(1, 40), st.integers(0, 1000))
def test_split_factors_invert_through_two_by_two_pivots(size, seed):
    a, right = symmetric(size, seed), symmetric(size, seed + 1)
    factors = SplitFactors(np.triu(a))
    assert relative(a @ factors.backward(factors.forward(right)), right) < 1e-10


def test_projection_reads_one_triangle_of_each_matrix():
    z, slope, vectors = symmetric(300), symmetric(300, 1), symmetric(300, 2).real[:, :5]
    ours = np.array(packed(z, slope).project(vectors))
    assert relative(ours, vectors.T @ [z, slope] @ vectors) < 1e-13
