"""Figures fit for a paper. Each function returns a Matplotlib figure, made without pyplot."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
