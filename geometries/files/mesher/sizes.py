"""How large gmsh makes its cells: smaller along edges, at ports, and where the metal is narrow."""

import math
from typing import TYPE_CHECKING, Any

import gmsh
import numpy as np

if TYPE_CHECKING:
    from geometries.files.mesher import shapes
else:
    import shapes

# Even an electrically tiny model is this many cells across.
_CELLS_ACROSS = 10
# Charge gathers along edges, so cells there are this share of the full size.
_AT_EDGES = 0.4
# At a port, and along the narrowest strips and slots, cells shrink to this share.
_SMALLEST = 0.15
# Cells along a strip or slot are this many times its width.
_PER_WIDTH = 1.5
# Cells grow by this much for each unit of distance from an edge or a port.
_GROWTH = 0.7
# Sides of the polygon that stands for a circle. A curved surface with even cells gets fewer, since
# its number of cells grows as the square.
_PER_CIRCLE, _PER_CURVED_SURFACE = 12, 8
# Cells on a round wire are at most this many times as long as they are wide.
_STRETCH = 6
# At a cone's tip the curvature has no bound, and gmsh would refine for ever. Cells on a pointed
# face stop at this share of the root of its area.
_AT_TIP = 0.03
# A face smaller than this share of the model is a fault, on which gmsh would retry for ever.
_NO_WIDTH = 1e-6
# Edges are sampled at about this many points at most, since all pairs are compared.
_SAMPLES = 8000
_EQUILATERAL = math.sqrt(3) / 4


def set_sizes(faces: list[int], request: dict[str, Any]) -> float:
    """Set the sizes, and estimate the number of triangles. A script's finer sizes still hold."""
    density = request["density"]
    boxes = np.array([gmsh.model.getBoundingBox(2, face) for face in faces])
    extent = np.linalg.norm(boxes[:, 3:].max(axis=0) - boxes[:, :3].min(axis=0))
    size = min(request["size"], extent / _CELLS_ACROSS) / density
    areas = [abs(_area(face)) for face in faces]
    if min(areas) < (_NO_WIDTH * extent) ** 2:
        raise RuntimeError(f"surface {faces[np.argmin(areas)]} has no area")
    estimate = sum(areas) / _EQUILATERAL / size / size
    if estimate > request["max_triangles"]:
        return estimate
    sides = max(6, round(_PER_CIRCLE * density))
    options = {
        "MeshSizeMax": min(size, gmsh.option.getNumber("Mesh.MeshSizeMax")),
        "MeshSizeMin": 0,
        "MeshSizeFactor": min(1, gmsh.option.getNumber("Mesh.MeshSizeFactor")),
        "MeshSizeFromCurvature": max(6, round(_PER_CURVED_SURFACE * density)),
        "MeshSizeExtendFromBoundary": 0,
        "LcIntegrationPrecision": 1e-3,
        "ElementOrder": 1,
    }
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.clear()
    _stretch_wires(faces, size, sides)
    points, local = _edge_sizes(faces, size, sides, density)
    points = np.r_[points, np.reshape(request["ports"], (-1, 3))].T.copy()
    local = np.r_[local, np.full(len(request["ports"]), _SMALLEST * size)]
    floors = _tip_sizes(faces, size)

    def size_at(dim: int, tag: int, x: float, y: float, z: float, proposed: float) -> float:
        distance = np.sqrt((points[0] - x) ** 2 + (points[1] - y) ** 2 + (points[2] - z) ** 2)
        wanted = float((local + _GROWTH * distance).min(initial=proposed))
        return max(wanted, floors.get((dim, tag), 0.0))

    gmsh.model.mesh.setSizeCallback(size_at)
    return estimate


