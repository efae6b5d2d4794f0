"""Touchstone files and scikit-rf networks to port data, and back."""

import io
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import skrf
from scipy.interpolate import make_interp_spline

from qfactor.atomic import atomic_path
from qfactor.multiport import Multiport

__all__ = ["from_network", "is_touchstone", "read_network", "read_touchstone", "write_touchstone"]


def is_touchstone(path: str | os.PathLike[str]) -> bool:
    return re.fullmatch(r"\.([ghsyz]\d+p|ts)", Path(path).suffix.lower()) is not None


def read_network(path: str | os.PathLike[str]) -> skrf.Network:
    text = io.StringIO(Path(path).read_text(encoding="latin-1"))
    text.name = Path(path).name
    network = skrf.Network()
    network.read_touchstone(text)
    return network


def from_network(
    network: skrf.Network, *, delay: float | Sequence[float] | None = None
) -> Multiport:
    omega = 2 * np.pi * network.f
    z0 = network.z0[0].real
    turn = np.exp(1j * omega[:, None] * np.broadcast_to(0 if delay is None else delay, z0.shape))
    s = network.s * turn[:, :, None] * turn[:, None, :]
    ds = make_interp_spline(omega, s, k=min(7, len(omega) - 1)).derivative()(omega)
    inverse = np.linalg.inv(np.eye(len(z0)) - s)
    scale = np.sqrt(np.outer(z0, z0))
    z, dz = (2 * inverse - np.eye(len(z0))) * scale, 2 * inverse @ ds @ inverse * scale
    return Multiport(network.f, z, dz, z0=z0, name=network.name or "")


def read_touchstone(
    path: str | os.PathLike[str], *, delay: float | Sequence[float] | None = None
) -> Multiport:
    return from_network(read_network(path), delay=delay)


def write_touchstone(antenna: Multiport, path: str | os.PathLike[str]) -> None:
    network = skrf.Network(f=antenna.frequency, z=antenna.z, z0=antenna.z0, name="antenna")
    with atomic_path(path) as scratch:
        scratch.write_text(network.write_touchstone(return_string=True))
