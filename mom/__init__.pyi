from .bounds import Bound, q_bound
from .errors import AccuracyWarning, MeshError, SolverError, TooLargeError
from .fields import directivity, far_field, rcs, surface_current
from .limits import frequency_range, memory_needed
from .mesh import Gap, Load, Mesh, Metal
from .modes import Modes, characteristic_modes
from .solution import Solution
from .solver import Solver, solve
from .variants import solve_variants

__all__ = [
    "AccuracyWarning",
    "Bound",
    "Gap",
    "Load",
    "Mesh",
    "MeshError",
    "Metal",
    "Modes",
    "Solution",
    "Solver",
    "SolverError",
    "TooLargeError",
    "characteristic_modes",
    "directivity",
    "far_field",
    "frequency_range",
    "memory_needed",
    "q_bound",
    "rcs",
    "solve",
    "solve_variants",
    "surface_current",
]