def _tip_sizes(faces: list[int], size: float) -> dict[shapes.Entity, float]:
    """The least cell size on each face that closes to a point, and on its edges and corners."""
    floors: dict[shapes.Entity, float] = {}
    for face in faces:
        curves = _curves(face)
        if any(_length(curve) <= 1e-9 * size for curve in curves):
            ends = [(0, int(end)) for c in curves for end in gmsh.model.getAdjacencies(1, c)[1]]
            least = min(_AT_TIP * math.sqrt(abs(_area(face))), _SMALLEST * size)
            floors |= dict.fromkeys([(2, face), *((1, curve) for curve in curves), *ends], least)
    return floors


def _area(face: int) -> float:
    """Gmsh's own kernel cannot give an area, so half the face's box stands in for it."""
    try:
        return gmsh.model.occ.getMass(2, face)
    except Exception:  # gmsh raises nothing more specific
        sides = np.sort(np.ptp(np.reshape(gmsh.model.getBoundingBox(2, face), (2, 3)), axis=0))
        return float(sides[1] * sides[2] / 2)


def _curves(face: int) -> list[int]:
    return sorted({int(curve) for curve in gmsh.model.getAdjacencies(2, face)[1]})


def _along(curve: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Parameters from end to end of a curve, and the points there."""
    low, high = gmsh.model.getParametrizationBounds(1, curve)
    parameters = np.linspace(low[0], high[0], count)
    return parameters, np.reshape(gmsh.model.getValue(1, curve, parameters), (-1, 3))


def _length(curve: int) -> float:
    return float(np.linalg.norm(np.diff(_along(curve, 65)[1], axis=0), axis=1).sum())


def _edge_sizes(
    faces: list[int], size: float, sides: int, density: float
) -> tuple[np.ndarray, np.ndarray]:
    """Points along every edge, and the size of the cells at each."""
    lengths = {curve: _length(curve) for face in faces for curve in _curves(face)}
    spacing = max(_SMALLEST * size, sum(lengths.values()) / _SAMPLES)
    samples = {
        c: _along(c, 2 + int(length / spacing))
        for c, length in lengths.items()
        if length > 1e-9 * size
    }
    if not samples:
        return np.empty((0, 3)), np.empty(0)
    points = np.concatenate([along for _, along in samples.values()])
    owner = np.concatenate([np.full(len(along), c) for c, (_, along) in samples.items()])
    local = []
    for curve, (parameters, along) in samples.items():
        ends = gmsh.model.getAdjacencies(1, curve)[1]
        touching = [curve, *(c for end in ends for c in gmsh.model.getAdjacencies(0, end)[0])]
        others = points[~np.isin(owner, touching)]
        width = np.array([np.linalg.norm(others - p, axis=1).min(initial=np.inf) for p in along])
        fitted = np.clip(_PER_WIDTH * width / density, _SMALLEST * size, _AT_EDGES * size)
        curvature = np.maximum(
            np.abs(gmsh.model.getCurvature(1, curve, parameters)), 1 / size / sides
        )
        local.append(np.minimum(fitted, np.maximum(math.tau / sides / curvature, size / 1e3)))
    return points, np.concatenate(local)


def _stretch_wires(faces: list[int], size: float, sides: int) -> None:
    """Mesh plain thin cylinders with long cells. Even cells would need several times as many."""
    counts: dict[int, int] = {}
    for face in faces:
        arcs, lines = shapes.cylinder_edges(face) or ([], [])
        if len(lines) != 2 or gmsh.model.mesh.getEmbedded(2, face):
            continue
        curvature = gmsh.model.getCurvature(1, arcs[0], _along(arcs[0], 1)[0])[0]
        width = math.tau / sides / curvature
        around = max(2, round(_length(arcs[0]) / width))
        along = math.ceil(_length(lines[0]) / min(_AT_EDGES * size, _STRETCH * width))
        wanted = dict.fromkeys(arcs, around) | dict.fromkeys(lines, along)
        if width > _SMALLEST * size or any(counts.get(c, n) != n for c, n in wanted.items()):
            continue
        counts |= wanted
        for curve, count in wanted.items():
            gmsh.model.mesh.setTransfiniteCurve(curve, count + 1)
        gmsh.model.mesh.setTransfiniteSurface(face)
