"""Reading and meshing a design file take time and memory in proportion to its size.

Run as `python -m benchmarks.design_files`. A row of 20 posts on a plate is set beside one of 200.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import cost
from geometries import read_design, read_design_grid

POSTS = 20
SCALE = 10
# Linear growth gives 10, and quadratic growth 100.
TARGET = 20


def write_design(folder: Path, posts: int) -> Path:
    lines = ['version = 1\nunit = "mm"\nfrequency = "6GHz"\n[parameters]\npitch = 10']
    lines.append(f'[[shape]]\nkind = "plate"\nx = [0, "{posts + 1} * pitch"]\ny = [-10, 10]')
    lines += [
        f'[[shape]]\nkind = "plate"\nx = "{post} * pitch"\ny = [-1, 1]\nz = [0, 8]'
        for post in range(1, posts + 1)
    ]
    path = folder / f"{posts}.toml"
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def main() -> int:
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        paths = [write_design(Path(folder), posts) for posts in (POSTS, SCALE * POSTS)]
        for label, read in (("reading", read_design_grid), ("reading and meshing", read_design)):
            (time_1, memory_1), (time_10, memory_10) = (cost(partial(read, path)) for path in paths)
            ratios += [time_10 / time_1, memory_10 / memory_1]
            print(
                f"{label}, {SCALE} times the shapes: {ratios[-2]:.1f} times the time "
                f"({time_10:.3g} s), {ratios[-1]:.1f} times the memory (target: at most {TARGET})"
            )
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
