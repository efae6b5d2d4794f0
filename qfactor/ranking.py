"""Rank designs by their Q over a band."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from math import isnan

import numpy as np

from qfactor import trust
from qfactor.arrays import Spectrum
from qfactor.bands import Band, Bands, as_bands, mean_weights
from qfactor.feeds import FeedSpec
from qfactor.multiport import Multiport, resample
from qfactor.summary import q_table
from qfactor.tables import Cell, html_table

__all__ = ["Entry", "Ranking", "rank", "score"]

BAND_STEPS = 48
"""Even steps across each band that are added to its samples, so that the grid does not matter."""
FLAGS = trust.NO_POWER, trust.SINGULAR, trust.COLLAPSED, trust.UNCERTAIN
"""The marks that can put a poor design at the top. Low Q is not one: good designs have it."""


@dataclass(frozen=True)
class Entry:
    """The mean and the maximum of (14) over the band. `warnings` say why not to believe them."""

    name: str
    mean_q: float
    max_q: float
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Ranking:
    """Entries by rising mean Q, whatever their order when given. Those without a Q come last."""

    entries: tuple[Entry, ...]

    def __post_init__(self) -> None:
        def place(entry: Entry) -> tuple[float, str]:
            return np.inf if isnan(entry.mean_q) else entry.mean_q, entry.name

        object.__setattr__(self, "entries", tuple(sorted(self.entries, key=place)))

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __getitem__(self, index: int) -> Entry:
        return self.entries[index]

    def _repr_html_(self) -> str:
        rows: list[list[Cell]] = [
            [str(place), entry.name, entry.mean_q, entry.max_q, "; ".join(entry.warnings)]
            for place, entry in enumerate(self, start=1)
        ]
        return html_table("Designs by mean Q", ["", "Design", "Mean Q", "Max Q", "Warnings"], rows)


def rank(
    antennas: Iterable[Multiport] | Mapping[str, Multiport],
    band: Bands,
    *,
    feed: FeedSpec = "min-q",
) -> Ranking:
    """Rank antennas by mean Q over one band or several, the best first."""
    if isinstance(antennas, Mapping):
        antennas = (replace(antenna, name=name) for name, antenna in antennas.items())
    named = (
        antenna if antenna.name else replace(antenna, name=f"design {number}")
        for number, antenna in enumerate(antennas, start=1)
    )
    return Ranking(tuple(score(antenna, band, feed=feed) for antenna in named))


def score(antenna: Multiport, band: Bands, *, feed: FeedSpec = "min-q") -> Entry:
    """One antenna's entry. The mean is the integral of Q over the bands, divided by their width.

    A band outside the data is refused. If Q has no value somewhere in it, the entry has none.
    """
    bands = as_bands(band)
    grids = [_grid(antenna, one) for one in bands]
    weights = np.concatenate([mean_weights(grid) * (grid[-1] - grid[0]) for grid in grids])
    frequency = np.concatenate(grids)
    resampled, rough_z, rough_energy = resample(antenna, frequency)
    table = q_table(resampled, feed)
    marks = {mark: table.marks[mark] for mark in FLAGS if mark in table.marks}
    marks[trust.COARSE] = rough_z | (rough_energy & (table.feed.kind == "min-field"))
    if table.radiation_efficiency is not None:
        marks[trust.LOSSY] = table.radiation_efficiency < trust.LEAST_RADIATED
    mean, most = np.average(table.q_zm, weights=weights), table.q_zm.max()
    return Entry(antenna.name, float(mean), float(most), trust.explain(frequency, marks))


def _grid(antenna: Multiport, band: Band) -> Spectrum:
    low, high = band
    own = antenna.frequency[(antenna.frequency > low) & (antenna.frequency < high)]
    grid = np.sort(np.concatenate([np.linspace(low, high, BAND_STEPS + 1), own]))
    return grid[np.diff(grid, prepend=0) > 0]
