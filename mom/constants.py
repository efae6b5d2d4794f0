"""Free space and the ground plane."""

import math

import numpy as np
from scipy.constants import c, mu_0

LIGHT_SPEED: float = c
PERMEABILITY: float = mu_0
IMPEDANCE: float = mu_0 * c
MIRROR = np.array([1.0, 1.0, -1.0])
"""Reflection in the ground plane."""


def wavenumber(frequency: float) -> float:
    return 2 * math.pi * frequency / LIGHT_SPEED
