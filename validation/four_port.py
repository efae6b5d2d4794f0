"""The four-port handset with equal voltages (Sec. III-A, Figs. 2 to 4)."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import geometries
import qfactor
from qfactor import plots
from validation.drawing import FREQUENCY, INK, panels
from validation.findings import Check, Drawing, Findings, Options, Table
from validation.measures import GHZ, TRUSTED_Q, spread

FREQUENCIES = np.linspace(1, 3.5, 501) * GHZ
RANGES_GHZ = (1.0, 1.5, 2.0, 2.5, 3.0, 3.5)
# Half the unknowns, with cells still below a seventh of the wavelength.
QUICK_DENSITY = 0.7


def run(options: Options) -> Findings:
    mesh = geometries.four_port_handset(density=QUICK_DENSITY if options.quick else 1.0)
    antenna = replace(qfactor.load(mesh, FREQUENCIES, bandwidth=False), name="Four-port handset")
    q = qfactor.q_table(antenna)
    yield _differences(q)
    yield Check("Least ratio of (19) to (14)", np.min(q.q_zm2 / q.q_zm), "≥", 1, ".4f")
    yield Drawing("fig02", plots.plot_mesh(mesh, title=antenna.name))
    yield Drawing("fig03", plots.plot_q(q))
    yield Drawing("fig04", _impedances(antenna))


def _differences(q: qfactor.QTable) -> Table:
    assert q.q_field is not None
    ghz = q.frequency / GHZ
    parts = {f"{a:g} to {b:g} GHz": (ghz >= a) & (ghz <= b) for a, b in pairwise(RANGES_GHZ)}
    parts |= {"Q_ZM > 5": q.q_zm > TRUSTED_Q, "Q_ZM ≤ 5": q.q_zm <= TRUSTED_Q, "All": ghz > 0}
    errors = (q.q_zm / q.q_field - 1, q.q_zm1 / q.q_zm - 1, q.q_zm2 / q.q_zm - 1)
    rows = [
        [name, str(where.sum()), *spread(q.frequency[where], errors[0][where])]
        + [f"{np.median(error[where]):+.1%}" for error in errors[1:]]
        for name, where in parts.items()
        if where.any()
    ]
    return Table(
        "Four-port handset: Q_ZM from field Q, and the median of each approximation from Q_ZM",
        ["Where", "Points", "Median", "Largest", "At (GHz)", "(16)", "(19)"],
        rows,
    )


def _impedances(antenna: qfactor.Multiport) -> Figure:
    with panels(1, 1, 3.8) as (figure, axes):
        for port, z in enumerate(antenna.z.diagonal(axis1=1, axis2=2).T):
            name = f"$Z_{{{port + 1}{port + 1}}}$"
            axes.plot(antenna.frequency / GHZ, z.real, f"C{port}", label=name)
            axes.plot(antenna.frequency / GHZ, z.imag, f"C{port}--")
        axes.set(xlabel=FREQUENCY, ylabel="Impedance (Ω)")
        keys = [
            Line2D([], [], color=INK, label="Real"),
            Line2D([], [], color=INK, ls="--", label="Imaginary"),
        ]
        figure.legend(
            handles=axes.get_legend_handles_labels()[0] + keys, loc="outside right center"
        )
    return figure
