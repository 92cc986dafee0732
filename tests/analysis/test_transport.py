from pathlib import Path

import pytest
from helpers import frame, save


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
