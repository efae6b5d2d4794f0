"""Where ports and loads cut the faces: across the metal, through the very point that was asked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geometries.errors import GeometryError
from geometries.meshing.face import Face
from geometries.meshing.vectors import (
    clearance,
    components,
    dot,
    nearest_on,
    norm,
    unit,
)
from geometries.meshing.wireframe import Wing, find_wings, split
from geometries.ports import PortSpec
from mom.arrays import Floats, Indices
from mom.mesh import Gap, Mesh, describe_point

# With no direction given, current is tried along and across this many of the nearest edges.
_NEAREST_EDGES = 40
# A wing leaves the plane of a cut if it is more than about 6° out of it.
_OUT_OF_PLANE = 0.1
# Two cuts are equally short if their lengths differ by less than this share.
_TIE = 1e-3


@dataclass(frozen=True, eq=False)
class Cut:
    """Segments across the metal, each with the direction of the wing that it cuts off.

    Positive current flows into those wings, or out of them if `reverse` is set.
    """

    segments: Floats
    wings: Floats
    reverse: bool = False

    @property
    def length(self) -> float:
        return float(norm(self.segments[:, 1] - self.segments[:, 0]).sum())

    @property
    def span(self) -> float:
        """The width of the strip, or the diameter of the wire, that is cut."""
        ends = self.segments.reshape(-1, 3)
        return 2 * float(norm(ends - ends.mean(axis=0)).max())

    @classmethod
    def of(cls, mesh: Mesh, gap: Gap) -> "Cut":
        """The cut that a gap makes in its own mesh."""
        segments = mesh.nodes[gap.edges]
        return cls(segments, _away(segments, mesh.corners[gap.faces].mean(axis=1)), gap.reverse)

    def gap(self, nodes: Floats, triangles: Indices, tolerance: float) -> Gap:
        """The edges of a mesh that lie along the cut."""
        edges, faces = [], []
        for segment, wing in zip(self.segments, self.wings, strict=True):
            on_cut = (norm(nodes - nearest_on(segment, nodes)) <= 2 * tolerance)[triangles]
            beside = np.flatnonzero(on_cut.sum(axis=1) == 2)
            sides = triangles[beside][on_cut[beside]].reshape(-1, 2)
            into = _away(nodes[sides], nodes[triangles[beside]].mean(axis=1)) @ wing > 0.9999
            edges.append(sides[into])
            faces.append(beside[into])
        return Gap(np.concatenate(edges), np.concatenate(faces), self.reverse)


@dataclass(frozen=True, eq=False)
class Cutter:
    """Finds cuts through a set of faces."""

    faces: Sequence[Face]
    tolerance: float
    ground_plane: bool

    def cut(self, place: PortSpec, name: str) -> Cut:
        """The cut through a point, across the direction given or else the shortest way."""
        point = np.array(place.position)
        given = place.direction is not None
        directions = np.array([place.direction]) if given else self._directions(point)
        cuts = [cut for d in directions if (cut := self._across(point, d)) is not None]
        where = f"{name} at {describe_point(point)}"
        if not cuts:
            raise GeometryError(f"{where} {self._explain(point, given)}")
        best, *rivals = sorted(cuts, key=lambda cut: cut.length)
        if rivals and rivals[0].length < (1 + _TIE) * best.length:
            raise GeometryError(
                f"{where} could cut the metal in two ways: give the direction of its current"
            )
        return best

    def _directions(self, point: Floats) -> Floats:
        """Directions along and across the edges near a point, in the + sense of their main axis."""
        boxes = np.array([face.box for face in self.faces])
        distance = norm(point - np.clip(point, boxes[:, 0], boxes[:, 1]))
        near = [self.faces[i] for i in np.argsort(distance, kind="stable")[:_NEAREST_EDGES]]
        edges = np.concatenate([face.edges for face in near])
        normals = np.concatenate([np.tile(face.normal, (len(face.edges), 1)) for face in near])
        nearest = np.argsort(norm(point - nearest_on(edges, point)), kind="stable")[:_NEAREST_EDGES]
        along = unit(edges[nearest, 1] - edges[nearest, 0])
        found = np.concatenate([along, np.cross(normals[nearest], along)])
        main = np.abs(found).round(9).argmax(axis=1)
        found *= np.sign(found[np.arange(len(found)), main])[:, None]
        return found[np.sort(np.unique(found.round(6) + 0.0, axis=0, return_index=True)[1])]

    def _across(self, point: Floats, direction: Floats) -> Cut | None:
        """The connected cut nearest `point` in the plane through it, if it is close enough."""
        segments, lines, wings = self._section(point, direction)
        if not len(segments):
            return None
        labels = components(lines.max() + 1, lines)[lines[:, 0]]
        distance = norm(point - nearest_on(segments, point))
        chosen = np.flatnonzero(labels == labels[distance.argmin()])
        # At a junction, only the part that stands on the other leaves the plane all the way.
        options = []
        for sense in (1, -1):
            ahead = [
                (segments[line], wing.direction)
                for line in chosen
                for wing in wings[line]
                if sense * wing.direction @ direction > _OUT_OF_PLANE
            ]
            if ahead:
                on, into = zip(*ahead, strict=True)
                options.append(Cut(np.array(on), np.array(into), reverse=sense < 0))
        cut = max(options, key=lambda option: round(option.length / self.tolerance))
        # The axis of a wire is half its diameter from the metal, but inside the ring of the cut.
        off_centre = norm(point - cut.segments.mean(axis=(0, 1)))
        on_metal = distance.min() <= 10 * self.tolerance
        return cut if on_metal or (off_centre <= cut.span / 4 and _is_ring(lines[chosen])) else None

    def _section(self, point: Floats, normal: Floats) -> tuple[Floats, Indices, list[list[Wing]]]:
        """The segments in a plane that current can cross: their ends, vertex numbers and wings."""
        faces = [face for face in self.faces if _reaches(face, point, normal, self.tolerance)]
        spans = [face.section(point, normal, self.tolerance) for face in faces]
        found = np.reshape([span for span in spans if span is not None], (-1, 2, 3))
        if not len(found):
            return found, np.empty((0, 2), np.int64), []
        knives = np.concatenate([found, *(face.edges for face in faces)])
        vertices, lines = split(found, knives, self.tolerance)
        segments = vertices[lines]
        wings = find_wings(faces, segments, self.tolerance)
        grounded = (abs(segments[:, :, 2]) <= self.tolerance).all(axis=1) & self.ground_plane
        crossed = []
        for index, own in enumerate(wings):
            rises = np.array(
                [wing.direction @ normal for wing in own] + [0.0] * int(grounded[index])
            )
            if len(set(np.sign(rises) * (abs(rises) > _OUT_OF_PLANE))) > 1:
                crossed.append(index)
        return segments[crossed], lines[crossed], [wings[index] for index in crossed]

    def _explain(self, point: Floats, directed: bool) -> str:
        distance = min(distance_to(face, point[None])[0] for face in self.faces)
        if distance > 10 * self.tolerance:
            return (
                f"is {distance * 1e3:.4g} mm from the nearest metal: put it on a strip or on the "
                "axis of a wire, and bridge an air gap with a strip"
            )
        if directed:
            return "has no metal on both sides along its direction: check the two"
        return "is on no interior edge: it needs metal on both sides"


def distance_to(face: Face, points: Floats) -> Floats:
    """The distance from each point to a face's metal or to one of its edges."""
    over = np.where(face.covers(points), abs(face.height(points)), np.inf)
    return np.minimum(over, clearance(points, face.edges))


def _reaches(face: Face, point: Floats, normal: Floats, tolerance: float) -> bool:
    heights = (face.outline - point) @ normal
    return bool(heights.min() <= tolerance and heights.max() >= -tolerance)


def _is_ring(lines: Indices) -> bool:
    return len(np.unique(lines)) <= len(lines)


def _away(segments: Floats, points: Floats) -> Floats:
    """The direction from each segment's line to a point."""
    along, offset = unit(segments[:, 1] - segments[:, 0]), points - segments[:, 0]
    return unit(offset - along * dot(offset, along)[:, None])
