"""Totals, subtotals and other lines that stand in a SAM and are no accounts."""

import pandas as pd
import pytest
from helpers import assert_reads, frame, rows_of, save, with_totals

AUTA = frame("auta")
pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder


@pytest.mark.parametrize("label", ["Total", "TOT", "合計", "Yhteensä", None])
def test_totals_in_any_language_or_none(label):
    table = assert_reads(save("s.xlsx", with_totals(AUTA, label)))
    assert len(table.left_out) == 2 and table.total == 3895


def test_subtotals_targets_and_checks_are_left_out():
    rows = with_totals(AUTA, "Total")
    rows.insert(3, ["Teilbetrag", *AUTA.iloc[:2].sum(), 950.0])
    rows = [[*row, None, "ziel" if not i else 7.0 * i] for i, row in enumerate(rows)]
    rows += [["ziel", *range(900, 0, -100)], [], ["Check", *["OK"] * 9], ["Source: a textbook"]]
    assert_reads(save("s.xlsx", rows))


def test_a_subtotal_may_stand_before_its_members():
    sam = AUTA.copy()
    sam.insert(2, "Homes", sam["SAL"] + sam["CAP"])
    rows = rows_of(sam)
    rows.insert(3, ["Homes", *sam.loc[["SAL", "CAP"]].sum()])
    assert_reads(save("s.csv", rows))


def test_totals_with_unknown_labels_may_be_rounded_apart_from_their_parts():
    sam = AUTA * 100
    sam["dust"], sam.loc["dust"] = 0.0, 0.0
    sam.loc["dust", "SAL"] = sam.loc["SAL", "dust"] = 3.0
    totals = [*sam.sum()[:-1], 4]
    rows = [[*row, total] for row, total in zip(rows_of(sam), ["Receipts", *totals])]
    assert len(assert_reads(save("s.csv", [*rows, ["Outlays", *totals]]), sam).left_out) == 2


@pytest.mark.parametrize("label, is_doubted", [("Net exports", False), ("Saldo", True)])
def test_an_account_that_adds_up_to_zero_needs_one_line(label, is_doubted):
    sam = AUTA.copy()
    sam.loc[["AGR", "MAN"], "SAL"] += [-20, 20]
    sam[label] = pd.Series({"AGR": 20.0, "MAN": -20.0}).reindex(sam.index, fill_value=0.0)
    table = assert_reads(save("s.csv", sam), sam.reindex(sam.columns, fill_value=0.0))
    assert table.layout == "square" and bool(table.cautions) == is_doubted


def with_subtotals(sam, is_before):
    """Of the activities, of the commodities, and of both, under labels that do not say so."""
    for _ in "rows", "columns":
        parts = [sam.iloc[:, :6], sam.iloc[:, 6:12]]
        groups = [[part.sum(axis=1).rename(name), part] for part, name in zip(parts, "AB")]
        nested = [[sam.iloc[:, :12].sum(axis=1).rename("AB")], *groups]
        if not is_before:
            nested = [group[::-1] for group in (*groups, nested[0])]
        sam = pd.concat([*(each for group in nested for each in group), sam.iloc[:, 12:]], axis=1).T
    return sam


@pytest.mark.parametrize("is_before", [True, False])
def test_nested_subtotals_may_be_rounded_apart_from_their_parts(is_before):
    sam = frame("six_sectors")
    assert_reads(save("s.csv", with_subtotals(sam, is_before).round(1)), sam.round(1))


@pytest.mark.parametrize("label", ["Total labour", "Error", "Target group"])
def test_an_account_may_sound_like_a_total_or_a_check(label):
    sam = AUTA.rename(index={"SAL": label}, columns={"SAL": label})
    assert len(assert_reads(save("s.csv", with_totals(sam, "Total")), sam).left_out) == 2


def test_a_column_with_the_year_is_left_out():
    rows = [[name, 2019 if name else "Year", *row] for name, *row in rows_of(AUTA)]
    assert assert_reads(save("s.csv", rows)).left_out == ("column B (Year)",)
