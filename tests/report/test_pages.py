"""What the reports on a shock, a study and a batch tell a reader."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from economies import random_sam
from helpers import SAMS, from_payments, save

from cgerun.report.parts import Basis, Chart, Report, Table, Text
from cgerun.report.render import terminal

COUNTRY, TWO = SAMS / "country.csv", SAMS / "two_by_two.csv"
VAT = ["--set", "consumption_tax += 5%", "--set", "consumption_tax[food] = 0"]
VAT += ["--closure", "rebate=poor"]


@pytest.fixture
def page(cli, monkeypatch):
    """Run a command, and return its report's blocks: tables by title, then charts and texts."""

    def call(*arguments):
        blocks = []
        monkeypatch.setattr(terminal, "show", lambda report, _: blocks.extend(report.content()))
        cli(*arguments)
        tables = {b.title: b for b in blocks if isinstance(b, Table) and b.rows}
        text = " ".join(b.text for b in blocks if isinstance(b, Text))
        return tables, [b for b in blocks if isinstance(b, Chart)], text

    return call


def by_label(table):
    return {row[0].strip(): row[1:] for row in table.rows}


def scenario(name, title, shocks, closure=""):
    lines = f"title = '{title}'\nsam = '{COUNTRY}'\nshocks = {shocks}\n[closure]\n{closure}"
    Path(f"{name}.toml").write_text(lines, encoding="utf-8")
    return f"{name}.toml"


def test_the_summary_of_a_tax_that_one_household_pays_to_another(cli):
    # Labour makes the one good, so a tax of 10% on an income of 70 moves just 7.
    sam = "x>lab 100, lab>poor 30, lab>rich 70, poor>x 30, rich>x 70"
    settings = 'unit = "million euros"\n[population]\npoor = 2000\nrich = 500\n'
    Path("sam.toml").write_text(f'{settings}[roles]\nhousehold = ["poor", "rich"]')
    options = "--set", "income_tax[rich] = 10%", "--closure", "rebate=poor", "--json"
    assert cli("shock", save("sam.csv", from_payments(sam)), *options).json["summary"] == [
        "The income tax on rich is set to 10%. The revenue of 7 million euros goes back to poor: "
        "3,500 euros a person.",
        "Real GDP hardly changes. Households together neither gain nor lose. Among households, "
        "poor gains most (23.3% of spending, or 3,500 euros a person), and rich loses most (10.0% "
        "of spending, or 14,000 euros a person).",
        "These are effects in the long run, once every factor has moved to where it earns most.",
    ]


def test_the_headlines_have_the_net_gain_one_revenue_and_the_refund(page):
    tables, _, text = page("shock", COUNTRY, *VAT)
    lines = by_label(tables["Headlines"])
    assert list(lines)[:6] == [
        *("Net gain", "Households (total EV)", "Investment", "Real GDP"),
        *("Revenue before the lump sum", "Lump sum refunded to poor households"),
    ]
    net, ev, invested, _, revenue, refund = (line[1] for line in list(lines.values())[:6])
    assert net == pytest.approx(ev + invested) and "Tax revenue" not in lines
    budget = by_label(tables["Government budget"])
    assert revenue - refund == pytest.approx(budget["= Income"][1])
    outlays = "Purchases", "Transfers to households", "Saving"
    assert [budget[item][0] for item in outlays] == pytest.approx([150, 17, 4])
    assert sum(budget[item][1] for item in outlays) == pytest.approx(budget["= Income"][1])
    assert f"poor households: {refund * 1e9 / 21e6:,.0f} pesos a person" in text
    assert "Lump sum paid by households" in by_label(
        page("shock", COUNTRY, "--set", "tariff = 0")[0]["Headlines"]
    )


def test_consumers_pay_the_price_and_its_tax(page, cli):
    prices = by_label(page("shock", COUNTRY, *VAT)[0]["Prices"])
    for good, rate in ("Fuel [c-fuel]", 0.05), ("Crops [c-crop]", 0):
        before_tax, paid = prices[good]
        assert 100 + paid == pytest.approx((100 + before_tax) * (1 + rate))
    assert prices["Construction [c-build]"][1] is None
    paid = cli("shock", COUNTRY, *VAT, "--json").json["consumer_prices"]
    assert paid["c-fuel"] == pytest.approx(1 + prices["Fuel [c-fuel]"][1] / 100)


