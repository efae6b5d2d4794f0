"""Every kind of source, from a built-in name to a measured file, to a mesh or to port data."""

from qfactor.sources.kinds import Kind, MeshOptions, Options, kind_of
from qfactor.sources.loading import load, open_source
from qfactor.sources.meshes import open_mesh
from qfactor.sources.saved import load_solution, save_solution
from qfactor.sources.source import Source

__all__ = [
    "Kind",
    "MeshOptions",
    "Options",
    "Source",
    "kind_of",
    "load",
    "load_solution",
    "open_mesh",
    "open_source",
    "save_solution",
]
