"""Classical, oscillatory and learned integrators behind one interface."""

from quadrature.clenshaw_curtis import ClenshawCurtis
from quadrature.filon import Filon
from quadrature.gauss_legendre import GaussLegendre
from quadrature.integrator import Integrator, WeightedRule
from quadrature.learned.card import TrustCard
from quadrature.learned.integrators import ExtrapolationWarning, LearnedRule, NeuralIntegrator, load
from quadrature.learned.judge import ToleranceError
from quadrature.learned.learn_rule import learn_rule
from quadrature.learned.networks.learning import learn_network
from quadrature.learned.networks.recipe import PAPER_RECIPE, Recipe
from quadrature.levin_method import LevinResult, levin
from quadrature.newton_cotes import Midpoint, Simpson, Trapezoid
from quadrature.romberg import Romberg

__all__ = [
    "PAPER_RECIPE",
    "ClenshawCurtis",
    "ExtrapolationWarning",
    "Filon",
    "GaussLegendre",
    "Integrator",
    "LearnedRule",
    "LevinResult",
    "Midpoint",
    "NeuralIntegrator",
    "Recipe",
    "Romberg",
    "Simpson",
    "ToleranceError",
    "Trapezoid",
    "TrustCard",
    "WeightedRule",
    "learn_network",
    "learn_rule",
    "levin",
    "load",
]
