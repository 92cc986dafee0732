"""The shock language, and closures."""

import random

import pytest
from helpers import SAMS, frame

import cgerun

THREE = SAMS / "three_sectors.csv"


@pytest.mark.parametrize(
    "shock, said",
    [
        ("output_tax[arg] = 0.1", "Did you mean agr"),
        ("outptu_tax = 0.1", "Did you mean output_tax"),
        ("endowment *= 10%", "endowment *= 1.1"),
        ("endowment += 10%", "endowment *= 1.1"),
        ("output_tax = -1", "above -1"),
        ("output_tax = nan", "not a number"),
        ("output_tax = 1e999", "not a number"),
        ("output_tax = inf", "only sigma_supply"),
        ("gross_output_tax = 1", "100% or more"),
        ("endowment[k] = -5", "above zero"),
        ("sigma_value_added = -0.5", "zero or more"),
        ("factor_share[k,agr] = 0.3", "replicate --set"),
        ("output[agr] = 3", "replicate --set"),
        ("tariff = 0", "no accounts that tariff applies to"),
        ("output_tax[agr,man] = 0", "too many indexes"),
        ("output_tax[agr = 0", "unclosed bracket"),
        ("output_tax 0.5", "is not a shock"),
    ],
)
def test_a_bad_shock_is_refused_with_its_remedy(cli, shock, said):
    done = cli("shock", THREE, "--set", shock, "--json", exits=2)
    assert said in done.json["error"] and done.json["status"] == "bad_input"


@pytest.mark.parametrize(
    "options, said",
    [
        (["--set", "sales_tax *= 2"], "stays zero when multiplied"),
        (["--tax", "3"], "was read as 300%"),
        (["--set", "government_demand *= 1.1"], "government=lump_sum"),
        (["--set", "consumption_tax += 0.1", "--closure", "government=consumption_tax"], "offsets"),
        (["--set", "sigma_supply = 2"], "no effect"),
    ],
)
def test_a_doubtful_shock_gets_a_notice(cli, options, said):
    assert said in cli("shock", THREE, *options).err


def test_shocks_apply_in_the_order_of_the_command_line(cli):
    def rate(*options):
        return cli("shock", THREE, *options, "--json").json["changed"]["output_tax[agr]"]["value"]

    assert rate("--tax", "10%", "--set", "output_tax[AGR] *= 2") == pytest.approx(0.2)
    assert rate("--set", "output_tax[a*] *= 2", "--tax=agr=0.1") == pytest.approx(0.1)


def test_labels_with_commas_and_brackets_are_quoted():
    names = {"sec1": 'food, "fresh" [1]'}
    result = cgerun.calibrate(frame("leontief").rename(index=names, columns=names)).shock(
        'productivity["food, ""fresh"" [1]"] *= 2'
    )
    key = next(name for name in result if name.startswith("output"))
    assert key == 'output["food, ""fresh"" [1]"]' and result[key].percent_change > 0


@pytest.mark.parametrize(
    "sam, closure, said",
    [
        ("three_sectors", ["government=saving"], "needs an investment account"),
        ("two_by_two", ["government=spending"], "needs a government"),
        ("hosoe", ["exchange_rate=fixed", "numeraire=exchange_rate"], "another numeraire"),
        ("auta", ["numeraire=factor_price[KD]"], "must name one price"),
        ("auta", ["unemployment={KD=0.1}"], "must stay mobile"),
        ("auta", ["goverment=saving"], "Did you mean government"),
    ],
)
def test_a_closure_that_the_sam_cannot_support_is_bad_input(cli, sam, closure, said):
    options = [f"--closure={each}" for each in closure]
    assert said in cli("shock", SAMS / f"{sam}.csv", "--tax", 0.1, *options, exits=2).text


def test_the_report_says_when_the_numeraire_matters(cli):
    assert "depend on the choice of numeraire" in cli("shock", SAMS / "auta.csv", "--tax", 0.1).text


def test_a_new_transfer_can_be_started():
    model = cgerun.calibrate(SAMS / "hosoe.csv")
    result = model.shock("transfer[GOV,HOH] = 3")
    assert result.sam.to_frame().loc["HOH", "GOV"] == pytest.approx(3 * result["cpi"].value)


def test_garbled_shocks_raise_only_our_errors():
    model, rng = cgerun.calibrate(THREE), random.Random(0)
    parts = [
        "output_tax",
        "endowment",
        "sigma_output",
        "[",
        "]",
        "agr",
        "*",
        ",",
        '"',
        "'",
        "=",
        "+=",
        "*=",
        "0.1",
        "-",
        "%",
        "e9",
        "inf",
        " ",
        "\n",
        "é",
    ]
    refused = 0
    for _ in range(2000):
        try:
            model.shock("".join(rng.choices(parts, k=rng.randint(1, 7))))
        except cgerun.CgerunError:
            refused += 1
    assert refused > 1900
