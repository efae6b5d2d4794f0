"""An RWG/EFIE method-of-moments solver: metal in, currents and port data out.

SI units, exp(+jωt) and peak phasors. Names load on first use, so a mesh can be built and
checked without importing Numba.
"""

import os

import lazy_loader

# NumPy and SciPy each bring an OpenBLAS whose idle threads spin for a tenth of a second, against
# each other and against the fill. Each reads this as it loads, and sleeps after 2²² cycles.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "22")

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
