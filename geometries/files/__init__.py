"""Mesh and CAD files to a mesh with ports."""

import dataclasses
import re

import meshio
import numpy as np

from geometries.gaps import gap_along
from geometries.ports import PortSpec, cut_gap
from geometries.units import metres_per
from mom.mesh import Mesh

SUFFIXES = (".msh",)
CAD_SUFFIXES = ()


def read_mesh(path, *, unit=None, ports=(), groups=None, max_frequency=None, density=1.0, ground_plane=False):
    raw = meshio.gmsh.read(path)
    scale = metres_per(unit)
    mesh = Mesh(raw.points * scale, raw.cells_dict["triangle"], ground_plane=ground_plane)
    named = {int(n[4:]): t for n, (t, d) in raw.field_data.items() if re.fullmatch(r"port\d+", n)}
    tags = raw.cell_data_dict["gmsh:physical"].get("line")
    gaps = [gap_along(mesh, raw.cells_dict["line"][tags == named[n]]) for n in sorted(named)]
    specs = [PortSpec.parse(p) if isinstance(p, str) else p for p in ports]
    cuts = [cut_gap(mesh, np.multiply(s.position, scale), s.direction) for s in specs]
    return dataclasses.replace(mesh, ports=tuple(cuts or gaps))
