"""An RWG/EFIE method-of-moments solver: metal in, currents and port data out.

SI units, exp(+jωt) and peak phasors. Names load on first use, so a mesh can be built and
checked without importing Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
