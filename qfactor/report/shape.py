"""The metal, its ports and its loads, for the page to draw."""

import numpy as np

import mom
from mom.arrays import Floats
from qfactor.plots.surface import View
from qfactor.plots.units import length_unit
from qfactor.report.packing import Data, packed, packed_coarsely

_TILT = np.radians(20)
_ARROWS = 140
# Arrows closer than this share of the mesh's size would run into each other.
_ARROW_SPACING = 0.05


def shape_data(mesh: mom.Mesh, *, arrows: bool) -> Data:
    """Coordinates are centred, and scaled so that the longest side of the bounding box is 1.

    With `arrows`, some triangles are chosen to carry one, and coordinates are fine enough for
    the smallest triangle to keep its plane.
    """
    low, high = mesh.corners.min(axis=(0, 1)), mesh.corners.max(axis=(0, 1))
    centre, size = (low + high) / 2, (high - low).max()
    used, triangles = np.unique(mesh.triangles, return_inverse=True)
    nodes = (mesh.nodes - centre) / size

    def gap_data(gap: mom.Gap, label: str, kind: str) -> Data:
        position, direction = mesh.locate(gap)
        return {
            "label": label,
            "kind": kind,
            "edges": nodes[gap.edges].round(5).tolist(),
            "position": ((position - centre) / size).round(5).tolist(),
            "direction": direction.round(5).tolist(),
        }

    gaps = [gap_data(gap, str(n), "port") for n, gap in enumerate(mesh.ports, 1)]
    gaps += [gap_data(load.gap, f"L{n}", "load") for n, load in enumerate(mesh.loads, 1)]
    unit, metres = length_unit(size)
    sides = [f"{side / metres:.4g}" for side in high - low if side > 1e-9 * size]
    return {
        "nodes": packed(nodes[used], "f4") if arrows else packed_coarsely(nodes[used]),
        "triangles": packed(triangles.reshape(-1, 3), "u2" if len(used) < 2**16 else "u4"),
        "gaps": gaps,
        "ground": -centre[2] / size if mesh.ground_plane else None,
        "frame": _first_view(mesh).tolist(),
        "arrows": _spread_out(nodes[mesh.triangles].mean(axis=1), mesh.areas) if arrows else [],
        "size": f"{' × '.join(sides)} {unit}",
    }


def _first_view(mesh: mom.Mesh) -> Floats:
    """Right, up and towards the viewer: as in the figures, but never with a ground edge-on."""
    right, up, ahead = View.of(mesh).frame
    tilt = _TILT if mesh.ground_plane and ahead[2] == 0 else 0.0
    cosine, sine = np.cos(tilt), np.sin(tilt)
    return np.array([right, cosine * up - sine * ahead, cosine * ahead + sine * up])


def _spread_out(centres: Floats, areas: Floats) -> list[int]:
    """Triangles far from each other, each the largest near its place rather than a sliver."""
    chosen: list[int] = []
    distance = np.full(len(centres), np.inf)
    while len(chosen) < _ARROWS and distance.max() >= _ARROW_SPACING:
        near = np.linalg.norm(centres - centres[distance.argmax()], axis=1) < _ARROW_SPACING / 3
        chosen.append(int((areas * near).argmax()))
        distance = np.minimum(distance, np.linalg.norm(centres - centres[chosen[-1]], axis=1))
    return chosen
