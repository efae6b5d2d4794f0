"""The peak of a radiation pattern."""

from __future__ import annotations

import numpy as np

import mom
from mom.arrays import Complexes

# A lobe is about π/ka wide, so a step of 0.6/ka puts several samples on each.
_STEP_TIMES_KA, _LONGEST_STEP = 0.6, np.radians(15)
_CANDIDATES, _ZOOMS = 4, 5


def peak_directivity(
    mesh: mom.Mesh, frequency: float, currents: Complexes
) -> tuple[float, float, float]:
    """The largest directivity, with its θ and φ: a grid search, then a zoom on its best points."""
    from scipy.constants import speed_of_light

    points = mesh.corners.reshape(-1, 3)
    extent = np.ptp(points, axis=0)
    if mesh.ground_plane:
        extent[2] = 2 * points[:, 2].max()
    ka = np.pi * frequency / speed_of_light * float(np.linalg.norm(extent))
    steps = int(np.ceil(np.pi / 2 / min(_LONGEST_STEP, _STEP_TIMES_KA / ka)))
    step, lowest = np.pi / 2 / steps, np.pi / 2 if mesh.ground_plane else np.pi
    grid = np.mgrid[: round(lowest / step) + 1, : 4 * steps].reshape(2, -1) * step
    # Each pole is one direction, and must not take up all the candidates.
    grid = grid[:, (np.sin(grid[0]) > step / 2) | (grid[1] == 0)]
    values = mom.directivity(mesh, frequency, currents, *grid)
    best = grid[:, np.argsort(-values, kind="stable")[:_CANDIDATES]]
    around = np.mgrid[-2:3, -2:3].reshape(2, 1, -1) / 2
    for zoom in range(_ZOOMS):
        # Near a pole, a short way across the sphere is a long way in φ.
        stretch = np.array([np.ones(_CANDIDATES), 1 / np.maximum(np.sin(best[0]), step / np.pi)])
        trials = best[:, :, None] + around * stretch[:, :, None] * step / 2.5**zoom
        trials[0] = trials[0].clip(0, lowest)
        values = mom.directivity(mesh, frequency, currents, *trials)
        best = trials[:, np.arange(_CANDIDATES), values.argmax(axis=1)]
    theta, phi = best[:, values.max(axis=1).argmax()]
    return float(values.max()), float(theta), float(phi % (2 * np.pi))
