"""Python users can do what the commands do, and get the same numbers."""

import json
import re

import openpyxl
import pytest
from helpers import ROOT, SAMS, frame, save, values

import cgerun

SIX, TWO = SAMS / "six_sectors.csv", SAMS / "two_by_two.csv"


@pytest.fixture(scope="module")
def model():
    return cgerun.calibrate(SIX)


def test_a_closure_holds_for_one_call(model, cli):
    result = model.shock("tariff = 0", closure={"government": "income_tax"})
    done = cli("shock", SIX, "--set", "tariff = 0", "--closure", "government=income_tax", "--json")
    assert values(result).to_dict() == pytest.approx({name: done.value(name) for name in result})
    assert "tax_adjustment" not in list(model.shock("tariff = 0"))
    with pytest.raises(cgerun.InputError, match="closure.goverment is not a setting"):
        model.shock(closure={"goverment": "saving"})


def test_a_saved_model_gives_the_same_results(model, tmp_path):
    first = cgerun.calibrate(model.shock().sam.to_frame(), {"elasticities": {"imports": 5}})
    first.save(tmp_path / "m.cge.json")
    again = cgerun.calibrate(tmp_path / "m.cge.json")
    assert values(again.shock("tariff = 0")).equals(values(first.shock("tariff = 0")))
    with pytest.raises(cgerun.InputError, match="ends in .cge.json"):
        model.save(tmp_path / "m.xlsx")


def test_parameters_are_a_table():
    found = cgerun.calibrate(TWO).parameters().set_index("name").value
    assert found["sigma_value_added[X]"] == 1
    assert sorted(found.filter(regex=r"factor_share\[.*,X")) == pytest.approx([0.25, 0.75])


def test_a_result_has_its_decomposition_explanation_and_excess_burden(model):
    result = cgerun.calibrate(TWO).shock("output_tax[X] = 0.5")
    assert result.excess_burden == pytest.approx(
        -result["total_ev"].value / result["tax_revenue"].value
    )
    assert model.shock("productivity *= 1.1").excess_burden is None
    both = model.shock("tariff = 0", "endowment[lab] *= 1.1")
    parts = both.decompose().set_index("name")
    assert list(parts.columns) == ["tariff = 0", "endowment[lab] *= 1.1"]
    assert parts.loc["total_ev"].sum() == pytest.approx(both["total_ev"].value)
    sides = both.explain("a-man").groupby("side").value.sum()
    assert sides["receipts"] == pytest.approx(sides["payments"])


def test_each_study_gives_a_table(model):
    two = cgerun.calibrate(TWO)
    sweep = two.sweep(vary="output_tax[X] = 0:1:3").to_frame().set_index(["name", "output_tax[X]"])
    assert sweep.value["output[X]", 0.5] == pytest.approx(84.54, abs=0.005)
    draws = two.sensitivity("output_tax[X] = 0.5", vary=["sigma_value_added = 0.9:1.1"], draws=4)
    row = draws.to_frame().set_index("name").loc["output[X]"]
    assert row.low < 84.54 < row.high
    found = model.multipliers(demand={"a-man": 10}).to_frame().set_index("name").value
    assert found["total_output"] == pytest.approx(10 * found["output[a-man]"])
    path = model.project(years="2020:2021")
    assert path["real_gdp@2021"].value == pytest.approx(1.02 * path["real_gdp@2020"].value)
    assert list(path) == path.to_frame().name.tolist()


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda model: model.sensitivity("tariff = 0", draws=1), "draws is 1"),
        (lambda model: model.sweep(vary="tariff = 0,1", jobs=0.5), "jobs is 0.5"),
        (lambda model: model.sweep(vary=[1]), "a string of its own"),
        (lambda model: model.project(years=2030), "Give the first and the last"),
        (lambda model: model.project(years=(0, 1))["real_gdp"], "needs a year from 0 to 1"),
        (lambda model: model.shock().save("report.pdf"), "^report.pdf: the name must end in"),
    ],
)
def test_a_wrong_argument_is_bad_input(model, call, said):
    with pytest.raises(cgerun.InputError, match=said):
        call(model)


def test_a_report_never_replaces_the_sam(tmp_path):
    sam = save(tmp_path / "sam.csv", frame("auta"))
    with pytest.raises(cgerun.InputError, match="inputs are never changed"):
        cgerun.calibrate(sam).shock().save(sam)


def test_reports_are_saved_in_each_format_and_shown_in_a_notebook(tmp_path, capsys):
    two = cgerun.calibrate(TWO)
    result = two.shock("output_tax[X] = 0.5")
    for name in "r.html", "r.xlsx", "r.csv", "r.json":
        result.save(tmp_path / name, title="A <tax>")
    assert "A &lt;tax&gt;" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert openpyxl.load_workbook(tmp_path / "r.xlsx").active["A1"].value == "A <tax>"
    assert "output[X]" in (tmp_path / "r.csv").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "r.json").read_text())["excess_burden"] == result.excess_burden
    assert "84.54" in result._repr_html_()
    assert "Multipliers of" in two.multipliers()._repr_html_()
    assert capsys.readouterr() == ("", "")


def test_every_public_name_is_on_the_python_page(model):
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    things = (
        model,
        model.shock(),
        model.replicate(),
        model.project(years=(0, 1)),
        model.multipliers(),
    )
    names = {*cgerun.__all__, *(name for each in things for name in dir(each))}
    assert not [name for name in names if name[0] != "_" and not re.search(rf"`{name}\b", text)]
