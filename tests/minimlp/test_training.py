import copy
import pickle

import numpy as np
import pytest

from minimlp import (
    MLP,
    MSE,
    SGD,
    Adam,
    DivergenceError,
    Tanh,
    check_gradients,
    cosine_decay,
    fit,
    fit_levenberg_marquardt,
    mse,
)
from tests.minimlp.own_loss import LogCosh

X = np.random.default_rng(0).normal(size=(300, 3))
Y = np.sin(X[:, 0]) + X[:, 1] * 0.5


def test_adam_known_steps():
    parameters, adam = np.zeros(1), Adam(1e-3)
    for _ in range(2):
        adam.step(parameters, np.ones(1))
    assert parameters[0] == pytest.approx(-0.00199999998, abs=1e-14)
    Adam(1e-3).step(parameters := np.zeros(1), np.full(1, 1e-8))
    assert parameters[0] == pytest.approx(-0.0005, abs=1e-14)


def test_a_column_against_a_vector_does_not_broadcast():
    assert mse([[1], [2], [3]], [1, 2, 3]) == 0
    with pytest.raises(ValueError, match="one shape"):
        mse(np.ones((3, 2)), np.ones(3))


def test_weights_give_the_relative_loss():
    assert mse([1.1, 12], [1, 10], weights=[1, 1 / 100]) == pytest.approx((0.1**2 + 0.2**2) / 2)


@pytest.mark.parametrize(
    "options", [{}, {"validation": (X[:50], -Y[:50]), "patience": 2}, {"patience": 1, "min_improvement": 0.1}]
)
def test_copies_train_as_separate_networks_do(options):
    together = MLP([3, 4, 4, 1], seed=1, copies=4)
    alone = [together.select(k) for k in range(4)]
    for net in (together, *alone):
        fit(net, X, Y, epochs=12, batch_size=32, schedule=cosine_decay, **options)
    np.testing.assert_allclose(together.parameters, [net.parameters for net in alone], atol=1e-10)
    assert together(X).shape == (4, 300, 1)
    assert not np.allclose(*together.parameters[:2])


def test_training_learns_and_keeps_the_best_validation_epoch():
    net = MLP([3, 8, 1])
    history = fit(net, X[:200], Y[:200], epochs=80, batch_size=16, learning_rate=0.03, validation=(X[200:], Y[200:]))
    assert history.train[-1] < history.train[0] / 20
    assert np.argmin(history.validation) < 79
    assert mse(net(X[200:]), Y[200:]) == pytest.approx(min(history.validation))


def test_stagnation_stops_training():
    history = fit(MLP([3, 1]), X, Y, epochs=5000, learning_rate=0.1, patience=5)
    assert 5 < len(history.train) < 200


def test_levenberg_marquardt_goes_beyond_adam():
    net = MLP([3, 6, 1], activation=Tanh)
    after_adam = fit(net, X, Y, epochs=100).train[-1]
    history = fit_levenberg_marquardt(net, X, Y, 40)
    assert (np.diff(history.train) < 0).all()
    assert mse(net(X), Y) < after_adam / 100


def test_weighted_levenberg_marquardt_solves_weighted_least_squares():
    net, weights = MLP([3, 1]), np.linspace(0, 2, 300)
    fit_levenberg_marquardt(net, X, Y, weights=weights)
    design = np.column_stack([X, np.ones(300)]) * weights[:, None] ** 0.5
    np.testing.assert_allclose(net.parameters, np.linalg.lstsq(design, Y * weights**0.5)[0], atol=1e-7)


@pytest.mark.parametrize("optimizer", [SGD(10.0), Adam(1e6)])
def test_divergence_is_an_error_and_leaves_finite_parameters(optimizer):
    net = MLP([3, 5, 5, 1])
    with pytest.raises(DivergenceError, match="learning rate"):
        fit(net, X, Y, optimizer=optimizer)
    assert np.isfinite(net.parameters).all()


@pytest.mark.parametrize("options", [{}, {"validation": (X, Y)}, {"epochs": 2}, {"patience": 1}, {"loss": LogCosh()}])
@pytest.mark.parametrize("copies", [None, 2])
def test_a_divergence_in_the_last_step_is_seen_and_undone(options, copies):
    net = MLP([3, 5, 1], copies=copies)
    before = net.parameters.copy()
    with pytest.raises(DivergenceError, match="learning rate"):
        fit(net, X, Y, **{"epochs": 1, "batch_size": len(X), "learning_rate": 1e6} | options)
    assert np.array_equal(net.parameters, before)


