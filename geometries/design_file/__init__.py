"""Design files: an antenna, or a grid of its variants, described in TOML."""

from geometries.design_file.grid import DesignGrid, read_design_grid
from geometries.design_file.reading import read_design

__all__ = ["DesignGrid", "read_design", "read_design_grid"]
