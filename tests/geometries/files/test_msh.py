import numpy as np
import pytest
from hypothesis import given

from geometries.errors import GeometryError, GeometryWarning
from geometries.files import read_mesh
from tests.geometries.files.samples import assert_read_or_refused, assert_same, damaged, msh, read
from tests.geometries.surfaces import sheet

NODES, TRIANGLES = sheet(range(14), [0, 1])
SMALL = msh(NODES[:6], {"port1": [[2, 3]], "metal": TRIANGLES[:4]})


def across(x):
    return [[2 * x, 2 * x + 1]]


def positions(mesh):
    return [round(mesh.locate(gap)[0][0] * 1e3) for gap in mesh.ports]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "antenna.msh"


def test_ports_are_ordered_by_number_in_any_spelling(path):
    spellings = ["port{}", "PORT{}", "Port_{}", "port {:02}"]
    ports = {spellings[n % 4].format(n): across(n) for n in range(12, 0, -1)}
    assert positions(read(path, msh(NODES, {"metal": TRIANGLES} | ports))) == list(range(1, 13))


def test_a_gap_in_the_port_numbers_is_reported(path):
    with pytest.warns(GeometryWarning, match="port5 is port 2"):
        mesh = read(path, msh(NODES, {"metal": TRIANGLES, "port5": across(3), "port1": across(7)}))
    assert positions(mesh) == [7, 3]


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"port1": across(0)}, r"port1 at \(0, 0.5, 0\) mm is on no interior edge"),
        ({"port1": [[2, 7]]}, "port1 .* is on no interior edge"),
        ({"port1": [[2, 2]]}, "port1 .* is on no interior edge"),
        ({"port1": np.empty((0, 2), int)}, "port1 .* no mesh elements"),
        ({"port1": across(2), "Port1": across(3)}, "both port 1"),
        ({"port1": across(2), "port2": across(2)}, "on the same edge"),
        ({"port1": TRIANGLES[:2]}, "'port1' is not a curve"),
        ({"flat": [[0, 2, 4]]}, r"degenerate triangle, with no area, at \(1, 0, 0\) mm"),
    ],
)
def test_faulty_ports_and_triangles_are_refused(path, groups, message):
    with pytest.raises(GeometryError, match=message):
        read(path, msh(NODES, {"metal": TRIANGLES} | groups))


def test_a_mesh_of_curves_alone_is_refused(path):
    with pytest.raises(GeometryError, match="Physical Surface"):
        read(path, msh(NODES, {"port1": across(2)}))


def test_elements_repeated_in_several_groups_are_no_fault(path):
    mesh = read(path, msh(NODES, {"metal": TRIANGLES, "left arm": TRIANGLES[:6]}))
    assert {name: len(faces) for name, faces in mesh.parts.items()} == {"metal": 26, "left arm": 6}


def test_groups_choose_the_metal_and_its_ports(path):
    groups = {"Left": TRIANGLES[:6], "Right": TRIANGLES[6:], "port1": across(1), "port2": across(9)}
    with pytest.warns(GeometryWarning, match="left out port2"):
        mesh = read(path, msh(NODES, groups), groups=["left"])
    assert (len(mesh.triangles), positions(mesh)) == (6, [1])
    with pytest.raises(GeometryError, match="named 'rihgt': it has 'Right', 'Left'"):
        read_mesh(path, unit="mm", groups=["rihgt"])


def test_a_wire_of_line_elements_is_not_dropped_in_silence(path):
    with pytest.warns(GeometryWarning, match=r"1 line element off the surfaces, at \(0, 0, 4\)"):
        read(path, msh([*NODES, [0, 0, 8]], {"metal": TRIANGLES, "wire": [[0, 28]]}))


def test_second_order_triangles_give_their_corners(path):
    middles = (NODES[TRIANGLES] + NODES[TRIANGLES[:, [1, 2, 0]]]).reshape(-1, 3) / 2
    rows = np.c_[TRIANGLES, len(NODES) + np.arange(len(middles)).reshape(-1, 3)]
    mesh = read(path, msh(np.r_[NODES, middles], {"metal": rows}))
    assert_same(mesh, read(path, msh(NODES, {"metal": TRIANGLES})))


def test_a_port_survives_the_repair_of_its_own_edge(path):
    nodes, triangles = sheet([13, 14], [0, 0.4, 1])
    groups = {"metal": np.r_[TRIANGLES, triangles + len(NODES)], "port1": across(13)}
    with pytest.warns(GeometryWarning, match="splitting edges"):
        assert len(read(path, msh(np.r_[NODES, nodes], groups)).ports[0].edges) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("$Nodes\n6", "$Nodes\n99999999999", "as many nodes as it states"),
        ("$Elements\n5", "$Elements\n4", "as many elements as it states"),
        ("\n6 2.0", "\n2000000000 2.0", "node number is over the limit"),
        ("\n6 2.0", "\n5 2.0", "must be distinct"),
        ("\n1 0.0", "\n7 0.0", "node that the file does not define"),
        ("\n1 0.0", "\n1 nan", "not finite"),
        (" 1 3 4\n", " 1 0 4\n", "is faulty"),
        ("$Elements\n5", "$Elements\n3000001", "elements is over the limit"),
        ("2.2 0 8", "3.0 0 8", "save it as version 4.1 or 2.2"),
    ],
)
def test_inconsistent_files_are_refused(path, old, new, message):
    with pytest.raises(GeometryError, match=message):
        read(path, SMALL.replace(old, new))


@given(damaged(SMALL.encode()))
def test_damaged_version_2_is_read_or_refused(scratch, data):
    assert_read_or_refused(scratch / "small.msh", data)
