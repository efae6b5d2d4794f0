"""`qfactor q`: Q against frequency."""

from pathlib import Path
from string import ascii_lowercase
from typing import Annotated, Any

import numpy as np

from qfactor import plots, trust
from qfactor.arrays import Spectrum, form
from qfactor.bands import hertz
from qfactor.cli import console, feeding, options, output, parsing
from qfactor.sources import Source
from qfactor.summary import QTable, q_table

_LOSS_NOTE = (
    "Port data cannot tell loss from radiation: the Q of a lossy antenna includes its loss, "
    "and is below its radiation Q."
)
_RADIATION_NOTE = "The radiation Q counts radiated power only; every other Q includes the loss."
# With these marks a number is not rough but meaningless, so a script gets a warning too.
_GRAVE = (trust.NO_POWER, trust.SINGULAR, trust.COLLAPSED, trust.NEGATIVE_ENERGY)


def command(
    source: options.Source,
    flags: options.SourceFlags,
    freq: options.Freq = None,
    band: options.Band = None,
    feed: options.Feed = "equal",
    json: options.Json = False,
    csv: options.Csv = None,
    plot: options.Plot = None,
    plot_feed: Annotated[
        Path | None, options.written("--plot-feed", help="Draw each port's power and phase.")
    ] = None,
) -> None:
    """Q against frequency: from the impedance, the bandwidth and the fields."""
    bands, spec = parsing.parse_bands(band), parsing.parse_feed(feed)
    output.check_outputs(source, figures=[plot, plot_feed], csv=csv)
    opened = flags.open(source, freq, band=bands, feed=spec, currents=False)
    antenna = opened.antenna if bands is None else opened.antenna.within(bands)
    table = q_table(antenna, spec)
    power = form(antenna.resistance, table.feed.currents) / 2
    columns = _columns(table, power)

    reasons = ["; ".join(each) for each in table.reasons]
    output.write_csv(csv, columns | feeding.feed_csv(table.feed) | {"reasons": reasons})
    if plot:
        output.write_figure(plot, plots.plot_q(table, mesh=opened.mesh))
    if plot_feed:
        output.write_figure(plot_feed, plots.plot_feed(table.feed, title=opened.name))
    if json:
        warn_of_grave_marks(table)
        notes = [*table.warnings, *_notes(opened)]
        more = {"reasons": table.reasons, "feed": feeding.feed_json(table.feed), "notes": notes}
        output.print_json({"name": opened.name} | columns | more)
    else:
        output.print_text(output.headline(opened.name, table.frequency, opened.mesh, antenna.ports))
        _print(opened, table, power)


def warn_of_grave_marks(table: QTable) -> None:
    grave = {mark: mask for mark, mask in table.marks.items() if mark in _GRAVE}
    for sentence in trust.explain(table.frequency, grave):
        console.warn(sentence)


def mark_column(table: QTable, rows: list[int]) -> dict[str, list[str]]:
    """The letters of `print_marks` that hold in each row, if any do."""
    masks = [mask for mask in table.marks.values() if mask.any()]
    letters = list(zip(ascii_lowercase, masks, strict=False))
    cells = ["".join(letter for letter, mask in letters if mask[row]) for row in rows]
    return {"doubt": cells} if masks else {}


def print_marks(table: QTable) -> None:
    for letter, sentence in zip(ascii_lowercase, table.warnings, strict=False):
        output.print_text(f"{sentence}.", bullet=f"  {letter}  ")


def _columns(table: QTable, power: Spectrum) -> dict[str, Any]:
    """What JSON and CSV share. A column that port data lacks is there, but has no values."""
    columns = {
        "frequency_hz": table.frequency,
        "q_zm": table.q_zm,
        "q_zm1": table.q_zm1,
        "q_zm2": table.q_zm2,
        "q_bw": table.q_bw,
        "q_field": table.q_field,
        "q_radiation": table.q_radiation,
        "q_zm_uncertainty": table.uncertainty,
        "electric_energy_j": table.electric_energy,
        "magnetic_energy_j": table.magnetic_energy,
        "accepted_power_w": power,
        "radiation_efficiency": table.radiation_efficiency,
        "tarc": table.tarc,
        "trusted": table.trusted,
    }
    nothing = np.full(len(table.frequency), np.nan)
    return {name: nothing if values is None else values for name, values in columns.items()}


def is_lossy(opened: Source) -> bool:
    """Whether a solved antenna has anything in it that turns power into heat."""
    if (mesh := opened.mesh) is None:
        return opened.antenna.radiation_resistance is not None
    return bool(mesh.metals) or any(load.resistance for load in mesh.loads)


def _notes(opened: Source) -> list[str]:
    if opened.antenna.radiation_resistance is None:
        return [_LOSS_NOTE]
    return [_RADIATION_NOTE] if is_lossy(opened) else []


def _print(opened: Source, table: QTable, power: Spectrum) -> None:
    rows = output.short_rows(len(table.frequency))
    feeding.print_feed_name(table.feed)
    console.say()
    columns = output.frequency_column(table.frequency[rows])
    for heading, values in _shown(table, power, lossy=is_lossy(opened)).items():
        columns[heading] = output.numbers(values[rows], 2 if heading == "±\n" else 3)
    output.print_table(columns | mark_column(table, rows), left=["doubt"])
    output.print_rows_left_out(len(rows), len(table.frequency))
    console.say()
    if table.trusted.any() and len(table.frequency) > 1:
        best = np.where(table.trusted, table.q_zm, np.inf).argmin()
        q, frequency = output.number(table.q_zm[best]), hertz(table.frequency[best])
        console.say(f"The lowest trusted Q_ZM is {q}, at {frequency}.")
    if not table.trusted.all():
        console.say(f"Q_ZM is not trusted at {(~table.trusted).sum()} of {len(power)} points:")
        print_marks(table)
    if np.isnan(table.q_bw[rows]).any():
        console.say("Q_BW has no value where an edge of the matched band lies outside the data.")
    for note in _notes(opened):
        output.print_text(note)
    if opened.antenna.ports > 1 and table.feed.kind != "equal":
        console.say()
        feeding.print_feed(table.feed, rows)


def _shown(table: QTable, power: Spectrum, *, lossy: bool) -> dict[str, Spectrum]:
    """The table's columns, by their headings."""
    columns = {
        "Q_field\n": table.q_field,
        "Q_ZM\n": table.q_zm,
        "±\n": table.uncertainty,
        "Q_ZM1\n": table.q_zm1,
        "Q_ZM2\n": table.q_zm2,
        "Q_BW\n": table.q_bw,
    }
    if lossy:
        efficiency = 100 * np.asarray(table.radiation_efficiency)
        columns |= {"Q_rad\n": table.q_radiation, "eff\n%": efficiency}
    if table.electric_energy is not None and table.magnetic_energy is not None:
        nanojoules = 1e9 / np.where(power > 0, power, np.nan)
        columns["W_e\nnJ/W"] = table.electric_energy * nanojoules
        columns["W_m\nnJ/W"] = table.magnetic_energy * nanojoules
    return {heading: values for heading, values in columns.items() if values is not None}
