import numpy as np
import pytest

from minimlp import MLP, MSE, Dense, ReLU, Tanh, check_gradients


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


def test_a_kink_is_left_out_and_a_wrong_gradient_elsewhere_is_still_caught(monkeypatch):
    net, x, y = case([3, 4, 1])
    x[0], net.dense[0].bias = 0, 0
    result = check_gradients(net, x, y)
    assert result and result.skipped == 4
    monkeypatch.setattr(Dense, "parameter_gradients", averaged_bias)
    assert "bias of layer 2" in check_gradients(net, x, y).worst
    assert not check_gradients(net, x, y)
