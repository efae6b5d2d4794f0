"""How much bandwidth can this antenna reach? Q, feeds, matching and ranking from port data.

SI units, exp(+jωt), peak phasors, and matrices shaped (frequency, port, port). Names load on
first use, so reading a Touchstone file does not wait for the field solver.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
