"""STL, OBJ, OFF, the formats that meshio reads, and quads and volumes."""

import contextlib
import io
import struct
import warnings

import meshio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geometries.errors import GeometryError, GeometryWarning
from geometries.files import read_mesh
from tests.geometries.files.samples import (
    DIPOLE_PORTS,
    assert_read_or_refused,
    assert_same,
    damaged,
    read,
)

OBJ = "o arm\nv 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nvn 0 0 1\nf 1//1 2//1 3//1 -1//1\n"
OFF = "OFF 4 1 0\n# a quad\n0 0 0\n2 0 0\n2 1 0\n0 1 0\n4 0 1 2 3 255 0 0\n"
CUBE = [(x, y, z) for z in (0, 1, 2) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
TEXT = {"binary": False}
WRITTEN = [
    *[(s, {}) for s in (".avs", ".inp", ".mdpa", ".mesh", ".meshb", ".obj", ".off", ".ply")],
    *[(s, {}) for s in (".post", ".tec", ".vol", ".vol.gz", ".vtk", ".vtu", ".xml")],
    *[(s, TEXT) for s in (".ply", ".vtk", ".vtu")],
    (".msh", {"file_format": "ansys", **TEXT}),
    (".msh", {"file_format": "gmsh22"}),
]


def write(path, nodes, cells, **options):
    with contextlib.redirect_stderr(io.StringIO()), warnings.catch_warnings(action="ignore"):
        meshio.write_points_cells(path, np.asarray(nodes, float), cells, **options)
    return path


def binary_stl(corners, header=b"solid from a CAD program"):
    records = (struct.pack("<12fH", 0, 0, 0, *triangle.ravel(), 0) for triangle in corners)
    return header.ljust(80) + struct.pack("<I", len(corners)) + b"".join(records)


def test_binary_stl_may_begin_with_solid(tmp_path, dipoles):
    data = binary_stl(dipoles.corners * 1e3)
    assert_same(read(tmp_path / "a.stl", data + b"\n", ports=DIPOLE_PORTS), dipoles)
    with pytest.raises(GeometryError, match="states 136 triangles but has room for 135"):
        read(tmp_path / "a.stl", data[:-50])


@given(damaged(binary_stl(np.eye(3)[None])))
def test_damaged_binary_stl_is_read_or_refused(scratch, data):
    assert_read_or_refused(scratch / "damaged.stl", data)


def test_text_stl_has_named_solids_and_decimal_commas(tmp_path):
    facet = "facet normal 0 0 1\nouter loop\nvertex 0 0 {0}\nvertex 1,5 0 {0}\nvertex 0 2 {0}\n"
    text = "".join(f"solid s{z}\n{facet.format(z)}endloop\nendfacet\nendsolid\n" for z in (1, 2))
    mesh = read(tmp_path / "a.stl", text, unit="m", groups=["s2"])
    assert (mesh.areas.sum(), mesh.nodes[0, 2]) == (1.5, 2)
    with pytest.raises(GeometryError, match=r"line 11 \('facet normal 0 0 1'\)"):
        read(tmp_path / "a.stl", text.replace("vertex 0 2 2\n", ""))


@pytest.mark.parametrize(("name", "text"), [("a.obj", OBJ), ("a.off", OFF)])
def test_polygon_files_hold_quads(tmp_path, name, text):
    assert read(tmp_path / name, text, unit="m").areas.tolist() == [1, 1]


@pytest.mark.parametrize(("name", "text"), [("a.obj", OBJ), ("a.off", OFF)])
@given(data=st.data())
def test_damaged_polygon_files_are_read_or_refused(scratch, name, text, data):
    assert_read_or_refused(scratch / name, data.draw(damaged(text.encode())))


@pytest.mark.parametrize(("suffix", "options"), WRITTEN)
def test_what_meshio_writes_is_read_and_refused_when_cut(tmp_path, capfd, dipoles, suffix, options):
    cells = {"triangle": dipoles.triangles.astype(np.int32)}
    path = write(tmp_path / f"a{suffix}", dipoles.nodes * 1e3, cells, **options)
    data = path.read_bytes()
    assert_same(read(tmp_path / f"B{suffix.upper()}", data, ports=DIPOLE_PORTS), dipoles)
    for length in 15, 60, len(data) // 3:
        with pytest.raises(GeometryError):
            read(path, data[:length])
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("suffix", [".ply", ".vtk"])
def test_meshios_text_formats_may_be_saved_from_notepad(tmp_path, dipoles, suffix):
    cells = {"triangle": dipoles.triangles.astype(np.int32)}
    path = write(tmp_path / f"a{suffix}", dipoles.nodes * 1e3, cells, **TEXT)
    data = path.read_text().replace("\n", "\r\n\r\n").encode("utf-16")
    assert_same(read(path, data, ports=DIPOLE_PORTS), dipoles)


def test_element_sets_are_groups(tmp_path):
    text = "*NODE\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,1,1,0\n*ELEMENT,TYPE=S3\n1,1,2,3\n2,2,4,3\n"
    mesh = read(tmp_path / "a.inp", text + "*ELSET,ELSET=tip\n2\n")
    assert mesh.corners[mesh.parts["tip"]].sum() == pytest.approx(4e-3)


@pytest.mark.parametrize("start", range(4))
def test_a_concave_quad_is_split_inside(tmp_path, start):
    nodes = [[0, 0, 0], [9, 1, 0], [8, 0, 0], [9, -1, 0]]
    path = write(tmp_path / "a.vtu", nodes, {"quad": [np.roll(range(4), start)]})
    assert read_mesh(path, unit="m").areas.sum() == pytest.approx(8)


@pytest.mark.parametrize(
    ("cells", "area"),
    [
        ({"hexahedron": [range(8), range(4, 12)]}, 10),
        ({"hexahedron": [range(8)], "quad": [[1, 2, 3, 0]]}, 6),
        ({"wedge": [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]}, 6),
        ({"hexahedron": [range(8)], "pyramid": [[4, 5, 6, 7, 8]]}, 6 + np.sqrt(2)),
        ({"tetra": [[0, 1, 2, 4], [0, 2, 3, 4]]}, 2 + np.sqrt(2)),
    ],
)
def test_a_volume_gives_its_closed_surface(tmp_path, cells, area):
    used = 1 + max(np.max(rows) for rows in cells.values())
    mesh = read_mesh(write(tmp_path / "a.vtu", CUBE[:used], cells), unit="m")
    assert mesh.areas.sum() == pytest.approx(area)
    assert 2 * mesh.unknowns == 3 * len(mesh.triangles)


def test_a_sheet_inside_a_box_of_air_is_reported(tmp_path):
    cells = {"hexahedron": [range(8), range(4, 12)], "quad": [range(4, 8)]}
    with pytest.warns(GeometryWarning, match="if it is air or a dielectric"):
        read_mesh(write(tmp_path / "a.vtu", CUBE, cells), unit="m")
