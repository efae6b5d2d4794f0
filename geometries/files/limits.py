"""Limits on mesh and CAD files. A dense solver stops near 50,000 triangles, far below them."""

from geometries.errors import GeometryError

MAX_BYTES = 256 * 2**20
MAX_TRIANGLES = 500_000
MAX_ELEMENTS = 3_000_000
MAX_GROUPS = 10_000
MAX_PORTS = 256
# meshio keeps a table as long as the highest node number of a Gmsh file.
MAX_NODE_NUMBER = 99_999_999


def require_at_most(number: float, limit: int, what: str, fix: str) -> None:
    if not number <= limit:
        raise GeometryError(f"{number:,.0f} {what} is over the limit of {limit:,}: {fix}")


def require_few_triangles(number: int) -> None:
    require_at_most(number, MAX_TRIANGLES, "triangles", "use a coarser mesh, or fewer parts")
