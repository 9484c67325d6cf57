"""A few functions whose combinations come close to every member of a family, and as many points that tell them apart.

This is empirical interpolation, which is Gaussian elimination on a table of members. Each new function is what the
earlier ones leave of some member, and its point is where that matters most. It is 1 there and 0 at the earlier points,
so a member's coefficients follow one by one from its values, and a longer basis leaves the first ones as they were.
"""

import numpy as np

from integrands.arrays import Array
from quadrature.learned.sampled.grid import POINTS, Grid


class Basis:
    """`table` (points of the grid, r) holds the functions, and `u` (r,) their points.

    In a `local` basis each function keeps to one panel. That takes more of them, but a member that is tiny on one
    panel is then not drowned there by rounding from the others.
    """

    def __init__(self, grid: Grid, local: bool) -> None:
        self.local = local
        self.grid, self.axis, self.table, self.u = grid, grid.axis, np.zeros((len(grid.u), 0)), np.zeros(0)

    def __len__(self) -> int:
        return len(self.u)

    def at(self, u: Array) -> Array:
        """(n,) -> (r, n)."""
        return self.grid.interpolate(self.table, u).T

    def move_to(self, finer: Grid) -> None:
        if finer is not self.grid:
            self.grid, self.table = finer, np.ascontiguousarray(self.at(finer.u).T)

    def coefficients(self, values: Array, earlier: Array) -> Array:
        """The later coefficients (m, r - s), from the `earlier` ones (m, s) and the values at the later points."""
        known = earlier.shape[1]
        functions = self.at(self.u[known:])
        later = np.ascontiguousarray((values - earlier @ functions[:known]).T)
        for j in range(1, len(later)):
            later[j] -= functions[known : known + j, j] @ later[:j]
        return later.T

    def each_at(self, later: Array, u: Array) -> Array:
        """The sum of the last functions, with the coefficients `later` (m, s), at each member's own points u (m, k)."""
        tables, panels = self.grid.by_panel(self.table)[:, :, len(self) - later.shape[1] :], self.grid.panel(u)
        sums = np.zeros(u.shape, np.result_type(later, tables))
        for panel in np.unique(panels):
            rows, columns = np.nonzero(panels == panel)
            weights = self.grid.lagrange(u[rows, columns], panel)
            sums[rows, columns] = np.einsum("ij,ij->i", weights, later[rows] @ tables[panel].T)
        return sums

    def extend(self, members: Array, importance: Array) -> None:
        """Add functions until no misfit of these members (points, b), times its `importance`, is above 1."""
        values = self.grid.interpolate(members, self.u).T
        misfit = members - self.table @ self.coefficients(values, np.zeros((len(values), 0))).T
        for _ in range(members.shape[1] * (self.grid.count if self.local else 1)):
            weighed = np.abs(misfit) * importance
            point, member = np.unravel_index(weighed.argmax(), weighed.shape)
            if not weighed[point, member] > 1:
                break
            function = misfit[:, member] / misfit[point, member]
            if self.local:
                function = np.where(np.arange(len(function)) // POINTS == point // POINTS, function, 0)
            misfit = misfit - np.outer(function, misfit[point])
            self.table, self.u = np.column_stack([self.table, function]), np.append(self.u, self.grid.u[point])