@pytest.mark.parametrize(
    "options, is_said",
    [
        (VAT, True),
        (["--set", "sales_tax[c-food] += 0.3", "--closure", "numeraire=price[c-food]"], True),
        ([*VAT, "--closure", "numeraire=factor_price[labour]"], False),
        (["--set", "productivity[a-crop] *= 0.7"], False),
    ],
)
def test_a_numeraire_that_carries_the_tax_is_pointed_out(page, options, is_said):
    assert ("which includes taxes" in page("shock", COUNTRY, *options)[2]) == is_said


def test_groups_come_before_accounts_and_households_keep_their_order(page):
    tables, charts, _ = page("shock", COUNTRY, *VAT)
    order = ["Welfare by household group", "Welfare by household", "Changes by group", "Output"]
    assert list(tables)[2:6] == order
    ev, _, share, each = by_label(tables[order[0]])["poor"]
    assert (share, each) == pytest.approx((100 * ev / (125 + 101), ev * 1e9 / 21e6))
    assert charts[0].labels == ("Rural poor", "Rural better-off", "Urban poor", "Urban better-off")
    assert charts[0].title == "Rural poor gains most, and Urban better-off loses most"


def test_a_narrow_terminal_folds_text_and_keeps_numbers_whole(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "30")
    rows = [("家計 and a long name", 12345.678), ("x", None)]
    table = Table("T", {"Name": "text", "A heading that wraps": "number"}, rows, unit="yen")
    terminal.show(Report("R", dict, lambda: [table], None, Basis(dict, [])), False)
    assert capsys.readouterr().out.splitlines()[2:] == [
        "T (yen)",
        "                     A heading",
        "Name                that wraps",
        "─" * 30,
        "家計 and a long      12,345.68",
        "name",
        "x",
    ]


def test_a_student_meets_nothing_new(cli):
    said = cli("shock", TWO, "--tax", 0.5).out
    assert said.startswith("Shock to two_by_two.csv\noutput_tax[X]: 0 -> 0.5\nClosure")
    assert not re.search("(?i)net gain|group|person|lump|swing|consumers pay", said)


def test_a_tiny_account_does_not_lead(page):
    sam = random_sam(np.random.default_rng(0), 30, spread=5)
    sizes = sam.sum().filter(like="sec").sort_values()
    tiny, large = sizes.index[[0, -2]]
    taxes = "--tax", f"{tiny}=0.9", "--tax", f"{large}=0.2"
    tables, _, text = page("shock", save("sam.csv", sam), *taxes)
    assert min(tables["Output"].rows, key=lambda row: row[3])[0] == tiny
    assert tables["Output"].shown(10)[0][0] != tiny and f"most in {tiny} " not in text


def test_a_wild_swing_is_flagged_with_the_settings_that_damp_it(cli):
    def warnings(settings, shock="export_price[c-manu] *= 1.2"):
        Path("own.toml").write_text(f"[elasticities]\nexports = 8\nimports = 8\n{settings}")
        return cli("shock", COUNTRY, "--settings=own.toml", "--set", shock, "--json").json[
            "warnings"
        ]

    [said] = warnings("")
    assert "Manufacturing (+" in said and 'specific_factors = ["capital"]' in said
    assert "export_demand" in said
    assert not warnings('export_demand = 4\n[closure]\nspecific_factors = ["capital"]')
    assert not warnings("", "export_price[c-manu] *= 2") + warnings("", "productivity *= 1.5")


def test_a_sweep_leads_with_the_net_gain(page):
    tables, charts, text = page("sweep", COUNTRY, "--vary", "tariff[c-manu] = 0.1:0.5:3")
    rows = np.array(tables["Net gain, and its parts"].rows)
    np.testing.assert_allclose(rows[:, 1], rows[:, 2:].sum(axis=1))
    assert text.startswith("The tariff on Manufactures goes from 10% to 50%.")
    assert charts[0].title == "Net gain falls with each rise in the tariff on Manufactures"
    assert list(page("sweep", TWO, "--vary", "output_tax[X] = 0,1")[0]) == ["Results"]


