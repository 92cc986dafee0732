import numpy as np
import pytest
from helpers import frame, read, save
from invented import Economy
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cgerun.sam.mend.balance import _components
from cgerun.sam.mend.gaps import large_gaps
from cgerun.sam.mend.suspects import diagnose

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder


def cautions(sam):
    table = read(save("s.csv", sam))
    factors = {table.sam.names.index(name): "factor" for name in ("LD", "KD")}
    return large_gaps(table, table.sam.with_roles(factors))


@pytest.mark.parametrize("error, count", [(90, 0), (100, 1)])
def test_gaps_are_large_from_a_tenth_of_gdp(error, count):
    sam = frame("auta")  # factors earn 950
    sam.loc["MAN", "SAL"] += error
    assert len(cautions(sam)) == count


def test_a_line_that_is_no_account_is_named():
    sam = frame("auta")
    sam["Jobs"] = 0.0
    sam.loc["Jobs"] = 0.0
    sam.loc["Jobs", ["AGR", "MAN", "SER"]] = 310, 120, 270
    (caution,) = cautions(sam)
    assert "74% of GDP" in caution.text and "Jobs (row 11 and column K)" in caution.text
    assert 'leave_out = ["Jobs"]' in caution.text
    assert (caution.kind, caution.weight, caution.accounts) == ("large_gaps", "material", ("Jobs",))


def test_otherwise_the_widest_gap_is_named():
    sam = frame("auta")
    sam.loc["MAN", ["SAL", "CAP"]] += 100
    assert "Suspect MAN (row 8 and column H), which has the widest gap" in cautions(sam)[0].text


def test_rounding_in_a_large_sam_is_not_blamed_on_a_cell():
    for seed in range(8):
        sam = Economy(seed, goods=60).sam()
        table = read(save("s.csv", (sam * 1e6 / sam.to_numpy().sum()).round()))
        assert not diagnose(table).suspects, seed


@pytest.mark.parametrize("connection", ["weak", "strong"])
def test_linked_accounts_are_those_that_scipy_finds(connection):
    rng = np.random.default_rng(0)
    for links in range(1, 60):
        heads, tails = rng.integers(20, size=(2, links))
        graph = coo_array((np.ones(links), (tails, heads)), shape=(20, 20))
        expected = connected_components(graph, connection=connection)[1]
        component = _components(heads, tails, 20, connection)
        assert ((component == component[:, None]) == (expected == expected[:, None])).all()
