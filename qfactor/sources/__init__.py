"""Every kind of source, from a built-in name to a measured file, to a mesh or to port data."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
