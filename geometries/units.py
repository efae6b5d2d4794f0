"""Units of length."""

from geometries.errors import GeometryError

UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "mil": 2.54e-5}


def metres_per(unit: str) -> float:
    """The length of a unit, named in any letter case."""
    name = unit.strip().lower().replace("µ", "u").replace("μ", "u")
    if name not in UNITS:
        raise GeometryError(f"{unit!r} is not a unit of length: use one of {', '.join(UNITS)}")
    return UNITS[name]
