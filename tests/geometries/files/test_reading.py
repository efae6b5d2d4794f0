"""What holds for every format: encodings, damage, units and limits."""

import gzip
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mom
from geometries.errors import GeometryError, GeometryWarning
from geometries.files import SUFFIXES, limits, read_mesh
from tests.geometries.files.samples import (
    DIPOLE_PORTS,
    assert_read_or_refused,
    assert_same,
    damaged,
    msh,
    read,
)
from tests.geometries.surfaces import sheet, together, wall

TEXT_FILES = ["dipoles_save_all.msh", "dipoles_ascii.stl", "dipoles_no_begin_bulk.nas"]
FILES = [*TEXT_FILES, "dipoles_binary41.msh"]
SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "latin-1": lambda text: text.replace("dipoles", "dipôles").encode("latin-1"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "  \n\n"),
    "no last line end": str.rstrip,
    "upper case": str.upper,
    "lower case": str.lower,
}


def ports_for(name):
    return [] if name.endswith(".msh") else DIPOLE_PORTS


@pytest.mark.parametrize("name", FILES)
def test_each_form_of_the_dipoles_has_the_reference_impedance(awkward, dipoles, name):
    mesh = read_mesh(awkward / name, unit="mm", ports=ports_for(name))
    assert mom.solve(mesh, [2e9]).z == pytest.approx(mom.solve(dipoles, [2e9]).z, rel=1e-4)


def test_duplicate_nodes_are_merged_with_a_count(awkward, dipoles):
    with pytest.warns(GeometryWarning, match="merged 268 duplicate nodes"):
        assert_same(read_mesh(awkward / "dipoles_duplicate_nodes.msh", unit="mm"), dipoles)


def test_a_hanging_node_is_repaired_so_that_current_passes(awkward):
    with pytest.warns(GeometryWarning, match=r"\(10, 0.3, 0\) mm"):
        mesh = read_mesh(awkward / "hanging_node.msh", unit="mm")
    assert mom.solve(mesh, [1.8e9]).z.item() == pytest.approx(72, abs=4)


@pytest.mark.parametrize("name", TEXT_FILES)
@pytest.mark.parametrize("form", SAVED_AS)
def test_text_is_read_however_it_was_saved(tmp_path, awkward, dipoles, name, form):
    content = SAVED_AS[form]((awkward / name).read_text())
    expected = dipoles if name.endswith(".msh") else replace(dipoles, ports=())
    assert_same(read(tmp_path / name.upper(), content), expected)


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=12)
@given(share=st.floats(0, 1), at_line_end=st.booleans())
def test_a_file_cut_short_is_always_refused(scratch, awkward, name, share, at_line_end):
    data = (awkward / name).read_bytes()
    data = data[: int(share * (len(data) - 20))]
    with pytest.raises(GeometryError, match=name):
        read(scratch / name, data.rpartition(b"\n")[0] if at_line_end else data)


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=15)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused(scratch, awkward, name, data):
    assert_read_or_refused(scratch / name, data.draw(damaged((awkward / name).read_bytes())))


@pytest.mark.parametrize("suffix", [s for s in SUFFIXES if s not in (".geo", ".brep", ".brp")])
def test_a_file_of_another_kind_is_refused_in_silence(tmp_path, capfd, suffix):
    with pytest.raises(GeometryError, match="letter"):
        read(tmp_path / f"letter{suffix}", "Dear colleague,\nthe mesh will follow.\n")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "content", "options", "message"),
    [
        ("a.msh", "", {}, "is empty"),
        ("a.stl", "\ufeff \r\n", {}, "is empty"),
        ("a.docx", "text", {}, r"use \.msh"),
        ("a.msh", "text", {"unit": "furlong"}, "use one of m, cm, mm, um, in, mil"),
    ],
)
def test_bad_input_names_the_cause(tmp_path, name, content, options, message):
    with pytest.raises(GeometryError, match=message):
        read(tmp_path / name, content, **options)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(GeometryError, match=r"a\.msh: there is no such file"):
        read_mesh(tmp_path / "a.msh", unit="mm")
    (tmp_path / "a.msh").mkdir()
    with pytest.raises(GeometryError, match="not a file"):
        read_mesh(tmp_path / "a.msh", unit="mm")


def test_without_a_unit_the_bounding_box_is_shown(reference):
    with pytest.raises(GeometryError, match=r"78 × 22 × 0 \(x -39 to 39, y -1 to 21.*--unit"):
        read_mesh(reference / "two_dipoles.msh")


def test_ports_are_in_the_files_unit_and_replace_the_named_ones(reference):
    mesh = read_mesh(reference / "two_dipoles.msh", unit="IN", ports=["0,20,0:-x"])
    (gap,) = mesh.ports
    assert np.array(mesh.locate(gap)) == pytest.approx(np.array([[0, 0.508, 0], [-1, 0, 0]]))


def test_metal_is_joined_to_an_infinite_ground_despite_rounding(tmp_path):
    nodes, triangles = together(wall([-1, 1], [1e-6, 5, 10]), sheet([3, 4], [3, 4]))
    content = msh(nodes, {"metal": triangles, "port1": [[0, 3]]})
    with pytest.warns(GeometryWarning, match="2 faces lying in the ground plane"):
        mesh = read(tmp_path / "a.msh", content, unit="m", ground_plane=True)
    assert mesh.locate(mesh.ports[0])[1] == pytest.approx([0, 0, 1])
    assert len(mesh.parts["metal"]) == 4


@pytest.mark.parametrize(
    ("left", "right", "doubt"), [(1e-3, 1e-3, "all but touch"), (0, 1, "touch in a point only")]
)
def test_metal_that_seems_to_join_the_ground_is_reported(tmp_path, left, right, doubt):
    nodes = np.array([[-1, 0, left], [1, 0, right], [1, 0, 10], [-1, 0, 10]], float)
    content = msh(nodes, {"metal": [[0, 1, 2], [0, 2, 3]]})
    with pytest.warns(GeometryWarning, match=rf"ground plane, parts {doubt} at \(-1, 0, 0"):
        read(tmp_path / "a.msh", content, ground_plane=True)


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.stl").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(GeometryError, match="bytes is over the limit of 268,435,456"):
        read_mesh(tmp_path / "huge.stl", unit="mm")


def test_the_size_limit_holds_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with pytest.raises(GeometryError, match="over the limit"):
        read(tmp_path / "a.vol.gz", gzip.compress(b" " * 2000))


@pytest.mark.parametrize("name", FILES)
def test_too_many_triangles_are_refused(awkward, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_TRIANGLES", 135)
    with pytest.raises(GeometryError, match="136 triangles is over the limit of 135"):
        read_mesh(awkward / name, unit="mm")


@pytest.mark.parametrize(
    ("name", "frequency", "axis", "resistance"),
    [
        ("gmsh41_strip.msh", 71e6, [0, 1, 0], (66, 76)),
        ("gmsh41_monopole.msh", 71e6, [0, 0, 1], (18, 40)),
    ],
)
def test_other_peoples_antennas_are_near_resonance(outside, name, frequency, axis, resistance):
    mesh = read_mesh(outside / "meshes" / name, unit="m", ports=["0,0,0"])
    z = mom.solve(mesh, [frequency]).z.item()
    assert mesh.locate(mesh.ports[0])[1] == pytest.approx(axis)
    assert resistance[0] < z.real < resistance[1]
    assert abs(z.imag) < 20
