"""What the redrawn figures share: their style, and the handsets seen from above."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import mom
from validation.measures import MM

WIDTH = 7.0
FREQUENCY = "Frequency (GHz)"
INK = "#222222"
_STYLE = Path(__file__).with_name("paper.mplstyle")
# A port's number is written at the nearest point within this x and y, clear of the elements.
_LABELS_WITHIN = (65, 27)
_PART_COLOURS = {"ground": "#DDDDDD", "element1": "C0", "element2": "C1"}


@contextmanager
def panels(rows: int, columns: int, height: float, **sharing: Any) -> Iterator[tuple[Figure, Any]]:
    """A figure and its axes, with our style in force while they are drawn."""
    with matplotlib.style.context(_STYLE):
        figure = Figure(figsize=(WIDTH, height))
        yield figure, figure.subplots(rows, columns, **sharing)


def handsets(meshes: Mapping[str, mom.Mesh], height: float) -> Figure:
    """Handsets side by side, each under its title."""
    with panels(1, len(meshes), height) as (figure, row):
        for axes, (title, mesh) in zip(row, meshes.items(), strict=True):
            draw_handset(axes, mesh, title)
    return figure


def draw_handset(axes: Axes, mesh: mom.Mesh, title: str) -> None:
    """The outline of each part from above, in millimetres, and the numbered ports."""
    for name, colour in _PART_COLOURS.items():
        if name in mesh.parts:
            corners = mesh.corners[mesh.parts[name]]
            # An element shows its lip, which hides the clearance and the feed strip.
            top = corners[corners[..., 2] == corners[..., 2].max()][:, :2] / MM
            size = np.ptp(top, axis=0)
            axes.add_patch(Rectangle(top.min(axis=0), *size, facecolor=colour, ec=INK, lw=0.5))
    for number, port in enumerate(mesh.ports, start=1):
        place = mesh.locate(port)[0][:2] / MM
        axes.plot(*place, "o", color="white", markeredgecolor=INK, markersize=5)
        label = place.clip(np.negative(_LABELS_WITHIN), _LABELS_WITHIN)
        axes.text(label[0], label[1], str(number), ha="center", va="center")
    axes.set(xlim=(-80, 80), ylim=(-43, 43), aspect="equal", title=title)
    axes.set_axis_off()
