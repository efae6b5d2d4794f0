"""The corners of a face, where the rows of cells along its edges turn or end."""

import math
from collections import defaultdict
from typing import NamedTuple

from geometries.meshing.wireframe import Wireframe


class Corner(NamedTuple):
    """A wedge of one face at a vertex: from the line `first`, anticlockwise to `second`."""

    vertex: int
    first: int
    second: int
    heading: float
    angle: float


def find_corners(frame: Wireframe, index: int) -> list[Corner]:
    """Walk round a face with the metal on the left, and measure each turn."""
    leaving, arriving = [], defaultdict(list)
    for line, on_left in frame.borders[index]:
        start, end = frame.lines[line] if on_left else frame.lines[line, ::-1]
        u, v = frame.faces[index].axes @ frame.tangents[line] * (1 if on_left else -1)
        leaving.append((start, line, math.atan2(v, u)))
        arriving[end].append((line, math.atan2(-v, -u)))
    corners = []
    for vertex, first, heading in leaving:
        turns = [
            (math.tau if line == first else (back - heading) % math.tau, line)
            for line, back in arriving[vertex]
        ]
        if turns:
            angle, second = min(turns)
            corners.append(Corner(vertex, first, second, heading, angle))
    return corners
