from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from minimlp import MLP, MSE, Dense, ReLU, Sine, Tanh, check_gradients
from tests.minimlp.own_loss import LogCosh


def case(sizes, seed=0, **options):
    rng, net = np.random.default_rng(seed), MLP(sizes, seed, **options)
    net.parameters += 0.1 * rng.normal(size=net.parameters.shape)
    return net, rng.normal(size=(6, sizes[0])), rng.normal(size=(6, sizes[-1]))


def averaged_bias(layer, grad):
    layer.weight_grad, layer.bias_grad = grad @ layer.x.mT, grad.mean(-1, keepdims=True)


@pytest.mark.parametrize(
    ("owner", "method", "broken", "activation"),
    [
        (Dense, "parameter_gradients", averaged_bias, Tanh),
        (Dense, "input_gradient", lambda layer, grad: 1.001 * layer.weights.mT @ grad, Tanh),
        (Tanh, "backward", lambda layer, grad: grad * (1 - layer.y), Tanh),
        (ReLU, "backward", lambda layer, grad: grad, ReLU),
        (ReLU, "backward", lambda layer, grad: grad * np.nan, ReLU),
        (MSE, "backward", lambda loss: loss.weighted_residual / loss.terms, ReLU),
    ],
)
def test_a_broken_gradient_is_caught(monkeypatch, owner, method, broken, activation):
    monkeypatch.setattr(owner, method, broken)
    result = check_gradients(*case([3, 4, 2], activation=activation))
    assert not result
    assert "FAILED" in str(result)


@pytest.mark.filterwarnings("ignore:.*biases were not checked")
def test_a_kink_is_left_out_and_a_wrong_gradient_elsewhere_is_still_caught(monkeypatch):
    net, x, y = case([3, 4, 1])
    x[0], net.dense[0].bias = 0, 0
    result = check_gradients(net, x, y)
    assert result and result.skipped == 4
    monkeypatch.setattr(Dense, "parameter_gradients", averaged_bias)
    assert "bias of layer 2" in check_gradients(net, x, y).worst
    assert not check_gradients(net, x, y)


def without(name, columns=slice(None)):
    """`Dense.parameter_gradients`, with a mistake that zeroes part of the gradient of a layer with 3 inputs."""
    sound = Dense.parameter_gradients

    def broken(layer, grad):
        sound(layer, grad)
        if layer.inputs == 3:
            getattr(layer, name)[..., columns] = 0

    return broken


def test_large_inputs_do_not_hide_a_wrong_bias_gradient(monkeypatch):
    net, x, y = case([3, 4, 1])
    assert check_gradients(net, 1e5 * x, y)
    monkeypatch.setattr(Dense, "parameter_gradients", without("bias_grad"))
    result = check_gradients(net, 1e5 * x, y)
    assert not result and "bias of layer 0" in result.worst


@given(
    st.lists(st.integers(-14, 14), min_size=4, max_size=4) | st.lists(st.integers(-3, 3), min_size=4, max_size=4),
    st.sampled_from([("bias_grad", 0), ("weight_grad", 0), ("weight_grad", 2)]),
)
def test_a_wrong_gradient_passes_at_no_scale_of_the_data(exponents, mistake):
    net, x, y = case([3, 4, 1])
    net.parameters[12:16] = 0.1  # The first biases. Were its units all off, a gradient of 0 would be right.
    scales = 10.0 ** np.array(exponents)
    with mock.patch.object(Dense, "parameter_gradients", without(*mistake)):
        try:
            assert not check_gradients(net, scales[:3] * x, scales[3] * y)
        except ValueError as error:
            assert "scale x and y" in str(error)


@pytest.mark.parametrize("activation", [ReLU, Tanh, Sine])
@pytest.mark.parametrize("scale", [1e-4, 1, 300])
def test_a_right_gradient_passes_far_from_a_fit_and_close_to_one(activation, scale):
    net, x, y = case([3, 4, 4, 1], activation=activation)
    assert check_gradients(net, scale * x, y)
    assert check_gradients(net, x, net(x) + 1e-3 * y)


@pytest.mark.parametrize(
    ("activation", "scale", "shift", "cause"),
    [(ReLU, 3e-6, 0, "kink"), (Tanh, 1, 2000, "no effect on the loss"), (Sine, 1e5, 0, "step is halved")],
)
def test_inputs_at_which_the_differences_show_nothing_are_refused(activation, scale, shift, cause):
    rng = np.random.default_rng(0)
    net, x, y = MLP([2, 5, 1], activation=activation), rng.normal(size=(20, 2)), rng.normal(size=20)
    with pytest.raises(ValueError, match=f"{cause}.*: scale x and y"):
        check_gradients(net, scale * x + shift, y)
    assert check_gradients(net, x, y)


@pytest.mark.parametrize("scale", [300, 1e3, 1e4])
def test_saturated_units_do_not_hide_a_wrong_bias_gradient(monkeypatch, scale):
    _, x, y = case([3, 5, 4, 1])
    monkeypatch.setattr(Dense, "parameter_gradients", without("bias_grad"))
    for seed in range(20):
        try:
            assert not check_gradients(MLP([3, 5, 4, 1], seed, activation=Tanh), scale * x, y)
        except ValueError as error:
            assert "scale x and y" in str(error)


def test_targets_in_the_millions_are_checked_where_the_differences_still_show(monkeypatch):
    net, x, y = case([3, 4, 1])
    assert check_gradients(net, x, 1e6 * y)
    monkeypatch.setattr(Dense, "parameter_gradients", without("bias_grad"))
    assert not check_gradients(net, x, 1e6 * y)


def test_a_sample_at_0_is_no_reason_to_advise_scaling_but_the_unchecked_biases_are_named(monkeypatch):
    net, x, y = MLP([3, 4, 1]), [[0, 0, 0], [0, 1, 0], [1, 0, 0], [1, 1, 0]], [0, 1, 1, 0]
    with pytest.warns(UserWarning, match="biases were not checked: move them off 0"):
        assert check_gradients(net, x, y, step=1e-3)
    net.parameters += 0.1
    monkeypatch.setattr(Dense, "parameter_gradients", without("bias_grad"))
    assert not check_gradients(net, x, y)


def test_large_targets_do_not_hide_a_wrong_gradient_behind_saturated_units(monkeypatch):
    monkeypatch.setattr(Dense, "parameter_gradients", without("bias_grad"))
    houses, prices = [[45, 2, 30], [60, 3, 12], [75, 3, 50], [90, 4, 5]], [180e3, 250e3, 290e3, 410e3]
    with pytest.raises(ValueError, match="scale x and y"):
        check_gradients(MLP([3, 4, 1], 5, activation=Tanh), houses, prices)


def test_a_pixel_that_no_active_unit_sees_is_no_reason_to_advise_scaling():
    rng = np.random.default_rng(1)
    pixels = rng.integers(0, 256, (10, 16)) * (rng.random((10, 16)) < 0.3)
    assert check_gradients(MLP([16, 4, 3], 1), pixels, np.eye(3)[rng.integers(0, 3, 10)])


def test_a_loss_of_ones_own_is_checked():
    class Halved(LogCosh):
        def backward(self):
            return super().backward() / 2

    assert check_gradients(*case([3, 4, 2], copies=2), loss=LogCosh())
    assert not check_gradients(*case([3, 4, 2]), loss=Halved())
