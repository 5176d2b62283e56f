"""Water, head and hydraulic power (GB/T 12785-2014, 8.6)."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

G_M_S2 = 9.80665

Array = NDArray[np.float64]
Values = TypeVar("Values", float, Array)


def water_density_kg_m3(temperature_c: float) -> float:
    """Gives the density of air-free water at atmospheric pressure, by Kell's equation (1975).

    ρ = (a0 + a1·t + … + a5·t⁵)/(1 + b·t)

    >>> round(water_density_kg_m3(20), 1)  # the steam tables have 998.2
    998.2
    """
    powers = (999.83952, 16.945176, -7.9870401e-3, -46.170461e-6, 105.56302e-9, -280.54253e-12)
    return sum(c * temperature_c**n for n, c in enumerate(powers)) / (1 + 16.879850e-3 * temperature_c)


def velocity_head_m(flow_m3h: Values, diameter_mm: float) -> Values:
    """Gives v²/2g, with v the mean velocity in a round pipe.

    >>> round(velocity_head_m(63, 80), 3)  # v = 3.482 m/s
    0.618
    """
    velocity_m_s = flow_m3h / 3600 / (math.pi / 4 * (diameter_mm / 1000) ** 2)
    return velocity_m_s * velocity_m_s / (2 * G_M_S2)


def pressure_head_m(pressure_kpa: Values, density_kg_m3: float) -> Values:
    """Gives p/(ρg).

    >>> round(pressure_head_m(98.0665, 1000), 6)  # by definition, 1 kgf/cm² is 10 m of water
    10.0
    """
    return pressure_kpa * 1000 / (density_kg_m3 * G_M_S2)


def hydraulic_power_kw(flow_m3h: Values, head_m: Values, density_kg_m3: float) -> Values:
    """Gives ρgQH.

    >>> round(hydraulic_power_kw(360, 10, 1000), 5)  # 100 kg a second, lifted 10 m
    9.80665
    """
    return density_kg_m3 * G_M_S2 * flow_m3h / 3600 * head_m / 1000