def test_sensitivity_draws_what_was_asked_for_each_on_its_own_scale(page):
    study = "sensitivity", COUNTRY, "--set", "tariff = 0", "--draws", 2
    tables, charts, _ = page(*study, "--show", "ev[poor]", "--show", "exports")
    means = [row[2] for row in tables["Results"].rows]
    assert means[0] == pytest.approx(means[1] + means[2])
    welfare, poor, exports = charts
    assert welfare.labels == ["Net gain", "Households (total EV)", "Investment"]
    assert poor.series["Mean"] == pytest.approx([100 * means[3] / (125 + 101)])
    assert exports.title == "Exports: always up for 5" and exports.labels[0] == "Crops"
    [only] = page(*study, "--show", "real_gdp")[1]
    assert only.labels == ["Real GDP"]


@pytest.mark.parametrize(
    "command",
    [["shock"], ["sweep", "--vary", "sigma_imports = 1,2"], ["sensitivity", "--draws", 2]],
    ids=lambda command: command[0],
)
def test_each_file_has_the_title_and_leads_with_the_net_gain(cli, command):
    files = "--out=r.xlsx", "--out=r.csv"
    done = cli(*command, COUNTRY, "--set", "tariff = 0", "--title", "Free trade", *files)
    lines = [row[0] for row in openpyxl.load_workbook("r.xlsx", read_only=True).active.values]
    assert done.out.startswith("Free trade\n") and lines[0] == "Free trade"
    assert any(
        "(billion pesos)" in str(line) or "in billion pesos)" in str(line) for line in lines[:10]
    )
    assert done.out.index("Net gain") < done.out.index("total EV")
    assert list(pd.read_csv("r.csv")["name"][:2]) == ["net_gain", "total_ev"]


def test_a_lone_scenario_gets_the_report_of_a_shock(cli):
    alone = cli("shock", COUNTRY, "--set", "tariff = 0", "--title", "Free trade").out
    ran = cli("run", scenario("a", "Free trade", ["tariff = 0"])).out
    assert ran == f"{alone}\nVerdicts\nok    a\n1 of 1 scenario passed.\n"


def test_scenarios_are_compared_side_by_side(page, cli):
    build = ["government_demand[c-build] += 20"]
    files = [
        scenario("a", "By VAT", build, 'government = "consumption_tax"'),
        scenario("b", "By a loan", [*build, "foreign_saving += 20"], 'government = "saving"'),
        scenario("c", "By the poor", [*build, "sigma_imports = 3"], 'rebate = ["poor"]'),
    ]
    tables, charts, text = page("run", *files)
    results = [each["results"] for each in cli("run", *files, "--json").json["scenarios"]]
    lines = by_label(tables["Side by side"])
    assert lines["Net gain"] == pytest.approx([each["net_gain"]["value"] for each in results])
    assert lines["Government consumption"] == pytest.approx([20, 20, 20])
    assert lines["Less borrowing abroad"] == pytest.approx([0, -20, 0])
    assert lines["Lump sum paid by poor households"][:2] == (None, None)
    assert by_label(tables["Welfare by household"])["poor"] == pytest.approx(
        [100 * each["ev[poor]"]["value"] / (125 + 101) for each in results]
    )
    assert {"Government budget, changes", "Changes by group", "Output"} <= set(tables)
    assert list(charts[1].series) == ["A: By VAT", "B: By a loan", "C: By the poor"]
    for words in "C: The rebate is negative", "its saving adjusts", "ok    b", "3 of 3":
        assert words in text
    assert by_label(tables["C: Elasticities"])["imports"] == ("3", "the shock")


def test_a_wide_comparison_fits_80_columns_and_a_mixed_batch_is_not_compared(cli):
    files = [scenario(f"s{i}", "A long title " * 9, [f"productivity *= 1.0{i}"]) for i in range(5)]
    said = cli("run", *files).out
    assert max(map(len, said.splitlines())) <= 80 and said.count("Side by side") == 2
    Path("two.toml").write_text(f"sam = '{TWO}'")
    mixed = cli("run", files[1], "two.toml").out
    assert "Side by side" in mixed and "Welfare by household" not in mixed
