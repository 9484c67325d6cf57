"""The radius of a driven gas bubble, for any density, from a few solves of the Rayleigh-Plesset equation.

    rho (R R'' + 1.5 R'^2) = dp - p(t) - 2 sigma / R - 4 mu R' / R + (2 sigma / R0 - dp) (R0 / R)^(3 kappa)

In the time tau = t / sqrt(rho) the density leaves the inertia, and remains only in the slow drive and the
viscosity. The collapses then line up, and R is smooth in sqrt(rho). So each octave of densities is solved
once, at Chebyshev points, and interpolated. Times are in microseconds and radii in micrometres.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from integrands.arrays import Array
from integrands.reference.integrals import ConvergenceError

PRESSURE_DIFFERENCE = -7670.0  # Pa
DRIVE_AMPLITUDE = 1.3e6  # Pa
DRIVE_FREQUENCY = 53000 * np.pi * 1e-6  # rad / µs
SURFACE_TENSION = 0.0725e6  # Pa µm
VISCOSITY = 8.9e-4 * 1e6  # Pa µs
KAPPA = 1.33
R0 = 2.6  # µm
DURATION = 2.0  # µs

TOLERANCE = 1e-7
DENSITY_LIMITS = (0.1, 1e7)
BASE_DENSITY = 500.0  # Octaves start here.
STEP_POINTS = chebyshev.chebpts1(8)  # DOP853's output is a polynomial of degree 7 on each step.
STEPS_AT_ONCE = 128  # This saves memory, and changes no result.


def _derivatives(tau: float, state: Array, root_density: Array) -> Array:
    radius, speed, _ = state.reshape(3, -1)
    gas = (2 * SURFACE_TENSION / R0 - PRESSURE_DIFFERENCE) * (R0 / radius) ** (3 * KAPPA)
    drive = DRIVE_AMPLITUDE * np.cos(DRIVE_FREQUENCY * root_density * tau)
    wall = (2 * SURFACE_TENSION + 4 * VISCOSITY * speed / root_density) / radius
    acceleration = (PRESSURE_DIFFERENCE - drive - wall + gas - 1.5 * speed**2) / radius
    return np.concatenate([speed, acceleration, radius])


class Octave:
    """R and its running integral for the densities from `low` to twice that.

    Each is a table (steps, 8, solves): a polynomial in tau on each solver step, whose coefficients are
    Chebyshev series in sqrt(rho).
    """

    def __init__(self, low: float) -> None:
        self.centre, self.half_width = np.sqrt(low) * (2**0.5 + 1) / 2, np.sqrt(low) * (2**0.5 - 1) / 2
        for solves in (40, 80, 160):
            self._solve(solves, DURATION / np.sqrt(low))
            if np.abs(self.radius[:, 0, -4:]).max() < TOLERANCE / 4:
                return
        raise ConvergenceError(f"the bubble radius did not converge for densities {low:g} to {2 * low:g}")

    def _solve(self, solves: int, end: float) -> None:
        from scipy.integrate import solve_ivp  # It is slow to import, and no other family needs it.

        points = chebyshev.chebpts1(solves)
        start = np.repeat([R0, 0.0, 0.0], solves)
        roots = self.centre + self.half_width * points
        solution = solve_ivp(
            _derivatives, (0, end), start, "DOP853", dense_output=True, args=(roots,), rtol=1e-12, atol=1e-12
        )
        if not solution.success:
            raise ConvergenceError(f"the Rayleigh-Plesset solver failed: {solution.message}")
        self.edges = solution.t
        times = self.edges[:-1, None] + np.diff(self.edges)[:, None] * (STEP_POINTS + 1) / 2
        in_time = np.linalg.inv(np.vander(STEP_POINTS, increasing=True))
        in_density = np.linalg.inv(chebyshev.chebvander(points, solves - 1))
        tables = np.empty((2, *times.shape, solves))
        for steps in np.array_split(np.arange(len(times)), 1 + len(times) // STEPS_AT_ONCE):
            states = solution.sol(times[steps].ravel()).reshape(3, solves, len(steps), -1).transpose(0, 2, 3, 1)
            tables[:, steps] = in_time @ states[::2] @ in_density.T
        self.radius, self.area = tables

    def interpolate(self, table: Array, t: Array, density: Array) -> Array:
        """`table` at times t (m, n) for densities (m,). Close densities share most of their steps."""
        root = np.sqrt(density)
        tau = t / root[:, None]
        step = np.clip(np.searchsorted(self.edges, tau) - 1, 0, len(table) - 1)
        local = 2 * (tau - self.edges[step]) / np.diff(self.edges)[step] - 1
        used = np.bincount(step.ravel(), minlength=len(table)) > 0
        angle = np.arccos(np.clip((root - self.centre) / self.half_width, -1, 1))
        basis = np.cos(np.outer(angle, np.arange(table.shape[-1])))
        index = (np.cumsum(used) - 1)[step] + used.sum() * np.arange(len(root))[:, None]
        result = np.zeros(tau.shape)
        for coefficients in table[used].transpose(1, 2, 0)[::-1]:
            result = result * local + (basis @ coefficients).take(index)
        return result


@lru_cache(maxsize=8)
def _octave(index: int) -> Octave:
    return Octave(BASE_DENSITY * 2.0**index)


def _blocks(density: Array, size: int) -> Iterator[tuple[Octave, Array]]:
    """Indices of close densities, at most `size` at a time, with their octave."""
    low, high = DENSITY_LIMITS
    if (outside := ~((low <= density) & (density <= high))).any():
        raise ValueError(f"the density must be from {low:g} to {high:g} kg/m^3, got {density[outside][0]:g}")
    order = np.argsort(density)
    octaves = np.floor(np.log2(density[order] / BASE_DENSITY))
    octaves[density[order] == 2 * BASE_DENSITY] = 0  # The top of the paper's range needs no second octave.
    for index in np.unique(octaves):
        members = order[octaves == index]
        for start in range(0, len(members), size):
            yield _octave(int(index)), members[start : start + size]


def bubble_radius(t: ArrayLike, rho: ArrayLike) -> Array:
    """R in µm at times t from 0 to 2 µs, for liquid densities rho in kg/m^3. The two broadcast."""
    times, densities = np.broadcast_arrays(np.asarray(t, float), np.asarray(rho, float))
    if not ((times >= -1e-12) & (times <= DURATION + 1e-12)).all():
        raise ValueError(f"the bubble is solved for times from 0 to {DURATION:g} µs")
    if times.ndim == 2 and np.ndim(rho) == 1 and np.size(rho) > 1:
        return bubble_radius(times.T, np.asarray(rho)[:, None]).T
    # Where the density is constant along the last axis, that axis shares one interpolation in density.
    width = times.shape[-1] if times.size and np.shape(rho)[-1:] in [(), (1,)] and times.ndim else 1
    rows, density = times.reshape(-1, width), densities.reshape(-1, width)[:, 0]
    radius = np.empty(rows.shape)
    for octave, block in _blocks(density, 128):
        radius[block] = octave.interpolate(octave.radius, rows[block], density[block])
    return radius.reshape(times.shape)


def bubble_integral(rho: Array) -> Array:
    """The integral of R over the 2 µs, in µm µs, for densities of any shape."""
    shape, rho = np.shape(rho), np.ravel(rho).astype(float)
    integrals = np.empty(len(rho))
    for octave, block in _blocks(rho, 128):
        end = np.full((len(block), 1), DURATION)
        integrals[block] = np.sqrt(rho[block]) * octave.interpolate(octave.area, end, rho[block])[:, 0]
    return integrals.reshape(shape)
