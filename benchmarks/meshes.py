"""Reading a mesh takes time and memory in proportion to its size.

Each format is read, repaired, checked for contacts and given a port, at a usual size and at ten
times that. Run as `python -m benchmarks.meshes`.
"""

import contextlib
import io
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import meshio
import numpy as np

from benchmarks.harness import cost
from geometries import read_mesh

# A strip of 4,000 triangles, about 6,000 unknowns, and one ten times as long.
CELLS_ACROSS, USUAL_LENGTH, FACTOR = 10, 200, 10
# Sorting makes the cost n log n, which alone gives 12.8. Quadratic growth would give 100.
TARGET = 15.0
FORMATS = {
    "Gmsh 2.2 text": (".msh", {"file_format": "gmsh22", "binary": False}),
    "Gmsh 4.1 binary": (".msh", {"file_format": "gmsh", "binary": True}),
    "STL text": (".stl", {"binary": False}),
    "STL binary": (".stl", {"binary": True}),
    "NASTRAN": (".nas", {}),
    "OBJ": (".obj", {}),
    "VTU": (".vtu", {}),
}


def write_strip(path: Path, length: int, options: dict[str, object]) -> None:
    x, y = np.mgrid[: length + 1, : CELLS_ACROSS + 1]
    node = np.arange(x.size).reshape(x.shape)
    quads = np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]], axis=-1)
    triangles = quads[..., [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
    points = np.c_[x.ravel(), y.ravel(), np.zeros(x.size)]
    with contextlib.redirect_stderr(io.StringIO()):
        meshio.write_points_cells(path, points, {"triangle": triangles}, **options)


def measure(path: Path, length: int) -> tuple[float, int, float]:
    """The least CPU time of three reads, the peak bytes, and the relative error of the area."""

    def read() -> float:
        return read_mesh(path, unit="m", ports=[f"{length // 2},5,0"]).areas.sum()

    return *cost(read), abs(read() / (length * CELLS_ACROSS) - 1)


def main() -> int:
    triangles = 2 * CELLS_ACROSS * USUAL_LENGTH
    print(f"{triangles:,} against {FACTOR * triangles:,} triangles; target: ratios ≤ {TARGET:g}")
    print(f"{'format':16}{'seconds':>16}{'ratio':>7}{'peak MB':>16}{'ratio':>7}{'area error':>12}")
    missed = False
    with TemporaryDirectory() as folder:
        for name, (suffix, options) in FORMATS.items():
            path = Path(folder, "strip" + suffix)
            results = []
            for length in USUAL_LENGTH, FACTOR * USUAL_LENGTH:
                write_strip(path, length, options)
                results.append(measure(path, length))
            (short, long), (small, large), errors = zip(*results, strict=True)
            missed |= max(long / short, large / small) > TARGET or max(errors) > 1e-9
            print(
                f"{name:16}{short:8.2f}{long:8.2f}{long / short:7.1f}"
                f"{small / 1e6:8.1f}{large / 1e6:8.1f}{large / small:7.1f}{max(errors):12.0e}"
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
