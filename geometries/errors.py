"""What building or reading a geometry raises and warns."""

from mom.errors import MeshError


class GeometryError(MeshError):
    """A shape, a file or a port cannot be used. The message names the cause and the fix."""


class GeometryWarning(UserWarning):
    """A geometry was repaired, or may not be what was meant."""
