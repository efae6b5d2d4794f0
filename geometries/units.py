"""Units of length, and metals by name."""

import math
from collections.abc import Iterable

from geometries.errors import GeometryError

UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "mil": 2.54e-5}
# In siemens per metre, near room temperature.
METALS = {"pec": math.inf, "copper": 5.8e7, "aluminium": 3.5e7, "silver": 6.3e7, "gold": 4.1e7}
# A conductivity below this has lost its unit, as 58 for copper in MS/m has.
LOWEST_CONDUCTIVITY = 100.0


def metal_name(text: str) -> str:
    """A metal's name as `METALS` spells it."""
    return text.strip().lower().replace("aluminum", "aluminium")


def metres_per(unit: str) -> float:
    """The length of a unit, named in any letter case."""
    name = unit.strip().lower().replace("µ", "u").replace("μ", "u")
    if name not in UNITS:
        raise GeometryError(f"{unit!r} is not a unit of length: use one of {', '.join(UNITS)}")
    return UNITS[name]


def name_of(metres: float) -> str:
    """A unit's name, for a message."""
    names = (name for name, length in UNITS.items() if math.isclose(length, metres))
    return next(names, f"{metres:g} m")


def missing_unit(low: Iterable[float], high: Iterable[float]) -> GeometryError:
    """The error for a file without a unit. Its bounding box helps the user to tell which."""
    box = list(zip(low, high, strict=True))
    # CAD kernels pad their boxes, so digits far below the model's size are noise.
    digits = 4 - math.floor(math.log10(max(b - a for a, b in box) or 1))
    box = [(round(a, digits) + 0.0, round(b, digits) + 0.0) for a, b in box]
    size = " × ".join(f"{b - a:.5g}" for a, b in box)
    spans = ", ".join(f"{axis} {a:g} to {b:g}" for axis, (a, b) in zip("xyz", box, strict=True))
    return GeometryError(
        f"the file does not state its unit. Its bounding box is {size} ({spans}): give "
        f"--unit {'|'.join(UNITS)}"
    )
