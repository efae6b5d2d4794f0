"""Mesh and CAD files to a mesh with ports."""

from geometries.files.reading import read_mesh
from geometries.files.suffixes import CAD_SUFFIXES, SUFFIXES

__all__ = ["CAD_SUFFIXES", "SUFFIXES", "read_mesh"]
