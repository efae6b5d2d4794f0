"""A mesh on flat paper: face-on if it is flat, and otherwise in an orthographic view."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

import mom
from mom.arrays import Complexes, Floats
from qfactor.plots.style import COLOURS, GREY, INK
from qfactor.plots.units import length_unit

# A mesh thinner than this share of its size is flat.
_FLAT = 1e-6
# Blank paper around the mesh, as a share of its size.
_MARGIN = 0.07
# Past this many triangles, a vector file would be slow to open, so the surface is an image.
_MOST_VECTOR_TRIANGLES = 4000


@dataclass(frozen=True)
class View:
    """A camera. The rows of `frame` point right, up, and towards the viewer."""

    mesh: mom.Mesh
    frame: Floats
    face_on: bool

    @classmethod
    def of(cls, mesh: mom.Mesh) -> "View":
        """The view that lays a mesh's longer side across the page."""
        extent = np.ptp(mesh.corners, axis=(0, 1))
        if extent.min() <= _FLAT * extent.max():
            order = np.argsort(-extent, kind="stable")
            if mesh.ground_plane and extent[2] > extent.min():
                order = np.array([extent[:2].argmax(), 2, order[2]])
            right, up = np.eye(3)[order[:2]]
            return cls(mesh, np.array([right, up, np.cross(right, up)]), face_on=True)
        azimuth = np.radians(-66 if extent[0] >= extent[1] else 24)
        elevation = np.radians(36 if extent[2] < 0.3 * extent.max() else 22)
        right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
        ahead = np.cos(elevation) * np.array([np.cos(azimuth), np.sin(azimuth), np.tan(elevation)])
        return cls(mesh, np.array([right, np.cross(ahead, right), ahead]), face_on=False)

    @property
    def unit(self) -> tuple[str, float]:
        return length_unit(np.ptp(self.mesh.corners, axis=(0, 1)).max())

    @property
    def size(self) -> float:
        """The longer side of the mesh on paper."""
        return float(np.ptp(self.paper(self.mesh.corners), axis=(0, 1)).max())

    @property
    def limits(self) -> Floats:
        """The lower left and the upper right corner of the drawing."""
        corners = self.paper(self.mesh.corners).reshape(-1, 2)
        margin = _MARGIN * self.size
        return np.array([corners.min(axis=0) - margin, corners.max(axis=0) + margin])

    def height_for(self, width: float) -> float:
        """The height that the drawing needs at a given width, but no more than that width."""
        across, up = np.ptp(self.limits, axis=0)
        return width * min(up / across, 0.8)

    def paper(self, points: Floats) -> Floats:
        """Coordinates on paper, in `unit`."""
        return points @ self.frame[:2].T / self.unit[1]

    def depth(self, points: Floats) -> Floats:
        """Larger towards the viewer."""
        return points @ self.frame[2]

    def sees(self, face: int) -> bool:
        """Whether no other triangle hides the centre of this one."""
        corners, depths = self._projected
        rays = corners - corners[face].mean()
        weights = (rays[:, [1, 2, 0]].conj() * rays[:, [2, 0, 1]]).imag
        over = (weights > 0).all(axis=1) | (weights < 0).all(axis=1)
        heights = (depths[over] * weights[over]).sum(axis=1) / weights[over].sum(axis=1)
        return bool((heights <= depths[face].mean() + _FLAT * np.ptp(depths)).all()) or self.face_on

    @cached_property
    def _projected(self) -> tuple[Complexes, Floats]:
        return np.asarray(self.paper(self.mesh.corners) @ [1, 1j], complex), self.depth(
            self.mesh.corners
        )


def draw_surface(axes: Axes, view: View, colours: Floats, **style: Any) -> None:
    """Paint each triangle in its colour, from the back to the front."""
    corners = view.mesh.corners
    order = np.argsort(view.depth(corners).mean(axis=1), kind="stable")
    style = {"edgecolors": colours[order], "linewidths": 0.5, "joinstyle": "round", **style}
    surface = PolyCollection(list(view.paper(corners[order])), facecolors=colours[order], **style)
    surface.set_rasterized(len(corners) > _MOST_VECTOR_TRIANGLES)
    axes.add_collection(surface)
    low, high = view.limits
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
    if view.mesh.ground_plane:
        _draw_ground(axes, view)


