from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import frame, save

from cgerun.analysis.linear import transport
from cgerun.analysis.loading.data import Source
from cgerun.report.pages.transport import report
from cgerun.sam.read.costs import Costs
from cgerun.settings import Settings


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_dantzigs_example(cli, unit):
    table = frame("transport")
    table.iloc[:2, :3] *= unit
    found = cli("transport", save("t.csv", table), "--json").json
    assert found["cost"] / unit == pytest.approx(153.675)
    assert [price / unit for price in found["prices"].values()] == pytest.approx(
        [0.225, 0.153, 0.126]
    )
    assert found["margins"]["seattle"]["topeka"] / unit == pytest.approx(0.036)


def test_a_blank_is_no_route_and_scarce_capacity_earns_a_rent(cli):
    Path("t.csv").write_text(",east,west,supply\nnear,1,,10\nfar,4,2,50\ndemand,15,20,\n")
    found = cli("transport", "t.csv", "--json").json
    assert (found["cost"], found["rents"], found["shipments"]["near"]) == (
        70,
        {"near": 3, "far": 0},
        {"east": 10},
    )


@pytest.mark.parametrize(
    "body, code, said",
    [
        ("near,1,3,10\nfar,4,2,5\ndemand,15,20,", 3, "beyond supply"),
        ("near,1,,90\nfar,4,2,5\ndemand,15,20,", 3, "enough to west"),
        ("near,1,x,90\nfar,4,2,5\ndemand,15,20,", 2, "cell C2"),
        ("near,1,2,\nfar,4,2,5\ndemand,15,20,", 2, "cell D2"),
        ("near,1,2,9\nfar,4,2,5", 2, "'demand'"),
    ],
)
def test_a_problem_with_no_plan_says_why(cli, body, code, said):
    Path("t.csv").write_text(f",east,west,supply\n{body}\n")
    assert said in cli("transport", "t.csv", exits=code).text


def solved(cli, body):
    Path("t.csv").write_text(f",east,west,supply\n{body}\n")
    return cli("transport", "t.csv", "--json").json


@pytest.mark.parametrize("huge", ["1e9", "1e15", "1e30"])
def test_a_huge_cost_forbids_a_route(cli, huge):
    rows = "a,1,2,M,M,10 b,2,1,M,M,10 c,M,M,1,3,10 d,M,M,3,1,10 e,M,M,M,M,10 demand,10,10,10,10,"
    Path("t.csv").write_text("\n".join([",p,q,r,s,supply", *rows.replace("M", huge).split()]))
    found = cli("transport", "t.csv", "--json").json
    assert (found["cost"], set(found["prices"].values()), found["notices"]) == (40, {1}, [])


def test_a_negative_cost_fills_a_route(cli):
    assert solved(cli, "near,-1,2,1e12\nfar,4,3,50\ndemand,15,12,")["cost"] == 36 - 1e12


def test_a_forbidden_route_that_must_be_used_is_named(cli):
    found = solved(cli, "near,1,2,10\nfar,4,1e9,50\ndemand,15,12,")
    assert found["cost"] == 2e9 + 80 and "far to west" in found["notices"][0]


def test_a_small_market_is_served_from_its_cheapest_source(cli):
    found = solved(cli, "near,1,5,2e12\nfar,4,3,1e30\ndemand,1e12,0.001,")
    assert found["shipments"]["far"] == {"east": 0, "west": pytest.approx(0.001, rel=1e-12)}
    assert found["prices"] == {"east": 1, "west": 3}


def test_totals_that_agree_in_decimals_need_no_forbidden_route(cli):
    found = solved(cli, "near,1,2,100000000.1\nfar,1e20,1e20,5\ndemand,100000000,0.1,")
    assert found["shipments"]["far"] == {"east": 0, "west": 0}


def test_a_small_market_that_cannot_be_served_is_not_overlooked(cli):
    Path("t.csv").write_text(",east,west,supply\nnear,1,,2e9\nfar,,2,0.001\ndemand,1e9,0.002,\n")
    assert "enough to west" in cli("transport", "t.csv", exits=3).text


