"""`match`: from the user's wishes to a search, and from the search to a result."""

import math
import os
from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import Literal

import numpy as np

from qfactor.bands import Bands
from qfactor.errors import InputError
from qfactor.matching.catalogue import Catalogue, preferred_values, usable_parts
from qfactor.matching.discrete import choose
from qfactor.matching.parts import Part, read_parts
from qfactor.matching.result import Match, assess
from qfactor.matching.search import Search
from qfactor.matching.space import Space
from qfactor.matching.splitter import best_fixed_waves
from qfactor.matching.target import Target
from qfactor.multiport import Multiport

MOST_ELEMENTS = 4
MOST_EFFORT = 10_000
"""About an hour for a two-port, and far past the point of any gain."""
SMALLEST, LARGEST = 1e-18, 1.0
"""Henries or farads. A range beyond these has lost its unit."""


def match(
    antenna: Multiport,
    band: Bands,
    *,
    elements: int = 3,
    inductance: tuple[float, float] = (0.1e-9, 200e-9),
    capacitance: tuple[float, float] = (0.05e-12, 200e-12),
    inductor_q: float = math.inf,
    capacitor_q: float = math.inf,
    values: str | None = None,
    parts: str | os.PathLike[str] | Sequence[Part] | None = None,
    feed: Literal["tarc", "fixed"] = "tarc",
    effort: float = 1.0,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Match:
    """The ladders that give the best worst-case efficiency over one band or several.

    Each port gets `elements` inductors and capacitors, within the ranges `inductance` (henries)
    and `capacitance` (farads). Their placement, kind and value are optimised together
    (Luomaniemi et al. 2021, Sec. III-B).

    Components are ideal and continuous unless they are given a finite Q, a series of `values`
    ("E6", "E12" or "E24"), or vendors' `parts` (a folder of .s2p files, or `read_parts` of one).
    The feed is the best one at each frequency (eq. 7), or with `feed="fixed"` one for them all.

    The work grows in proportion to `effort`. The same `seed` gives the same result on any number
    of threads. `progress(done, total)` is called as the search goes.
    """
    _check_search(elements, feed, effort, seed)
    target = Target(antenna, band)
    space = Space(
        z0=np.asarray(antenna.z0),
        elements=int(elements),
        centre=target.centre,
        ranges={"L": _range("inductance", inductance), "C": _range("capacitance", capacitance)},
        q={"L": _quality("inductor", inductor_q), "C": _quality("capacitor", capacitor_q)},
        fixed_feed=feed == "fixed" and antenna.ports > 1,
    )
    catalogue = _catalogue(space, target, values, parts)
    search = Search(target, space if catalogue is None else catalogue.space, int(seed))
    elite = search.run(effort, progress)
    if catalogue is None:
        networks, waves = space.networks(elite.u[0], elite.series[0]), space.waves(elite.u[0])
    else:
        networks, waves = choose(search, catalogue, elite, effort)
    if feed == "fixed":
        waves = best_fixed_waves(target.response(networks, waves).d, waves)
    return assess(target, networks, waves)


def _catalogue(
    space: Space,
    target: Target,
    values: str | None,
    parts: str | os.PathLike[str] | Sequence[Part] | None,
) -> Catalogue | None:
    if parts is None:
        return None if values is None else Catalogue(preferred_values(values, space), space)
    if values is not None or any(map(math.isfinite, space.q.values())):
        raise InputError(
            "vendors' parts bring their own values and loss: give either parts, or a series of "
            "values and component Q"
        )
    if isinstance(parts, str | os.PathLike):
        parts = read_parts(parts)
    if not all(isinstance(part, Part) for part in parts):
        raise InputError("parts must be a folder, or what read_parts returns")
    return Catalogue(usable_parts(parts, space, target.dense.frequency), space)


def _check_search(elements: int, feed: str, effort: float, seed: int) -> None:
    if not isinstance(elements, Integral) or not 1 <= elements <= MOST_ELEMENTS:
        raise InputError(f"a ladder has 1 to {MOST_ELEMENTS} elements, not {elements!r}")
    if not isinstance(feed, str) or feed not in ("tarc", "fixed"):
        raise InputError(
            f"the feed for matching is 'tarc' (the best at each frequency) or 'fixed', not {feed!r}"
        )
    if not isinstance(effort, Real) or not 0 < effort <= MOST_EFFORT:
        raise InputError(f"effort must be above 0 and at most {MOST_EFFORT:,}, not {effort!r}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed!r}")


def _range(name: str, given: tuple[float, float]) -> tuple[float, float]:
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        low = high = math.nan
    if not SMALLEST <= low <= high < LARGEST:
        unit, example = (
            ("henries", "1e-9, 1e-7") if name == "inductance" else ("farads", "1e-13, 1e-10")
        )
        raise InputError(
            f"the range of {name} must be (least, most) in {unit}, above 0 and below 1, "
            f"such as ({example}), not {given!r}"
        )
    return low, high


def _quality(name: str, q: float) -> float:
    if not isinstance(q, Real) or not q >= 1:
        raise InputError(f"the {name} Q must be at least 1, such as 50, not {q!r}")
    return float(q)
