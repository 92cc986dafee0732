"""A slice of the stress run, and checks that its oracle can tell right from wrong."""

import copy

import pytest
import stress
from cases import draw
from oracle_data import Data
from oracle_search import search

import cgerun


@pytest.mark.parametrize("seed", [*range(5, 11), 13, 15, 21, 27, 58])
def test_a_slice_of_the_stress_run(seed):
    kind, detail, _ = stress.outcome(seed)
    assert not kind.isupper(), detail


@pytest.mark.parametrize("seed, nest", [(0, "value_added"), (5, "exports"), (6, "consumption")])
def test_the_oracle_sees_a_wrong_elasticity(seed, nest):
    case = draw(seed)
    wrong = copy.deepcopy(case.settings)
    wrong["elasticities"][nest] *= 1.001
    result = cgerun.calibrate(case.sam, wrong).shock(*case.texts())
    assert stress.largest_error(case, result)[0] > 1e-6


def test_the_oracle_finds_the_same_equilibrium_by_itself():
    case = draw(5)
    result = cgerun.calibrate(case.sam, case.settings).shock(*case.texts())
    for name, (value, size) in search(Data(case)).results().items():
        assert result[name].value == pytest.approx(value, rel=1e-5, abs=1e-6 * size)
