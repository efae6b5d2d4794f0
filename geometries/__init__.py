"""Shapes and files to a `mom` mesh with ports: primitives, built-in antennas and design files.

Lengths are in metres. Names load on first use, so that importing the package costs nothing.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
