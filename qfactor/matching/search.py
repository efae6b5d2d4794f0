"""The global search for ladders with continuous values.

Each round starts thousands of descents on a few frequencies and keeps halving them while the
grid grows finer and the smooth worst case sharper. The survivors join an elite of distinct
networks, whose offspring start the next round. Wherever the leader turns out worse than its
samples showed, that frequency becomes a sample.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qfactor.arrays import PortVectors
from qfactor.matching.cost import Samples
from qfactor.matching.descent import Population, descend
from qfactor.matching.elements import Networks
from qfactor.matching.lanes import LANES
from qfactor.matching.space import Space, joined, subset
from qfactor.matching.starts import Starts
from qfactor.matching.target import Target

Progress = Callable[[int, int], None]


class Stage(NamedTuple):
    share: float  # of the round's starts that take part
    points: int  # frequencies in a lone band
    sharpness: int  # the p-norm has p = 2 ** sharpness
    steps: int


STAGES = (Stage(1, 5, 2, 14), Stage(1 / 3, 7, 3, 20), Stage(1 / 8, 11, 4, 25))
ELITE = Stage(0, 21, 6, 30)
POLISH = (Stage(0, 21, 8, 40), Stage(0, 21, 11, 40))
STARTS = 2048
"""Descents in one round for a two-port with three elements on each port."""
ROUNDS = 5
FRESH_SHARE = 0.35
"""Of a later round's starts, this share ignores the elite."""
SLACK = 1e-4
"""The relative shortfall between samples at which a frequency is added to them."""
MOST_EXCHANGES = 12
"""Times that the final polish is repeated with more frequencies."""


class Search:
    """One seeded search. It keeps the frequencies that it has learnt to watch."""

    def __init__(self, target: Target, space: Space, seed: int) -> None:
        self.target, self.space = target, space
        self.rng = np.random.default_rng(seed)
        self.dense = space.samples(target.dense)
        self.watched = subset(self.dense, np.empty(0, dtype=np.intp))

    def run(self, effort: float, progress: Progress | None = None) -> Population:
        """Distinct good networks, best first."""
        starts = Starts(self.space, self.dense, self.rng)
        count, rounds = _budget(self.space, effort)
        elite = self._refine(self._race(starts.fresh(count)))
        for done in range(1, rounds):
            if progress:
                progress(done, rounds)
            fresh = round(count * FRESH_SHARE)
            newcomers = merged(starts.fresh(fresh), starts.offspring(elite, count - fresh))
            elite = self._refine(self._race(newcomers), elite)
        elite = self._polish(elite)
        if progress:
            progress(rounds, rounds)
        return elite

    def samples(self, points: int, *, shaken: bool = False) -> Samples:
        """The frequencies of a stage. Several bands share its points, and have more in all."""
        each = max(3, math.ceil(points / math.sqrt(len(self.target.bands))))
        return subset(self.dense, self.target.spread(each, self.rng if shaken else None))

    def fine_samples(self) -> Samples:
        return joined(self.samples(ELITE.points), self.watched)

    def watch(self, networks: Networks, waves: PortVectors | None, worst: float) -> bool:
        """Add the frequencies at which a candidate is worse than its score, if there are any."""
        response = self.target.response(networks, waves)
        rows = self.target.minima(response)[:4]
        rows = rows[response.efficiency[rows] * (worst + self.dense.floor) < 1 - SLACK]
        if rows.size:
            found = response.antenna.at(response.antenna.frequency[np.sort(rows)])
            self.watched = joined(self.watched, self.space.samples(found))
        return bool(rows.size)

    def _race(self, population: Population) -> Population:
        """Successive halving on coarse grids."""
        count = len(population.u)
        for stage in STAGES:
            population = best(population, _whole_blocks(count * stage.share))
            samples = self.samples(stage.points, shaken=True)
            descend(samples, population, stage.sharpness, stage.steps)
        return self.space.population(population.u, population.series)

    def _refine(self, finalists: Population, elite: Population | None = None) -> Population:
        """The new elite, from the old one and the finalists of a round."""
        samples = self.fine_samples()
        descend(samples, finalists, ELITE.sharpness, 0)
        finalists = distinct(finalists, LANES)
        descend(samples, finalists, ELITE.sharpness, ELITE.steps)
        elite = distinct(finalists if elite is None else merged(elite, finalists), LANES)
        if self._watch_leader(elite):
            descend(self.fine_samples(), elite, ELITE.sharpness, ELITE.steps // 3)
        return best(elite, LANES)

    def _polish(self, elite: Population) -> Population:
        for _ in range(MOST_EXCHANGES):
            for stage in POLISH:
                descend(self.fine_samples(), elite, stage.sharpness, stage.steps)
            elite = best(elite, LANES)
            if not self._watch_leader(elite):
                break
        return elite

    def _watch_leader(self, elite: Population) -> bool:
        u, series = elite.u[0], elite.series[0]
        return self.watch(self.space.networks(u, series), self.space.waves(u), elite.worst[0])


def merged(*populations: Population) -> Population:
    return Population._make(np.concatenate(fields) for fields in zip(*populations, strict=True))


def best(population: Population, count: int) -> Population:
    return population.take(np.argsort(population.worst, kind="stable")[:count])


def distinct(population: Population, count: int) -> Population:
    """The best candidates, with only one for each choice of placements and kinds."""
    ranked = best(population, len(population.u))
    circuit = np.hstack([ranked.series, ranked.u[:, : ranked.series.shape[1]] > 0])
    return ranked.take(first_of_each(circuit)[:count])


def first_of_each(rows: np.ndarray) -> np.ndarray:
    """The index at which each distinct row first appears, rising."""
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}")
    return np.sort(np.unique(keys, return_index=True)[1])


def _whole_blocks(count: float) -> int:
    return LANES * max(1, round(count / LANES))


def _budget(space: Space, effort: float) -> tuple[int, int]:
    """Starts in each round, and rounds."""
    return _whole_blocks(STARTS * math.sqrt(effort)), max(1, round(ROUNDS * math.sqrt(effort)))
