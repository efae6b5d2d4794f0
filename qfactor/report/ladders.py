"""A match: its parts, and its efficiency across the bands."""

import math

import numpy as np

from qfactor.bands import SAME_FREQUENCY, hertz
from qfactor.matching import Element, Match
from qfactor.matching.elements import designators, value_text
from qfactor.report.packing import Data, packed
from qfactor.report.sampling import even_rows


def match_data(match: Match, points: int) -> Data:
    """The curves have about `points` frequencies in each band, and always the worst case."""
    curves = {"matched": match.efficiency, "unmatched": match.unmatched_efficiency}
    if match.antenna.ports > 1:
        is_fixed = match.feed.kind == "fixed"
        curves |= {"tunable": match.tunable_efficiency} if is_fixed else {}
        curves |= {} if is_fixed else {"fixed": match.fixed_efficiency}
    rows: list[int] = []
    for low, high in match.bands:
        inside = abs(match.frequency - (low + high) / 2) <= (high - low) / 2 + SAME_FREQUENCY * high
        (own,) = np.nonzero(inside)
        worst = [own[curve[own].argmin()] for curve in curves.values()]
        # Row −1 is NaN, which lifts the pen between two bands.
        rows += [*np.union1d(own[even_rows(len(own), points)], worst), -1]
    names = iter(designators(match.networks))
    return {
        "frequency": packed(np.r_[match.frequency, np.nan][rows]),
        "curves": {
            name: packed(np.r_[curve, np.nan][rows], "f4") for name, curve in curves.items()
        },
        "least": {name: float(curve.min()) for name, curve in curves.items()},
        "worst_frequency": hertz(float(f"{match.worst_frequency:.4g}")),
        "ladders": [[_part(each, next(names)) for each in ladder] for ladder in match.networks],
    }


def _part(element: Element, name: str) -> Data:
    loss = f"Q = {element.q:g}" if math.isfinite(element.q) else "ideal"
    return {
        "name": name,
        "placement": element.placement,
        "kind": element.kind,
        "value": value_text(element.kind, element.value),
        "model": element.part.name if element.part else loss,
    }
