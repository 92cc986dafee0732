"""Python users can do what the commands do, and get the same numbers."""

import json
import re
from pathlib import Path

import openpyxl
import pytest
from helpers import ROOT, SAMS, frame, save, values

import cgerun
from cgerun.cli.main import COMMANDS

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
    parameters = cgerun.calibrate(TWO).parameters().set_index("name").value
    assert parameters["sigma_value_added[X]"] == 1
    assert sorted(parameters.filter(regex=r"factor_share\[.*,X")) == pytest.approx([0.25, 0.75])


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
    effects = model.multipliers(demand={"a-man": 10}).to_frame().set_index("name").value
    assert effects["total_output"] == pytest.approx(10 * effects["output[a-man]"])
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
        (lambda model: cgerun.check(SIX, [{}, "late.toml"]), r"\[file, dictionary\]"),
        (lambda model: cgerun.run(), "Name a scenario file"),
        (lambda model: cgerun.run([ROOT]), "not a list"),
        (lambda model: cgerun.run(ROOT / "scenarios", settings="s.toml"), "Give a dictionary"),
        (lambda model: cgerun.balance(SIX, target={"lab": 3}), "Each target is a string"),
        (lambda model: cgerun.calibrate(SIX, max_evaluations=0), "max_evaluations is 0"),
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
        cgerun.check(SIX),
        cgerun.run(ROOT / "scenarios" / "two_by_two_tax.toml"),
    )
    names = {*cgerun.__all__, *(name for each in things for name in dir(each))}
    assert not [name for name in names if name[0] != "_" and not re.search(rf"`{name}\b", text)]


def test_every_command_has_its_function_or_method(model):
    assert all(each.__name__ in [*dir(cgerun), *dir(model)] for each in COMMANDS)


@pytest.fixture
def typo(cli):
    sam = frame("auta")
    sam.loc["MAN", "SAL"] += 720
    return save("typo.csv", sam)


def test_check_gives_roles_and_names_a_typo(typo):
    checked = cgerun.check(typo)
    assert not checked.ok and checked.to_dict()["status"] != "ok"
    assert "(MAN from SAL)" in " ".join(checked.notices)
    accounts = cgerun.check(frame("auta")).to_frame().set_index("name")
    assert accounts.role["CAP"] == "household" and accounts.sure["LD"]
    assert accounts.receipts.to_dict() == frame("auta").sum(axis=1).to_dict()


def test_an_unbalanced_sam_can_only_be_replicated(typo):
    model = cgerun.calibrate(typo, allow_unbalanced=True)
    verdict = model.replicate()
    verdict.save("verdict.html", "Why not", listing=True)
    assert not verdict.ok and "Why not" in Path("verdict.html").read_text(encoding="utf-8")
    for call in model.shock, model.multipliers, model.describe, lambda: model.save("m.cge.json"):
        with pytest.raises(cgerun.CheckError, match="does not balance"):
            call()


def test_a_balanced_sam_keeps_its_locks_and_can_be_calibrated(typo):
    balanced = cgerun.balance(typo, lock="LD,*")
    sam = balanced.sam.to_frame()
    assert sam.sum().to_numpy() == pytest.approx(sam.sum(axis=1).to_numpy())
    assert sam.loc["LD"].tolist() == frame("auta").loc["LD"].tolist()
    balanced.save("balanced.xlsx")
    assert cgerun.calibrate("balanced.xlsx").replicate().ok
    cgerun.balance(sam * 2).save("twice.csv")
    assert cgerun.check("twice.csv").sam.to_frame().to_numpy() == pytest.approx(2 * sam.to_numpy())


def test_an_aggregation_adds_up_and_never_replaces_its_map(cli):
    mapping = save("map.csv", [["AGR", "goods"], ["MAN", "goods"]])
    merged = cgerun.aggregate(frame("auta"), map=mapping)
    assert merged.sam.to_frame().loc["LD", "goods"] == frame("auta").loc["LD", ["AGR", "MAN"]].sum()
    with pytest.raises(cgerun.InputError, match="inputs are never changed"):
        merged.save(mapping)


def test_a_model_never_replaces_the_file_that_it_came_from(cli):
    cli("calibrate", TWO)
    assert "inputs are never changed" in cli("calibrate", "model.cge.json", exits=2).text
    with pytest.raises(cgerun.InputError, match="inputs are never changed"):
        cgerun.calibrate("model.cge.json").save("model.cge.json")


def test_scenarios_are_compared_and_a_failure_is_told(cli):
    written, kept = cgerun.examples()
    assert Path("sams/two_by_two.csv") in written and not kept
    start = 'sam = "sams/two_by_two.csv"\nshocks = ["output_tax[X] = 0.5"]\n[expect]\n'
    Path("right.toml").write_text(start + '"output[X]" = {min = 84.53, max = 84.55}')
    Path("wrong.toml").write_text(start + '"output[X]" = 100')
    shares = []
    batch = cgerun.run("right.toml", "wrong.toml", progress=shares.append)
    assert cgerun.run("right.toml").ok and not batch.ok and shares == [0.5, 1]
    assert "output[X]: expected 100, got 84.5" in " ".join(batch.notices)
    table = batch.to_frame().set_index(["scenario", "name"])
    assert table.value["right", "output[X]"] == pytest.approx(84.54, abs=0.005)
    batch.save("verdicts.xml")
    assert 'tests="2" failures="1"' in Path("verdicts.xml").read_text(encoding="utf-8")


def test_transport_finds_the_plan_that_can_be_seen_by_eye(cli):
    rows = [["", "east", "west", "supply"], ["a", 1, 4, 5], ["b", 3, 2, 9], ["demand", 7, 4, ""]]
    assert cgerun.transport(save("costs.csv", rows)).to_dict()["cost"] == 5 * 1 + 2 * 3 + 4 * 2


def test_a_dictionary_overrides_a_named_settings_file(cli):
    path = cgerun.init(save("sam.csv", frame("auta")))
    assert "[roles]" in path.read_text(encoding="utf-8")
    Path("own.toml").write_text("[elasticities]\nvalue_added = 3\nconsumption = 4")
    model = cgerun.calibrate("sam.csv", ["own.toml", {"elasticities": {"value_added": 2}}])
    parameters = model.describe().to_dict()["parameters"]
    assert (parameters["sigma_value_added[AGR]"], parameters["sigma_consumption[SAL]"]) == (2, 4)


def test_whatever_rests_on_a_guess_says_so():
    model = cgerun.calibrate(frame("hosoe").rename(index={"TRF": "T2"}, columns={"TRF": "T2"}))
    studies = model.sweep(vary="productivity = 1,2"), model.multipliers(), model.describe()
    for each in model.shock(), *studies:
        assert each.notices[0].startswith("Some roles are guesses: T2")
