"""What the properties draw from: intervals, and smooth functions whose integrals and derivatives are known."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

seeds = st.integers(0, 2**32 - 1)
intervals = st.tuples(st.floats(-5, 5), st.floats(0.05, 8)).map(lambda pair: (pair[0], pair[0] + pair[1]))
# A place in a range, as a share of it. The faces and corners of a box are where integrators go wrong.
shares = st.sampled_from([0.0, 1.0]) | st.floats(0, 1)


def decades(low, high):
    """From 10^low to 10^high, even in the logarithm."""
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


@dataclass(frozen=True)
class Smooth:
    """The real part of a sum of terms c exp(z t), where t runs from 0 to 1 as x runs from a to b."""

    a: float
    b: float
    terms: tuple[tuple[complex, complex], ...]

    def __call__(self, x, derivative=0):
        t, length = (x - self.a) / (self.b - self.a), self.b - self.a
        return sum(c * (z / length) ** derivative * np.exp(z * t) for c, z in self.terms).real

    def change(self, derivative):
        """How much that derivative rises from a to b. For derivative -1 this is the integral."""
        return self(self.b, derivative) - self(self.a, derivative)

    def bound(self, derivative=0):
        """No less than that derivative anywhere in the interval."""
        return sum(abs(c) * abs(z / (self.b - self.a)) ** derivative * np.exp(max(z.real, 0)) for c, z in self.terms)


_terms = st.tuples(*[st.complex_numbers(min_magnitude=0.3, max_magnitude=3)] * 2)
smooth_functions = st.builds(
    lambda ends, terms: Smooth(*ends, tuple(terms)), intervals, st.lists(_terms, min_size=1, max_size=3)
)
