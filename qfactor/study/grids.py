"""The points of a design file's parameter grid, which are meshed only where they are solved."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from qfactor.sources.meshes import open_mesh, require_port

if TYPE_CHECKING:
    import mom


class GridPoint(NamedTuple):
    grid: Any
    number: int
    terminations: Mapping[int, Any] | None

    def mesh(self) -> mom.Mesh:
        design = open_mesh(self.grid[self.number], terminations=self.terminations)
        require_port(design)
        return design.mesh
