"""Writing small mesh files for the tests, and comparing what is read."""

import warnings

import numpy as np
import pytest
from hypothesis import strategies as st

from geometries.errors import GeometryError, GeometryWarning
from geometries.files import read_mesh

DIPOLE_PORTS = ["0,0,0", "0,20,0"]
_GMSH_TYPES = {2: 1, 3: 2, 4: 3, 6: 9}


def msh(nodes, groups):
    """Gmsh 2.2 text. `groups` maps a name to rows of nodes, counted from 0."""
    names, elements = [], []
    for tag, (name, rows) in enumerate(groups.items(), 1):
        names.append(f'{1 if np.shape(rows)[1] == 2 else 2} {tag} "{name}"')
        for row in np.add(rows, 1):
            numbers = [len(elements) + 1, _GMSH_TYPES[len(row)], 2, tag, tag, *row]
            elements.append(" ".join(map(str, numbers)))
    points = [f"{n} {x} {y} {z}" for n, (x, y, z) in enumerate(nodes, 1)]
    sections = {"PhysicalNames": names, "Nodes": points, "Elements": elements}
    body = ["\n".join([f"${k}", str(len(v)), *v, f"$End{k}\n"]) for k, v in sections.items()]
    return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(body)


def read(path, content, **options):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_mesh(path, **{"unit": "mm"} | options)


def assert_same(mesh, expected):
    """The same triangles and ports, in any order of nodes and faces."""
    centres = [np.unique(m.corners.mean(axis=1).round(7), axis=0) for m in (mesh, expected)]
    assert centres[0] == pytest.approx(centres[1], abs=2e-7)
    assert mesh.unknowns == expected.unknowns
    ports = [np.array([m.locate(gap) for gap in m.ports]) for m in (mesh, expected)]
    assert ports[0] == pytest.approx(ports[1], abs=1e-6)


@st.composite
def damaged(draw, data):
    """The file with a short stretch of it replaced."""
    start = draw(st.integers(0, len(data)))
    words = [b"", b"\n", b" 0 ", b"-1", b"nan", b"1e999", b"9" * 25, b"$", b",", b"*", b"\0"]
    insert = draw(st.sampled_from(words) | st.binary(max_size=4))
    return data[:start] + insert + data[start + draw(st.integers(0, 20)) :]


def assert_read_or_refused(path, data):
    with warnings.catch_warnings(action="ignore", category=GeometryWarning):
        try:
            assert read(path, data).areas.min() > 0
        except GeometryError as error:
            assert str(error).startswith(str(path))
            assert str(error).isprintable()