@pytest.mark.parametrize("counted", [slice(0, None, 3), slice(1, None, 3), slice(5, 6)])
def test_a_divergence_is_seen_whichever_samples_have_weight(counted):
    x, y, weights = np.tile(X, (4, 1)), np.tile(Y, 4), np.zeros(4 * len(X))
    weights[counted] = 1
    with pytest.raises(DivergenceError):
        fit(MLP([3, 5, 1]), x, y, epochs=1, batch_size=len(x), learning_rate=1e6, weights=weights)


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("function", [fit, fit_levenberg_marquardt])
@pytest.mark.parametrize(("validation", "cause"), [((X, 1e160 * Y), "never finite"), ((X, Y, 0 * X[:, 0]), "all 0")])
def test_a_useless_validation_loss_does_not_leave_the_network_untrained_in_silence(function, validation, cause):
    with pytest.raises(ValueError, match=cause):
        function(MLP([3, 5, 1]), X, Y, 2, validation=validation)


def test_one_copy_that_diverges_in_the_last_step_goes_back_alone():
    class Uneven(SGD):
        def step(self, parameters, gradients):
            super().step(parameters, gradients * [[1], [1e12]])

    net = MLP([3, 5, 1], copies=2)
    before = net.parameters.copy()
    fit(net, X, Y, epochs=1, batch_size=len(X), optimizer=Uneven())
    assert (net.parameters == before).all(axis=1).tolist() == [False, True]


def test_fit_minimises_the_loss_that_it_is_given():
    """With one target in ten at 100, the MSE is least at their mean, and log cosh where its slopes balance."""
    x, y = np.zeros(10), np.append(np.zeros(9), 100)
    for loss, least in [(MSE(), 10), (LogCosh(), np.arctanh(1 / 9))]:
        net = MLP([1, 1])
        history = fit(net, x, y, epochs=60, optimizer=SGD(0.4), loss=loss, validation=(x, y))
        assert net([0])[0, 0] == pytest.approx(least, abs=1e-6)
        assert min(history.validation) == pytest.approx(loss.forward(np.full((1, 10), least), y[None]))


def test_a_negative_loss_neither_diverges_nor_escapes_patience():
    class Lowered(MSE):
        def forward(self, *arrays):
            return super().forward(*arrays) - 100

    assert len(fit(MLP([3, 1]), X, Y, epochs=500, loss=Lowered(), patience=3).train) < 100


def masked(array):
    return np.ma.masked_greater(array, 1)


@pytest.mark.parametrize("function", [fit, fit_levenberg_marquardt, check_gradients])
def test_masked_values_are_refused(function):
    cases = [{"x": masked(X)}, {"x": list(masked(X))}, {"y": masked(Y)}, {"weights": masked(Y**2)}]
    if function is not check_gradients:
        cases += [{"validation": (X, masked(Y))}, {"validation": (X, Y, masked(Y**2))}]
    for case in cases:
        with pytest.raises(ValueError, match="masked values"):
            function(MLP([3, 1]), **{"x": X, "y": Y} | case)


def test_a_mask_that_hides_nothing_is_accepted():
    assert mse(np.ma.array([1, 2], mask=False), [1, 4]) == 2


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda net: pickle.loads(pickle.dumps(net))])
def test_a_duplicate_still_trains(duplicate):
    net = duplicate(MLP([3, 4, 1]))
    before = mse(net(X), Y)
    fit(net, X, Y, epochs=30)
    assert mse(net(X), Y) < before / 2


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fit(MLP([3, 1]), np.where(X > 2, np.nan, X), Y), "x holds NaN"),
        (lambda: fit(MLP([4, 1]), X, Y), r"shape \(samples, 4\)"),
        (lambda: fit(MLP([3, 1]), X, Y[1:]), "300 samples but y has 299"),
        (lambda: fit(MLP([3, 1]), X, Y, learning_rate=0), "learning_rate"),
        (lambda: fit(MLP([3, 1]), X, Y, batch_size=0), "batch_size"),
        (lambda: fit(MLP([3, 1]), X, Y, weights=-(Y**2)), "negative"),
        (lambda: fit_levenberg_marquardt(MLP([3, 1], copies=2), X, Y), "no copies"),
        (lambda: MLP([3, 1])(X * 1j), "real numbers"),
        (lambda: MLP([3, 1])(masked(X)), "masked"),
        (lambda: mse(Y, masked(Y)), "masked"),
        (lambda: fit(MLP([3, 1]), X, Y, loss=MSE), r"such as MSE\(\)"),
        (lambda: fit(MLP([3, 1]), X, Y, loss=mse), r"such as MSE\(\)"),
        (lambda: MLP([3]), "at least"),
        (lambda: MLP([3, 0, 1]), "layer size"),
        (lambda: MLP([10**6, 10**6]), "too many"),
        (lambda: MLP([3, 1], activation="relu"), "layer class"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
