"""The search for a network on the fewest nodes: start from the learned rule, and take its nodes away one by one."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from minimlp.layers import Activation
from minimlp.network import MLP
from quadrature.learned.draws import SEARCH, Draws, stream
from quadrature.learned.judge import Judge
from quadrature.learned.networks.joint_training import JointTrainer
from quadrature.learned.networks.node_network import NodeNetwork, whitening
from quadrature.learned.networks.sampling import Sampling
from quadrature.learned.rules.node_search import CLOSE_CALL
from quadrature.learned.weighted_sum import WeightedSum

DRAWS_A_WEIGHT, FEWEST_DRAWS, MOST_DRAWS = 3, 800, 8000  # Four times as many a weight for several parameters.
NOISY_DRAWS = 3  # Times as many, so that the noise is not learned by heart.
FIRST_WEIGHTS = 0.5  # Of He's sizes, so that each unit starts near its linear range.
AIM, LOWER_AIM = 0.4, 0.1  # The cost at which a network is judged, and judged again if it fails.
SCREEN_STEPS, STEPS = 15, 600
HOPE = 2.0  # Training goes on while its pace promises a cost below this.
REMOVALS_SCREENED, REMOVALS_TRAINED = 5, 3
FAILURES = 12  # Trainings in vain on one number of nodes, after which the search ends.


class NodePruning:
    def __init__(self, train: Draws, judge: Judge, hidden: Sequence[int], activation: type[Activation]) -> None:
        self.train, self.judge, self.hidden, self.activation = train, judge, hidden, activation
        self.rng = np.random.default_rng(stream(judge.seed, SEARCH, 1))
        self.passed: list[NodeNetwork] = []

    def run(self, rule: WeightedSum, effort: float) -> None:
        net = self._from_rule(rule, effort)
        self.passed.append(net)
        while len(net.skip) > 1 and (smaller := self._without_a_node(net)):
            self.passed.append(net := smaller)

    def _from_rule(self, rule: WeightedSum, effort: float) -> NodeNetwork:
        """The rule itself: all is in the skip, and the network's last layer is 0."""
        family, integrals = self.train.family, self.train.integrals
        network = self._new_network(len(rule.nodes))
        count = DRAWS_A_WEIGHT * network.parameter_count * min(len(family.parameters), 2) ** 2
        count = int(np.clip(count, FEWEST_DRAWS, MOST_DRAWS)) * (NOISY_DRAWS if self.judge.noise else 1)
        self.trainer = JointTrainer(*self.judge.training_set(self.train, count), self.judge, effort)
        spread = self.train.normaliser[0] ** 0.5
        scaling = whitening(self.trainer.draws.values(rule.nodes), float(integrals.mean()), spread)
        network.dense[-1].bias += scaling.labels(rule.combine(scaling.centre))
        sampling = Sampling(self.train.axis, self.train.axis.u(rule.nodes))
        return NodeNetwork(sampling, scaling, network, np.linalg.solve(scaling.matrix, rule.weights) / spread)

    def _new_network(self, n: int) -> MLP:
        network = MLP([n, *self.hidden, 1], int(self.rng.integers(2**32)), activation=self.activation)
        network.parameters *= FIRST_WEIGHTS
        for layer in network.dense[:-1]:
            layer.bias = FIRST_WEIGHTS * self.rng.normal(size=layer.bias.shape)
        network.dense[-1].weights *= 0
        return network

    def _without_a_node(self, net: NodeNetwork) -> NodeNetwork | None:
        for trained in islice(self._starts(net), FAILURES):
            for aim in (AIM, LOWER_AIM, 0):
                trained, cost = self.trainer.train(trained, aim, STEPS, HOPE * aim / AIM)
                if cost <= CLOSE_CALL and self.judge.passes(trained):
                    return trained
                if cost > aim:
                    break
            if self.trainer.effort_left <= 0:
                break
        return None

    def _starts(self, net: NodeNetwork) -> Iterator[NodeNetwork]:
        """The removals that recover best in a few steps, as they are, and then with new networks over and over."""
        values, places, screened = self.trainer.values(net), net.sampling.places, []
        # What a node alone tells, beyond the others, times how much the integral leans on it.
        leaning = np.linalg.norm(net.derivatives(values)[1], axis=1)
        for j in np.argsort(leaning / np.linalg.norm(net.scaling.matrix, axis=1))[:REMOVALS_SCREENED]:
            removal = net.on_nodes(np.delete(places, j), values, np.delete(values, j, axis=1))
            screened.append(self.trainer.train(removal, AIM, SCREEN_STEPS, np.inf))
            if screened[-1][1] <= AIM or self.trainer.effort_left <= 0:
                break
        ranked = [trained for trained, _ in sorted(screened, key=lambda pair: pair[1])]
        yield from ranked[:REMOVALS_TRAINED]
        while True:
            for start in ranked:
                yield NodeNetwork(start.sampling, start.scaling, self._new_network(len(start.skip)), start.skip)
