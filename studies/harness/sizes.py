"""How much work a study does: --quick, the default, or --full."""

from dataclasses import dataclass

from quadrature import Recipe

Hidden = tuple[int, ...]

PAPER_ARCHITECTURE = (5, 5, 5)
WEIGHTED_SUM = (1,)  # One ReLU unit that is always on.
LEARNED_NODES_ARCHITECTURE = (8,)
OSCILLATORY = ("bessel", "evans_webster_1", "evans_webster_2", "rayleigh_plesset")
SMOOTH = ("sine", "exponential")
# For studies at fixed nodes: about as many as a 3x5 network needs for a pooled NMSE of 1e-3.
WORKING_NODES = {
    "bessel": 129,
    "evans_webster_1": 33,
    "evans_webster_2": 33,
    "rayleigh_plesset": 9,
    "sine": 9,
    "exponential": 3,
}


@dataclass(frozen=True)
class Size:
    """held_out:      draws on which methods are chosen, and as many again on which they are reported.
    architectures: the networks that a search tries, from small to large.
    more_architectures: tried as well for the alpha table, at pooled NMSE.
    brief:         a first training, which settles clear cases. None: no shortcut, not even least squares.
    thorough:      the recipe for the lowest errors, where cost is no object.
    rule_*:        the `samples` and `effort` of learn_rule.
    pruning_effort: that of the network that learns its nodes.
    """

    name: str
    held_out: int
    seeds: int
    scales: tuple[float, ...]
    max_rule_nodes: int
    max_network_nodes: int
    architectures: tuple[Hidden, ...]
    more_architectures: tuple[Hidden, ...]
    recipe: Recipe
    thorough: Recipe
    rule_samples: int
    rule_effort: float
    brief: Recipe | None
    pruning_effort: float

    @property
    def is_quick(self) -> bool:
        return self.name == "quick"

    @property
    def is_full(self) -> bool:
        return self.name == "full"


QUICK = Size(
    name="quick",
    held_out=500,
    seeds=1,
    scales=(0.125, 0.25, 0.5, 1, 2),
    max_rule_nodes=2**11 + 1,
    max_network_nodes=257,
    architectures=((1,), PAPER_ARCHITECTURE),
    more_architectures=(),
    recipe=Recipe(samples=1500, steps=300, batch_size=64, restarts=4, polish=5),
    thorough=Recipe(samples=2000, steps=1000, restarts=4, polish=8),
    rule_samples=3000,
    rule_effort=0.2,
    brief=Recipe(samples=600, steps=60, batch_size=64, restarts=4, polish=5),
    pruning_effort=0.1,
)
DEFAULT = Size(
    name="default",
    held_out=4000,
    seeds=3,
    scales=(0.125, 0.25, 0.5, 1, 2, 4),
    max_rule_nodes=2**13 + 1,
    max_network_nodes=1025,
    architectures=((1,), (2,), (4,), PAPER_ARCHITECTURE),
    more_architectures=((4, 4), (3, 3, 3)),
    recipe=Recipe(samples=6000, steps=3000, polish=15),
    thorough=Recipe(steps=15_000, polish=60),
    rule_samples=30_000,
    rule_effort=10.0,
    brief=Recipe(samples=3000, steps=500, polish=10),
    pruning_effort=0.5,
)
FULL = Size(
    name="full",
    held_out=10_000,
    seeds=5,
    scales=(0.125, 0.25, 0.5, 1, 2, 4, 8),
    max_rule_nodes=2**13 + 1,
    max_network_nodes=2**13 + 1,
    architectures=((1,), (2,), (3,), (5,), (7,), (3, 3), (5, 5), PAPER_ARCHITECTURE, (7, 7, 7)),
    more_architectures=((4, 4), (3, 3, 3), (4, 4, 4), (2, 2), (4,), (6,), (5,) * 5),
    recipe=Recipe(),
    thorough=Recipe(steps=60_000, polish=150),
    rule_samples=30_000,
    rule_effort=10.0,
    brief=Recipe(samples=4000, steps=1500, polish=15),
    pruning_effort=10.0,
)