@pytest.mark.parametrize(
    "shipments, said",
    [
        ([[10, 0], [5, 19]], "not met"),
        ([[11, 0], [4, 20]], "not met"),
        ([[0, 10], [15, 10]], "failed its check"),
        ([[9, 0], [6, 20]], "lower bound"),
    ],
)
def test_a_wrong_plan_is_never_called_the_cheapest(cli, monkeypatch, shipments, said):
    monkeypatch.setattr(transport, "least_cost", lambda table: np.array(shipments, float))
    Path("t.csv").write_text(",east,west,supply\nnear,1,3,10\nfar,4,2,50\ndemand,15,20,\n")
    done = cli("transport", "t.csv", exits=1)
    assert said in done.err and not done.out


def exact_cost(costs, supply, demand):
    """By shortest augmenting paths, in whole numbers. None if the demands cannot be met."""
    arcs = {("start", f"s{i}"): [0, each] for i, each in enumerate(supply)}
    arcs |= {(f"m{j}", "end"): [0, each] for j, each in enumerate(demand)}
    arcs |= {(f"s{i}", f"m{j}"): [cost, sum(demand)] for (i, j), cost in costs.items()}
    arcs |= {(b, a): [-cost, 0] for (a, b), (cost, _) in arcs.items()}
    total, left = 0, sum(demand)
    while left:
        best = {"start": (0, [])}
        for _ in range(len(supply) + len(demand) + 1):
            for (a, b), (cost, room) in arcs.items():
                if room and a in best and (b not in best or best[a][0] + cost < best[b][0]):
                    best[b] = best[a][0] + cost, [*best[a][1], (a, b)]
        if "end" not in best:
            return None
        cost, path = best["end"]
        amount = min(arcs[arc][1] for arc in path)
        for a, b in path:
            arcs[a, b][1] -= amount
            arcs[b, a][1] += amount
        total, left = total + cost * amount, left - amount
    return total


@pytest.mark.parametrize("seed", range(60))
def test_wide_ranges_agree_with_exact_arithmetic(cli, seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(2, 7, 2)
    huge = 10 ** int(rng.choice([6, 9, 12]))
    costs = {
        route: huge if rng.random() < 0.4 else int(rng.integers(0, 999))
        for route in np.ndindex(*shape)
        if rng.random() < 0.9
    }
    flows = rng.integers(1, 99, shape) * 10 ** rng.choice([0, 4, 9], shape[1])
    flows[:, 1:] *= rng.random((shape[0], shape[1] - 1)) < 0.6
    supply, demand = (flows.sum(1) * (1 + seed % 2)).tolist(), flows.sum(0).tolist()
    rows = [[None, *(f"m{j}" for j in range(shape[1])), "supply"]]
    rows += [
        [f"s{i}", *(costs.get((i, j)) for j in range(shape[1])), each / 100]
        for i, each in enumerate(supply)
    ]
    rows += [["demand", *(each / 100 for each in demand)]]
    least = exact_cost(costs, supply, demand)
    found = cli("transport", save("t.csv", rows), "--json", exits=3 * (least is None)).json
    if least is not None:
        assert found["cost"] == pytest.approx(least / 100, rel=1e-6)
        received = pd.DataFrame(found["shipments"]).sum(axis=1)
        for j, each in enumerate(demand):
            assert received.get(f"m{j}", 0) >= each / 100 * (1 - 1e-6)


def test_json_looks_at_each_route_a_fixed_number_of_times():
    class Name(str):
        looks = 0

        def __eq__(self, other):
            Name.looks += 1
            return super().__eq__(other)

        __hash__ = str.__hash__

    names, ones = [Name(i) for i in range(30)], np.ones(30)
    table = Costs(names, names, 2 - np.eye(30), ones, ones, "", "")
    plan = transport.Plan(Source("t.csv"), table, 30, np.eye(30), ones, 0 * ones)
    assert len(report(plan, Settings()).json()["margins"]["7"]) == 29
    assert Name.looks <= 4 * 30**2
