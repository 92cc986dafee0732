"""Derivatives against differences: of plain numpy, and of every block's equations."""

import numpy as np
import pytest
from helpers import DATA, SAMS

import cgerun
from cgerun.analysis.solving.system import System
from cgerun.model.blocks import BLOCKS
from cgerun.solver import dual

RANDOM = np.random.default_rng(3)
X, W = RANDOM.uniform(0.5, 2, (2, 4))
SQUARE, WIDE = RANDOM.normal(size=(4, 4)), RANDOM.normal(size=(3, 4))


def differences(function, at, step=1e-6):
    columns = [function(at + step * one) - function(at - step * one) for one in np.eye(len(at))]
    return np.column_stack(columns) / (2 * step)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: SQUARE @ x,
        lambda x: WIDE @ (x * x),
        lambda x: x @ SQUARE,
        lambda x: x @ WIDE.T,
        lambda x: x * (W @ x) + (x @ x),
        lambda x: x * np.dot(x, W),
        lambda x: x**3 + 2**x + x**x + x**W,
        lambda x: np.sqrt(x) * np.square(x) + abs(x - 1) - (+x),
        lambda x: x / x.sum() + np.sum(x * W, keepdims=True) - np.mean(x),
        lambda x: x[0] * x[::-1] + x[-1],
        lambda x: np.append(x[[2, 2]], 1.0) * np.concatenate([x[:2], W[:1]]),
        lambda x: np.where(x > 1, x * x, 0.5) + np.where(W > 1, x[1], x),
        lambda x: np.clip(x, 0.8, 1.5) * np.maximum(x, W),
        lambda x: np.bincount(np.array([0, 2, 2, 0]), weights=np.log(x)),
    ],
)
def test_plain_numpy_has_the_right_derivatives(function):
    np.testing.assert_allclose(dual.jacobian(function, X), differences(function, X), atol=1e-7)


def in_place(x):
    x *= 2
    return x


@pytest.mark.parametrize(
    "function",
    [
        np.sin,
        np.cumsum,
        np.asarray,
        np.multiply.reduce,
        in_place,
        lambda x: x * SQUARE,
        lambda x: x[:, None],
        lambda x: np.where(SQUARE > 0, x, 0.0),
        lambda x: np.sum(x, axis=0, dtype=int),
        lambda x: x * float(x[0]),
        lambda x: x if x[0] else -x,
        lambda x: np.array([x[0], x[1]]),
    ],
)
def test_all_else_is_refused(function):
    with pytest.raises(TypeError):
        dual.jacobian(function, X)


WIND = {"makes": "c-ely", "costs": {"cap": 0.6, "c-oil": 0.4}, "markup": 1.01, "elasticity": 0.5}
ENERGY = {
    "emissions": {"fuels": {"c-coal": 900, "c-oil": 300}, "process": {"a-man": 80}},
    "technologies": {"wind": WIND | {"capacity": 20}},
    "nests": {"fuels": {"inputs": "fossil", "elasticity": 1.3, "users": ["a-*", "hh*"]}},
    "elasticities": {"export_demand": 4, "import_supply": 9, "intermediate": 0.4},
    "transfers": {"cap -> row": "foreign"},
    "demand": {"frisch": -2},
}
CLOSURES = [
    {"government": "consumption_tax", "unemployment": {"lab": 0.1}, "wage_curve": {"lab": -0.1}},
    {"government": "saving", "investment": "fixed", "exchange_rate": "fixed"},
    {"government": "spending"},
]
POLICY = (
    "carbon_tax = 0.05",
    "emissions_cap *= 1.2",
    "excise[c-man] = 0.1",
    "output_tax[wind] = -0.2",
)
MODELS = [
    *((SAMS / "six_sectors.csv", ENERGY | {"closure": each}, POLICY) for each in CLOSURES),
    (SAMS / "country.csv", {}, ["tariff = 0"]),
    (DATA / "reexporters.csv", {}, ["productivity[Ore] *= 1.1"]),
    (DATA / "cases" / "all_features.csv", {}, ["productivity *= 1.1"]),
]


@pytest.mark.parametrize(("sam", "settings", "shocks"), MODELS)
def test_the_jacobian_of_every_block_agrees_with_differences(sam, settings, shocks):
    point = cgerun.calibrate(sam, settings).shock(*shocks)._outcome.point
    assert "technologies" not in settings or set(point.economy.blocks) == set(BLOCKS)
    system = System(point.economy)
    at = system.pack(point.economy, point.v)
    at += np.random.default_rng(0).uniform(-0.01, 0.01, len(at))
    problem = system.problem(point.economy)
    np.testing.assert_allclose(problem.jacobian(at), differences(problem.residual, at), atol=1e-6)
