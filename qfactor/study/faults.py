"""Keeping one design's errors and warnings with that design, so that the rest go on."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from geometries.errors import GeometryWarning
from mom.errors import AccuracyWarning
from qfactor.errors import DataWarning

FAULTS = (ValueError, ArithmeticError, OSError, MemoryError)
"""What bad input raises. Our own errors, and NumPy's for a singular matrix, are ValueErrors."""

_DOUBTS = (DataWarning, AccuracyWarning, GeometryWarning, RuntimeWarning)


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Add to `notes`, once each, the doubts about a result that the block raises as warnings."""
    with warnings.catch_warnings(record=True) as caught:
        for category in _DOUBTS:
            warnings.simplefilter("always", category)
        yield
    texts = (str(each.message) for each in caught if issubclass(each.category, _DOUBTS))
    notes[:] = dict.fromkeys([*notes, *texts])


def cause(error: BaseException) -> str:
    return "out of memory" if isinstance(error, MemoryError) else str(error)
