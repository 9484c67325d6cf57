import copy
import pickle

import numpy as np
import pytest

from minimlp import MLP, SGD, Adam, AdamW, fit

X = np.random.default_rng(0).normal(size=(20, 2))
both_adams = pytest.mark.parametrize("kind", [Adam, AdamW])


def unpickled(thing):
    return pickle.loads(pickle.dumps(thing))


def test_adamw_shrinks_the_parameters_and_then_steps():
    parameters = np.array([2.0, 2.0])
    AdamW(0.1, decay=0.5).step(parameters, np.array([0.0, 7.0]))
    np.testing.assert_allclose(parameters, [1.9, 1.8])
    with pytest.raises(ValueError, match="decay"):
        AdamW(decay=-1)


@both_adams
@pytest.mark.parametrize("gradient", [10.0, 0.0])
@pytest.mark.parametrize(
    "pair",
    [
        lambda p: (p, p.copy()),
        lambda p: (p[:1], np.ones(3)),
        lambda p: (p[:2], p[2:]),
        lambda p: (p[:2], p[::2]),
        lambda p: (p.reshape(2, 2), p[:2]),
    ],
)
def test_a_second_array_is_refused_and_nothing_changes(kind, gradient, pair):
    (first, second), optimizer = pair(np.ones(4)), kind(0.1)
    optimizer.step(first, gradient * np.arange(1, first.size + 1).reshape(first.shape))
    if second.base is not None:
        second.flat[-1] += 1  # Views that overlap could otherwise be exact copies of each other.
    before = second.copy()
    with pytest.raises(ValueError, match=f"one {kind.__name__} for each"):
        optimizer.step(second, -np.ones(second.shape))
    assert np.array_equal(second, before) and optimizer.steps == 1


def test_an_array_that_is_gone_is_not_mistaken_for_a_new_one_at_its_address():
    adam = Adam(0.1)
    adam.step(np.zeros(1), np.full(1, 10.0))
    with pytest.raises(ValueError, match="another array"):
        adam.step(np.zeros(1), np.full(1, -1.0))


@both_adams
@pytest.mark.parametrize("renewed", [lambda p: p[:], np.copy])
def test_a_new_view_or_copy_at_each_step_is_the_same_array(kind, renewed):
    ours, theirs, one, other = np.ones(3), np.ones(3), kind(0.1), kind(0.1)
    for gradients in X.T[:, :3]:
        one.step(ours := renewed(ours), gradients)
        other.step(theirs, gradients)
    assert np.array_equal(ours, theirs)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, unpickled])
@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("array", [lambda net: net.parameters, lambda net: net.dense[0].weights])
def test_a_saved_optimiser_goes_on_with_its_network_and_no_other(duplicate, together, array):
    net, adam = MLP([2, 3, 1]), Adam(0.1)
    gradients = np.ones(array(net).shape)
    adam.step(array(net), gradients)
    twin, its_adam = duplicate((net, adam)) if together else (duplicate(net), duplicate(adam))
    with pytest.raises(ValueError, match="another array"):
        its_adam.step(array(MLP([2, 3, 1])), gradients)
    adam.step(array(net), -gradients)
    its_adam.step(array(twin), -gradients)
    assert np.array_equal(twin.parameters, net.parameters)


def test_a_projection_between_steps_is_told_to_write_in_place():
    adam, p = Adam(0.1), np.zeros(2)
    for _ in range(30):
        adam.step(p, p - [3, -3])
        p[...] = np.clip(p, -1, 1)
    assert p.tolist() == [1, -1]
    with pytest.raises(ValueError, match=r"p\[\.\.\.\] = "):
        adam.step(p / 2, np.ones(2))


def test_a_pickle_that_does_not_name_its_array_goes_on_with_one_of_its_shape():
    adam = Adam(0.1)
    adam.step(np.zeros(2), np.ones(2))
    del adam._parameters
    with pytest.raises(ValueError, match="another array"):
        unpickled(adam).step(np.zeros((3, 2)), np.ones((3, 2)))
    unpickled(adam).step(parameters := np.zeros(2), np.ones(2))
    np.testing.assert_allclose(parameters, -0.1)


def test_fit_refuses_another_networks_optimiser_and_leaves_its_rate():
    adam = Adam(0.1)
    fit(MLP([2, 1]), X, X[:, 0], epochs=1, optimizer=adam)
    with pytest.raises(ValueError, match="another array"):
        fit(MLP([2, 1]), X, X[:, 0], optimizer=adam, schedule=lambda progress: 0.5)
    assert adam.learning_rate == 0.1


def test_gradient_descent_keeps_nothing_and_may_be_shared():
    sgd, first, second = SGD(0.1), np.zeros(1), np.zeros(2)
    sgd.step(first, np.full(1, 10.0))
    sgd.step(second, -np.ones(2))
    assert [*first, *second] == [-1, 0.1, 0.1]


@pytest.mark.parametrize("kind", [SGD, Adam, AdamW])
def test_what_a_step_cannot_move_is_refused(kind):
    with pytest.raises(ValueError, match="in place"):
        kind().step(np.ones(2)[0], 1.0)
    with pytest.raises(ValueError, match="masked"):
        kind().step(np.ones(2), np.ma.masked_equal([1.0, 2.0], 2))