def metal_colours(view: View) -> Floats:
    """Copper, lit from over the viewer's shoulder and darker higher up, so that layers show."""
    a, b, c = view.mesh.corners.transpose(1, 0, 2)
    normals = np.cross(b - a, c - a) / (2 * view.mesh.areas[:, None])
    light = np.array([-0.3, 0.5, 0.81]) @ view.frame
    z = view.mesh.corners[:, :, 2]
    height = (z.mean(axis=1) - z.min()) / (np.inf if view.face_on else np.ptp(z))
    tint = np.array([0.98, 0.85, 0.66]) - np.outer(height, [0.08, 0.22, 0.28])
    return (0.66 + 0.34 * abs(normals @ light))[:, None] * tint


def draw_coordinates(axes: Axes, view: View) -> None:
    """Axes with a scale where the view is face-on, and otherwise the three directions."""
    if view.face_on:
        across, up = ("xyz"[row.argmax()] for row in view.frame[:2])
        axes.set_axis_on()
        axes.grid(visible=False)
        axes.set(xlabel=f"${across}$ ({view.unit[0]})", ylabel=f"${up}$ ({view.unit[0]})")
        return
    for name, direction in zip("xyz", view.frame[:2].T, strict=True):
        axes.annotate(
            f"${name}$",
            (0.04, 0.08),
            tuple(22 * direction + 7 * direction / np.hypot(*direction)),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="center",
            va="center",
            arrowprops={"arrowstyle": "<|-", "color": GREY, "shrinkA": 0, "shrinkB": 0},
        )


def draw_gaps(axes: Axes, view: View, *, arrows: bool = True) -> None:
    """Mark each port with its number and its positive direction, and each load."""
    mesh = view.mesh
    gaps = [(gap, str(n), COLOURS[1]) for n, gap in enumerate(mesh.ports, 1)]
    gaps += [(load.gap, f"L{n}", COLOURS[2]) for n, load in enumerate(mesh.loads, 1)]
    for index, (gap, label, colour) in enumerate(gaps):
        edges = list(view.paper(mesh.nodes[gap.edges]))
        axes.add_collection(LineCollection(edges, colors=colour, linewidths=2.2, zorder=4))
        centre, direction = mesh.locate(gap)
        point, heading = view.paper(centre), view.frame[:2] @ direction
        heading = heading / max(np.hypot(*heading), 1e-9)
        side = np.array([-heading[1], heading[0]]) * (1 if heading[0] >= 0 else -1)
        axes.annotate(
            label,
            tuple(point),
            tuple(13 * side),
            textcoords="offset points",
            ha="center",
            va="center",
            color=colour,
            weight="bold",
            size=9,
            bbox={"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": colour},
            zorder=6,
        )
        if arrows and index < len(mesh.ports):
            reach = 0.04 * view.size * heading
            style = {"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0, "lw": 1.3}
            axes.annotate(
                "", tuple(point + reach), tuple(point - reach), arrowprops=style, zorder=5
            )


def _draw_ground(axes: Axes, view: View) -> None:
    """The ground plane: a sheet under the mesh, or a line when it is seen from its edge."""
    points = view.mesh.corners.reshape(-1, 3)
    reach = 0.2 * view.size * view.unit[1]
    (x0, y0, _), (x1, y1, _) = points.min(axis=0) - reach, points.max(axis=0) + reach
    sheet = view.paper(np.array([[x0, y0, 0], [x1, y0, 0], [x1, y1, 0], [x0, y1, 0]]))
    axes.fill(*sheet.T, facecolor="#EEEEEE", edgecolor=GREY, linestyle="--", zorder=0)
    low, high = view.limits
    low, high = np.minimum(low, sheet.min(axis=0)), np.maximum(high, sheet.max(axis=0))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
