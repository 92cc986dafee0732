"""Odd input and odd figures, which a page must still show plainly."""

import openpyxl
import pytest
from helpers import SAMS

import cgerun
from cgerun.report.parts import Percent, Table

SIX = SAMS / "six_sectors.csv"


def test_a_lone_scenario_has_its_sam_in_the_workbook(cli, tmp_path):
    (tmp_path / "a.toml").write_text(f"sam = '{SIX}'\nshocks = ['tariff = 0']")
    cli("run", "a.toml", "--out", "a.xlsx")
    assert "SAM" in openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames


def test_a_column_shares_its_decimals():
    rows = [(6.1223,), (1030.04,), (Percent(1.5),), (0.0123,), (None,)]
    table = Table("", {"x": "number"}, rows)
    assert table.texts(rows[:3]) == [["6.12"], ["1,030.04"], ["+1.50%"]]
    assert table.texts(rows)[1:] == [["1,030.0400"], ["+1.50%"], ["0.0123"], [""]]


def test_a_negative_balance_has_no_percentage_and_ev_is_explained(cli):
    done = cli("shock", SAMS / "country.csv", "--set", "tariff = 0")
    [line] = [line for line in done.out.splitlines() if line.startswith("= Current account")]
    assert "-" in line and "%" not in line and "EV, the equivalent variation" in done.text


@pytest.mark.parametrize(
    ("shock", "offered"),
    [("lab += 10%", r"endowment\[lab\]"), ("tarif = 0", "tariff"), ("tax = 0", "_tax")],
)
def test_an_unknown_parameter_is_offered_the_nearest(shock, offered):
    with pytest.raises(cgerun.InputError, match=f"Did you mean .*{offered}"):
        cgerun.calibrate(SIX).shock(shock)


def test_a_huge_population_is_written_and_a_tiny_one_is_doubted(tmp_path):
    model = cgerun.calibrate(SIX, {"population": {"*": 10**20, "hh1": 10**20}})
    model.shock("tariff = 0").save(tmp_path / "a.json")
    model.save(tmp_path / "a.cge.json")
    assert not cgerun.calibrate(tmp_path / "a.cge.json").notices
    small = cgerun.calibrate(
        SAMS / "country.csv", {"population": {"hh-r1": 14, "hh-r2": 8, "hh-u1": 7, "hh-u2": 9}}
    )
    assert "thousands or millions" in small.notices[-1]


def test_a_terminal_of_no_width_still_gets_the_report(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "0")
    assert "Real GDP" in cli("shock", SAMS / "two_by_two.csv", "--tax", 0.5).out


def test_control_characters_do_not_reach_the_page(tmp_path):
    model = cgerun.calibrate(SIX, {"labels": {"a-man": "Mills\x1b[31m\x07"}})
    model.shock("productivity[a-man] *= 1.1").save(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "Mills" in page and not {"\x1b", "\x07"} & set(page)


def test_nests_have_a_limit():
    nests = {f"n{i}": {"inputs": f"n{i + 1}", "elasticity": 1} for i in range(300)}
    nests["n300"] = {"inputs": "c-oil", "elasticity": 1}
    with pytest.raises(cgerun.InputError, match="Keep to 200 or fewer"):
        cgerun.calibrate(SIX, {"nests": nests})


def test_a_long_schedule_is_cut_short_in_the_opening():
    summary = cgerun.calibrate(SIX).shock(*["tariff *= 0.99"] * 30).to_dict()["summary"]
    assert "18 further shocks" in summary[0]


def test_the_opening_leads_with_what_the_shock_names(cli):
    said = cli("shock", SAMS / "country.csv", "--set", "import_price[c-fuel] *= 1.5").text
    assert "consumer prices rise for Fuel" in said
