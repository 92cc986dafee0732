"""Finding typos, balancing and aggregating."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from economies import random_sam
from helpers import SAMS, assert_balanced, frame, from_payments, rows_of, save
from scipy.optimize import minimize

import cgerun
from cgerun.sam.mend.suspects import diagnose
from cgerun.sam.read.table import read_frame
from cgerun.settings import Settings

UNBALANCED = frame("unbalanced").iloc[:4, :4]


def edited(name, **cells):
    sam = frame(name)
    for cell, value in cells.items():
        sam.loc[tuple(cell.split("_"))] = value
    return save("sam.csv", sam)


def suspects(cli, path):
    return [
        (each["cell"], each["suggested"])
        for each in cli("check", path, "--json", exits=1).json["suspects"]
    ]


def balanced(cli, *options, sam=SAMS / "unbalanced.csv"):
    cli("balance", sam, "--out", "new.csv", *options)
    return pd.read_csv("new.csv", index_col=0).fillna(0)


@pytest.mark.parametrize(
    "name, cells, first, reason",
    [
        ("auta", {"MAN_SAL": 180}, ("D8", 108), "swapped digits"),
        ("auta", {"AGR_MAN": 1500}, ("H7", 150), "moved decimal point"),
        ("auta", {"MAN_ACC": 0}, ("J8", 173), "left out"),
        ("auta", {"CAP_F": 0, "SAL_F": 70}, ("F4", 0), "moving the value"),
        ("three_sectors", {"ser_man": 80}, ("C4", -80), "lost sign"),
    ],
)
def test_a_slip_is_named_by_its_cell(cli, name, cells, first, reason):
    path = edited(name, **cells)
    assert suspects(cli, path)[0] == first
    for command in "check", "replicate", "calibrate":
        said = cli(command, path, exits=1).text
        assert f"cell {first[0]}" in said and reason in said


def test_several_errors_are_found_at_once(cli):
    assert set(suspects(cli, edited("auta", MAN_SAL=180, KD_SER=10))[:2]) == {
        ("D8", 108),
        ("I3", 100),
    }


def test_two_stray_values_in_one_row(cli):
    sam = from_payments(
        "BRD>CAP 5, MLK>CAP 20, BRD>LAB 10, MLK>LAB 15, CAP>HOH 25, LAB>HOH 25, HOH>BRD 15, "
        "HOH>MLK 35, BRD>HOH 5, MLK>HOH 20"
    )
    assert set(suspects(cli, save("sam.csv", sam))[:2]) == {("B6", 0), ("D6", 0)}
    assert "(HOH from BRD)" in cli("replicate", "sam.csv", exits=1).text


def test_stated_totals_decide_between_equally_likely_cells(cli):
    assert "Equally likely" in cli("check", edited("auta", MAN_SER=101), exits=1).text
    rows = rows_of(pd.read_csv("sam.csv", index_col=0).fillna(0.0))
    rows = [[*row, total] for row, total in zip(rows, ["Total", *frame("auta").sum(axis=1)])]
    assert suspects(cli, save("sam.csv", rows))[0] == ("I8", 90)
    assert "Equally likely" not in cli("check", "sam.csv", exits=1).text


def test_spread_gaps_point_to_balancing(cli):
    said = cli("check", SAMS / "unbalanced.csv", exits=1).text
    assert "spread" in said and "cgerun balance" in said


ROUNDED = (  # from 12.4, 31.4, 22.3 and 17.6, and the sums that follow from them
    "BRD>CAP 12, MLK>CAP 31, BRD>LAB 22, MLK>LAB 18, CAP>HOH 44, LAB>HOH 40, HOH>BRD 35, HOH>MLK 49"
)


@pytest.mark.parametrize("unit", [1, 0.01])
def test_rounding_in_a_small_sam_is_no_typo(cli, unit):
    path = save("sam.csv", (from_payments(ROUNDED) * unit).round(2))
    said = cli("check", path, exits=1).text
    assert f"Rounding each cell to the nearest {unit} " in said and "--balance" in said
    assert "digit" not in said and not suspects(cli, path)
    assert "typo" not in cli("replicate", path, "--balance").text


def test_a_typo_stands_out_from_rounding(cli):
    sam = from_payments(ROUNDED.replace("MLK 49", "MLK 94"))
    said = cli("check", save("sam.csv", sam), exits=1).text
    assert "(MLK from HOH) is 94; 49 would" in said and "Also" not in said


def test_a_gap_of_one_among_round_figures_is_a_typo(cli):
    assert ("D8", 108) in suspects(cli, edited("auta", MAN_SAL=109))


def test_small_rounded_sams_are_seldom_taken_for_typos():
    rng, blamed = np.random.default_rng(0), 0
    for _ in range(100):
        sam = random_sam(rng, int(rng.integers(2, 5)), spread=0.5)
        rounded = (sam * rng.uniform(200, 900) / sam.max().max()).round()
        blamed += bool(diagnose(read_frame(rounded, Settings())).suspects)
    assert blamed <= 5


@pytest.mark.parametrize("seed", range(200))
def test_a_planted_error_is_among_the_first_two_suspects(seed):
    rng = np.random.default_rng(seed)
    sam = random_sam(
        rng, int(rng.integers(2, 9)), spread=1, trade=seed % 2, split=seed % 3 == 0
    ).round(4)
    sizes = sam.abs().sum().to_numpy()
    visible = (sam.abs() > 2e-3 * np.maximum.outer(sizes, sizes)) & ~np.eye(len(sam), dtype=bool)
    row, column = rng.choice(np.argwhere(visible))
    sam.iloc[row, column] *= rng.choice([-1, 10, 0.1, 0, rng.uniform(1.2, 3)])
    suspects = diagnose(read_frame(sam, Settings())).suspects[:2]
    assert (sam.index[row], sam.columns[column]) in [(each.row, each.column) for each in suspects]


@pytest.mark.parametrize("unit", [1, 1e10, 1e-6])
def test_rounding_is_closed_with_a_notice_in_any_unit(cli, unit):
    sam = random_sam(np.random.default_rng(0), 4, spread=1).round(3) * unit
    assert "Rounding gaps were closed" in cli("replicate", save("sam.csv", sam)).err
    cli("calibrate", save("sam.csv", UNBALANCED * unit), exits=1)


@pytest.mark.parametrize("method", ["cross-entropy", "least-squares"])
def test_balancing_finds_the_optimum_that_a_general_solver_finds(cli, method):
    old = UNBALANCED.to_numpy()
    cells = old != 0

    def table(x):
        return np.bincount(np.flatnonzero(cells), x, 16).reshape(4, 4)

    def loss(x):
        return (
            x * np.log(x / old[cells]) - x
            if method == "cross-entropy"
            else (x - old[cells]) ** 2 / old[cells]
        ).sum()

    gaps = {"type": "eq", "fun": lambda x: (table(x).sum(0) - table(x).sum(1))[1:]}
    best = minimize(loss, old[cells], constraints=gaps, method="SLSQP", tol=1e-13)
    np.testing.assert_allclose(balanced(cli, "--method", method), table(best.x), rtol=1e-4)


def test_balancing_keeps_signs_zeros_and_layout(cli):
    new = balanced(cli, sam=edited("three_sectors", agr_man=-14, k_ser=-93, l_hh=445))
    assert (np.sign(new) == np.sign(frame("three_sectors"))).all().all()
    assert np.allclose(new.sum(axis=0), 0) and np.allclose(new.sum(axis=1), 0)


def test_targets_and_locked_cells_hold(cli):
    Path("totals.csv").write_text("account,total\ngood2,230\n")
    new = balanced(
        cli,
        "--target",
        "good1=260",
        "--target",
        "totals.csv",
        "--lock",
        "C2",
        "--lock",
        "factor,good1",
    )
    assert_balanced(new)
    assert new.sum()[:2].tolist() == pytest.approx([260, 230])
    assert (new.loc["good1", "good2"], new.loc["factor", "good1"]) == (45, 120)


def test_a_line_of_the_table_can_be_the_targets(cli):
    save("sam.csv", [*rows_of(UNBALANCED), ["target", 260, 230, 210, 210]])
    assert balanced(cli, "--target", "target", sam="sam.csv").sum().tolist() == pytest.approx(
        [260, 230, 210, 210]
    )


@pytest.mark.parametrize(
    "targets", [["factor=200", "household=300"], ["good1=10", "good2=10", "factor=500"]]
)
def test_targets_that_cannot_hold_are_refused(cli, targets):
    options = [f"--target={each}" for each in targets]
    assert "conflict" in cli("balance", SAMS / "unbalanced.csv", *options, exits=2).text


def test_negative_cells_can_move_to_the_opposite_cell(cli):
    sam = frame("hosoe")
    sam.loc["INV", "GOV"] = -2
    new = balanced(cli, "--move-negatives", sam=save("sam.csv", sam))
    assert new.min().min() == 0 and new.loc["GOV", "INV"] > 0


def test_an_activity_that_rounding_left_with_no_costs_goes(cli):
    sam = frame("leontief")
    sam.loc["sec3"], sam["sec3"] = [0, 0, 0, 0.1], 0
    assert (
        "became zero: sec3 from hh"
        in cli("shock", save("sam.csv", sam), "--balance", "--tax", 0.1).err
    )


def test_balance_warns_of_a_typo_and_never_overwrites(cli):
    path = edited("auta", MAN_SAL=180)
    before = path.read_bytes()
    assert "cell D8" in cli("balance", path, "--out", "new.xlsx").err
    assert cli("check", "new.xlsx", "--json").json["balanced"]
    cli("balance", path, "--out", "./sam.csv", exits=2)
    assert path.read_bytes() == before


def test_aggregation_adds_up_and_keeps_the_balance(cli):
    Path("map.csv").write_text("account,group\nAGR,goods\nman,goods\nSAL,homes\nCAP,homes\n")
    cli("aggregate", SAMS / "auta.csv", "--map", "map.csv", "--out", "small.xlsx")
    merged = {
        each["name"]: (each["role"], each["receipts"])
        for each in cli("check", "small.xlsx", "--json").json["accounts"]
    }
    assert (merged["goods"], merged["homes"], len(merged)) == (
        ("sector", 1125),
        ("household", 880),
        7,
    )


@pytest.mark.parametrize(
    "lines, said",
    [
        ("KD,x\nCAP,x", "KD (factor) and CAP (household)"),
        ("AGR,x\nMAM,x", "Did you mean MAN"),
        ("AGR,x\nA*,y", "in both"),
    ],
)
def test_a_bad_mapping_is_refused(cli, lines, said):
    Path("map.csv").write_text(lines)
    assert (
        said
        in cli("aggregate", SAMS / "auta.csv", "--map", "map.csv", "--out", "s.csv", exits=2).text
    )


def test_cells_that_were_rounded_to_nothing_are_no_typo():
    rng, blamed = np.random.default_rng(0), 0
    for _ in range(20):
        sam = random_sam(rng, 30, spread=2, split=True)
        rounded = (sam * 6 / np.median(sam.to_numpy()[sam != 0])).round()
        blamed += bool(diagnose(read_frame(rounded, Settings())).suspects)
    assert blamed <= 1


def test_an_imbalance_carries_its_accounts_and_suspect_cells(cli):
    with pytest.raises(cgerun.CheckError) as failed:
        cgerun.calibrate(edited("auta", MAN_SAL=180))
    error = failed.value
    assert (error.kind, set(error.accounts), error.cells[0]) == ("imbalance", {"MAN", "SAL"}, "D8")
