"""The four ways in which the paper gives a cluster a Q, and how well each one ranks."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import geometries
import qfactor
from validation.measures import IN_BAND, Floats

COUNT = 455
LEAST_CORRELATION = 0.97
# These 26 include the best cluster, and their correlations are close to those of all 455. That
# needs checking for so few: other regular samples of 17 to 35 give anything from 0.91 to 0.99.
SAMPLE = range(1, COUNT, 18)


class Method(NamedTuple):
    label: str
    formula: Callable[[qfactor.Multiport, str], Floats]


METHODS = {
    "min-q": Method("(14), Q-optimal feed", qfactor.q_zm),
    "tarc": Method("(14), TARC-optimal feed", qfactor.q_zm),
    "min-q1": Method("(16), feed from (18)", qfactor.q_zm1),
    "min-q2": Method("(19), feed from (20)", qfactor.q_zm2),
}
"""By the name of the feed."""


def study_sample(*, density: float = 1.0, **keywords: Any) -> qfactor.Study:
    """The clusters of `SAMPLE`, all matched. They are one batch, as each pays for the chassis."""
    grid = geometries.cluster_grid(density=density)
    designs = [grid[number] for number in SAMPLE]
    return qfactor.run_study(designs, match="all", batch=len(designs), **keywords)


def antennas_of(study: qfactor.Study) -> list[qfactor.Multiport]:
    return [design.antenna().at(IN_BAND) for design in study]


def efficiencies_of(study: qfactor.Study) -> Floats:
    return np.array([design.min_efficiency for design in study], float)


def q_curves(antennas: Iterable[qfactor.Multiport], feed: str) -> Floats:
    """Shaped (antenna, frequency)."""
    return np.array([METHODS[feed].formula(antenna, feed) for antenna in antennas])


def correlation(first: Floats, second: Floats) -> float:
    """Spearman's rank correlation."""
    return float(stats.spearmanr(first, second).statistic)
