"""Matching networks: the ladders and feeds with the best worst-case efficiency over a band.

Names load on first use, so only `match` itself waits for Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
