"""Fit a layered earth to a resistivity sounding by Monte Carlo, with a learned rule for its Hankel transform.

Run it as `python examples/sounding.py`. It takes about half a minute, and writes sounding.png.
"""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import j1
from scipy.stats import loguniform

from integrands import Family
from quadrature import LearnedRule, learn_rule

LAYERS, NOISE = 5, 0.03
SPACINGS = np.geomspace(1, 1000, 19)  # Half the distance between the current electrodes, in metres.
TRUE_EARTH = np.array([200, 200, 15, 400, 40, 2, 3, 12, 60])  # Five resistivities in ohm m, four thicknesses in m.


def transform(x: np.ndarray, *earth: np.ndarray) -> np.ndarray:
    """The resistivity transform at the wavenumber x / s, built up from the bottom layer."""
    *rho, t1, t2, t3, t4, s = earth
    below = rho[-1]
    for resistivity, thickness in zip(rho[-2::-1], (t4, t3, t2, t1), strict=True):
        tau = np.tanh(x * (thickness / s))
        below = (below + resistivity * tau) / (1 + below * tau / resistivity)
    return below


def x_j1(x: np.ndarray) -> np.ndarray:
    return x * j1(x)


PRIOR = {f"rho{i}": loguniform(1, 1000) for i in range(1, 6)} | {f"t{i}": loguniform(1, 100) for i in range(1, 5)}
FAMILY = Family(transform, (0, np.inf), PRIOR | {"s": loguniform(1, 1000)}, weight=x_j1, name="sounding")


def soundings(rule: LearnedRule, earths: np.ndarray) -> np.ndarray:
    """The apparent resistivity of each earth (m, 9) at each spacing, as (m, 19)."""
    return rule.integrate(transform, args=(*earths.T[:, :, None], SPACINGS))


def sample(rule: LearnedRule, data: np.ndarray, chains: int = 200, steps: int = 1500) -> np.ndarray:
    """Earths that fit the data, from Metropolis chains that start in the prior and cool to the noise."""
    rng, tops = np.random.default_rng(1), np.log([law.support()[1] for law in PRIOR.values()])

    def misfit(logs: np.ndarray) -> np.ndarray:
        return 0.5 * np.sum((np.log(soundings(rule, np.exp(logs)) / data) / NOISE) ** 2, axis=1)

    logs = tops * rng.random((chains, len(tops)))
    misfits = misfit(logs)
    for temperature in np.maximum(1, np.geomspace(1000, 0.05, steps)):
        stride = rng.choice([0.03, 0.3], (chains, 1)) * (logs[rng.permutation(chains)] - logs[rng.permutation(chains)])
        trial = logs + stride + 0.01 * rng.normal(size=logs.shape)
        inside = ((trial > 0) & (trial < tops)).all(axis=1)
        new = misfit(np.where(inside[:, None], trial, logs))
        accepted = inside & (new - misfits < temperature * rng.exponential(size=chains))
        logs[accepted], misfits[accepted] = trial[accepted], new[accepted]
    fitting = misfits < len(SPACINGS)  # Chi-squared under 2 a point. The others are stuck in a local minimum.
    print(f"{chains * steps * len(SPACINGS):,} integrals; {fitting.sum()} of {chains} chains fit the data.")
    return np.exp(logs[fitting])


def draw(rule: LearnedRule, data: np.ndarray, earths: np.ndarray) -> Figure:
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    curves, profiles = figure.subplots(1, 2)
    curves.loglog(SPACINGS, soundings(rule, earths).T, color="#0072B2", alpha=0.05)
    curves.errorbar(SPACINGS, data, NOISE * data, fmt="k.", label="Synthetic data, 3% noise")
    curves.set(xlabel="Electrode half-spacing (m)", ylabel="Apparent resistivity (Ω m)", title="The sounding")
    for earth, colour, alpha in [*((earth, "#0072B2", 0.08) for earth in earths), (TRUE_EARTH, "black", 1)]:
        depths = [0.5, *np.cumsum(earth[LAYERS:]), 500]
        line = profiles.loglog(np.repeat(earth[:LAYERS], 2), np.repeat(depths, 2)[1:-1], color=colour, alpha=alpha)
    profiles.set(xlabel="Resistivity (Ω m)", ylabel="Depth (m)", ylim=(500, 0.5), title="Earths that fit it")
    curves.legend()
    profiles.legend(line, ["The true earth"])
    figure.suptitle(f"A Monte Carlo fit, with each integral on {rule.n} learned nodes")
    return figure


if __name__ == "__main__":
    rule = learn_rule(FAMILY, rtol=1e-4)
    print(rule)
    exact = FAMILY.integrals([[*TRUE_EARTH, s] for s in SPACINGS])
    data = exact * np.exp(NOISE * np.random.default_rng(0).normal(size=len(exact)))
    draw(rule, data, sample(rule, data)).savefig("sounding.png", dpi=110)
    print("Wrote sounding.png.")
