import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geometries.errors import GeometryError, GeometryWarning
from geometries.files.cards import Card
from tests.geometries.files.samples import assert_read_or_refused, damaged, read

CARDS = [
    ("GRID", 1, "", "0.", "0.", "0."),
    ("GRID", 2, "", "2.0+1", "", "0."),
    ("GRID", 30, 0, "2.D1", ".1E+2", "-0."),
    ("GRID", 4, "", "0", "10000.-3", "0."),
    ("GRID", 5, "", "+40.", "5.", "1.0-3"),
    ("PSHELL", 7, 1, "0.1", "", "", "", "", "", "0.", "0."),
    ("CQUAD4", 11, 7, 1, 2, 30, 4, "", "", "", "", "1.", "1."),
    ("CTRIA3", 12, 8, 2, 5, 30),
]
CORNERS = [[0, 0, 0], [20, 0, 0], [0, 10, 0], [40, 5, 1e-3], [20, 10, 0]]


def rows(name, fields, count, mark):
    """Each line's first field, data fields and continuation mark."""
    for start in range(0, len(fields), count):
        more = mark if start + count < len(fields) else ""
        yield mark if start else name, fields[start : start + count], more


def fixed(width, mark, align=">"):
    def write(name, *fields):
        for head, data, more in rows(name + "*" * (width == 16), fields, 64 // width, mark):
            yield f"{head:8}" + "".join(f"{x:{align}{width}}" for x in data).ljust(64) + more

    return write


def free(star, count, mark, separator=","):
    def write(name, *fields):
        for head, data, more in rows(name + star, fields, count, mark):
            yield separator.join(map(str, [head, *data, *[more] * bool(more)]))

    return write


STYLES = {
    "small": fixed(8, "+A1"),
    "small, left-aligned, unmarked": fixed(8, "", "<"),
    "large": fixed(16, "*1"),
    "free": free("", 8, "+1"),
    "free, unmarked": free("", 8, ""),
    "free, large": free("*", 4, "*"),
}


def deck(cards=CARDS, style="free"):
    return "".join(line + "\n" for card in cards for line in STYLES[style](*card)) + "ENDDATA\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "antenna.nas"


@given(st.lists(st.sampled_from(list(STYLES)), min_size=8, max_size=8), st.permutations(CARDS))
def test_field_formats_may_be_mixed_in_any_order(scratch, styles, cards):
    lines = [
        line for card, style in zip(cards, styles, strict=True) for line in STYLES[style](*card)
    ]
    text = "SOL 101\nCEND\nBEGIN BULK\n" + "\n$ a comment, between\n".join(lines) + "\nENDDATA 1a2b"
    mesh = read(scratch / "mixed.bdf", text)
    assert np.unique(mesh.nodes, axis=0) * 1e3 == pytest.approx(np.unique(CORNERS, axis=0))
    assert {name: len(faces) for name, faces in mesh.parts.items()} == {"7": 2, "8": 1}


@given(st.floats(-1e20, 1e20), st.sampled_from(["E", "e", "D", ""]))
def test_exponents_are_read_with_or_without_a_letter(value, letter):
    assert Card("GRID", 1, [f"{value:.17E}".replace("E", letter)]).real(0) == value


@pytest.mark.parametrize(
    "text",
    [
        '$HMNAME COMP   7"ground"\n$HMNAME COMP   8"arm 1"\n' + deck(),
        '$HMNAME PROP   7"ground" 4\n$HMNAME COMP   1"arm 1"   8 "shell" 4\n' + deck(),
        "$HMMOVE        1\n$              3THRU          11\n$\n$HMMOVE        2\n$       12\n"
        '$HMNAME COMP   1"ground"\n$HMNAME COMP   2"arm 1"\n' + deck(),
        '$HMNAME COMP   1"ground"\n$HMNAME COMP   2"arm 1"\n'
        + deck()
        .replace("CQUAD4", "$HMCOMP ID 1\nCQUAD4")
        .replace("CTRIA3", "$HMCOMP ID 2\nCTRIA3"),
    ],
    ids=["by number", "by property", "moved", "under a heading"],
)
def test_hypermesh_components_name_the_parts(path, text):
    assert {k: len(v) for k, v in read(path, text).parts.items()} == {"ground": 2, "arm 1": 1}


def test_bars_in_a_component_named_port1_are_a_port(tmp_path):
    text = '$HMNAME COMP 9"Port1"\n' + deck([*CARDS, ("CBAR", 13, 9, 2, 30, "0.", "0.", "1.")])
    mesh = read(tmp_path / "antenna.dat", text)
    assert mesh.locate(mesh.ports[0])[0] == pytest.approx([0.02, 0.005, 0])


def test_nested_coordinate_systems_are_followed(path):
    cards = [
        ("CORD2R", 1, "", "5.", "0.", "0.", "6.", "0.", "0.", "5.", "1.", "0."),
        ("CORD2C", 2, 1, "0.", "0.", "0.", "0.", "0.", "1.", "1.", "0.", "0."),
        ("CORD2S", 3, "", "0.", "0.", "0.", "0.", "0.", "1.", "1.", "0.", "0."),
        ("GRDSET", "", 1),
        ("GRID", 1, "", "1.", "2.", "3."),
        ("GRID", 2, 2, "2.", "90.", "1."),
        ("GRID", 3, 3, "2.", "90.", "90."),
        ("CTRIA3", 1, 1, 1, 2, 3),
    ]
    expected = np.array([[8, 1, 2], [6, 0, 2], [0, 2, 0]])
    assert read(path, deck(cards), unit="m").nodes == pytest.approx(expected)


def test_a_solid_with_a_continuation_line_gives_its_surface(path):
    corners = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    cards = [("GRID", n, "", *corner) for n, corner in enumerate(corners, 1)]
    mesh = read(path, deck([*cards, ("CHEXA", 1, 1, *range(1, 9))], "small"), unit="m")
    assert (mesh.areas.sum(), mesh.unknowns) == pytest.approx((6, 18))


def test_rigid_connectors_are_not_dropped_in_silence(path):
    with pytest.warns(GeometryWarning, match="ignored the connectors RBE2"):
        read(path, deck([*CARDS, ("RBE2", 20, 1, 123456, 5)]))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("CTRIA3,20,1,1,2,99", "element 20 uses GRID 99"),
        ("CTRIA3,20,1,1,2", "line 1: CTRIA3 has '' where a whole number belongs"),
        ("GRID,9,,1.2.3,0.,0.", "line 1: GRID has '1.2.3' where a number belongs"),
        ("GRID,9,6,0.,0.,0.", "coordinate system 6 is not defined"),
        ("GRID,1,,9.,0.,0.", "GRID 1 is defined in two places"),
        ("GRID 9 0 1.0 2.0 3.0", "out of line"),
        ("        CTRIA3  20      1       1       2       5", "out of line"),
        ("INCLUDE 'more.bdf'", "INCLUDE is not followed"),
    ],
)
def test_faulty_cards_are_refused(path, line, message):
    with pytest.raises(GeometryError, match=message):
        read(path, line + "\n" + deck())


@given(st.sampled_from(list(STYLES)).flatmap(lambda style: damaged(deck(style=style).encode())))
def test_damaged_cards_are_read_or_refused(scratch, data):
    assert_read_or_refused(scratch / "damaged.nas", data)
