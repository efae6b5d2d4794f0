"""A mesh to port data, with the wider sweep that Q_BW needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import mom
from qfactor.errors import InputError
from qfactor.multiport import Multiport
from qfactor.sources.meshes import require_frequency
from qfactor.sources.source import Source

if TYPE_CHECKING:
    from geometries import Design


def solve_design(
    design: Design,
    *,
    exact: bool,
    bandwidth: bool,
    currents: bool,
    progress: Callable[[int, int], None] | None,
) -> Source:
    if not design.mesh.ports:
        raise InputError(
            f"{design.name} has no port. In a mesh file, name physical curves port1, port2, ... "
            "or cut one with --port X,Y,Z. The commands modes and bound need no port"
        )
    frequency = require_frequency(design)
    if progress:
        progress(0, len(frequency))
    solver = mom.Solver(design.mesh)
    solution = solver.solve(frequency, exact=exact, progress=progress, currents=currents)
    antenna = Multiport.from_solution(solution, name=design.name)
    if bandwidth:
        from qfactor.bandwidth import bandwidth_frequencies

        wide = solver.solve(
            bandwidth_frequencies(antenna, None), progress=progress, currents=False, warn=False
        )
        antenna = replace(antenna, wideband=Multiport(wide.frequency, wide.z, wide.dz_domega))
    return Source(design.name, antenna, design.mesh, solution, design.band)
