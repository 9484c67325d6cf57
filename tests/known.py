"""Families with known answers, which several tests use."""

import numpy as np
from scipy import constants, special, stats

from integrands import Family

HALF_LINE, LINE = (0, np.inf), (-np.inf, np.inf)
H, C, K = constants.h, constants.c, constants.k


def planck(wavelength, temperature):
    return 2 * H * C**2 / wavelength**5 / np.expm1(H * C / (wavelength * K * temperature))


def planck_integral(temperature):
    return 2 * (np.pi * K * temperature) ** 4 / (15 * H**3 * C**2)


def sounding():
    def transform(x, *earth):
        resistivities, thicknesses, spacing, below = earth[:4], earth[5:9], earth[9], earth[4]
        for rho, t in zip(resistivities[::-1], thicknesses[::-1], strict=True):
            tau = np.tanh(x * t / spacing)
            below = (below + rho * tau) / (1 + below * tau / rho)
        return below

    tops = {f"rho{i}": 1000 for i in range(5)} | {f"t{i}": 100 for i in range(4)} | {"s": 1000}
    laws = {name: stats.loguniform(1, top) for name, top in tops.items()}
    return Family(transform, HALF_LINE, laws, weight=lambda x: x * special.j1(x))


def inverse_expansion(x, m, z):
    return 1 / np.sqrt(m * (1 + x) ** 3 + 1 - m)


def distances():
    return Family(inverse_expansion, (0, "z"), {"m": (0.1, 0.5), "z": (0.01, 3)})


def relaxation(omega, tau):
    return 1 / (1 + 1j * omega * tau)


def decays(times):
    """Its integrals are -exp(-t / tau) / tau."""
    weight, outputs = lambda omega, t: 2 / np.pi * np.sin(omega * t), {"t": times}
    return Family(relaxation, HALF_LINE, {"tau": (1, 4)}, weight=weight, outputs=outputs, part="imag")
