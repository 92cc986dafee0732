"""Roles in random economies, and what is said of those that are guesses."""

import re
from pathlib import Path

import pytest
from economies import dense_sam
from helpers import frame, from_payments, save
from invented import LABELS, Economy, Elaborate, labelled

import cgerun
from cgerun.analysis.loading.identify import roles_of
from cgerun.sam.read.table import read_frame
from cgerun.settings import Settings

# Roles that the model tells apart by who pays, whatever they are called.
SAME = {"activity": "sector", "commodity": "sector", "stocks": "investment"}
SAME |= dict.fromkeys(["output_tax", "sales_tax", "income_tax", "lump_sum_tax"], "tax")


def mistaken(seed, style, kind=Economy):
    """The accounts with a wrong role, and the result of inference."""
    sam, truth = labelled(seed, style, kind=kind)
    inferred = roles_of(read_frame(sam, Settings()), Settings())
    pairs = {a.name: (a.role, truth[a.name]) for a in inferred.sam.accounts}
    return {name for name, (a, b) in pairs.items() if SAME.get(a, a) != SAME.get(b, b)}, inferred


@pytest.mark.parametrize("style", LABELS)
def test_no_role_is_both_wrong_and_sure(style):
    wrong = sure = accounts = 0
    for seed in range(10):
        names, inferred = mistaken(seed, style)
        assert names <= set(inferred.unsure), seed
        wrong, accounts = wrong + len(names), accounts + len(inferred.sam.names)
        sure += len(inferred.sam.names) - len(inferred.unsure)
    assert wrong < 0.05 * accounts and sure > 0.6 * accounts


@pytest.mark.parametrize(
    "seed, style",
    [
        (33, "hidden"),  # taxes that go to households look like factors
        (298, "hidden"),  # land that the government owns looks like a tax
        (98, "hidden"),  # a local government looks like a public service
        (193, "hidden"),  # government and world are swapped
        (220, "hidden"),  # a payroll tax on several kinds of labour
        (56, "hidden"),  # a tariff, where the world was missed
        (578, "hidden"),  # a tax that is known only by a payer who is a guess
        (4356, "hidden"),  # the same land, with a small rent
        (4361, "hidden"),  # the one good that is consumed looks like a basket
        (205, "misleading"),  # a sector called GOV
        (124, "misleading"),  # a government called ROW
        (12413, "misleading"),  # the only household, called INV
        (12492, "misleading"),  # investment called State, where there is no government
        (12587, "misleading"),  # the world called State
        (13349, "misleading"),  # a margin called ROW, in a closed economy
        *((seed, "misleading") for seed in (4063, 4290, 5130, 6010, 6157, 6214, 6350, 10020)),
        *((seed, "abbreviated") for seed in (10133, 10266, 11219, 11505, 11657, 11682)),
        *((seed, "hidden") for seed in (10268, 10639, 10819, 11675, 11676)),
    ],
)
def test_look_alikes_are_guesses(seed, style):
    names, inferred = mistaken(seed, style)
    assert names <= set(inferred.unsure)


def test_with_further_accounts_few_roles_are_wrong_and_sure():
    """A few are, in one economy in fifty or so: docs/roles.md gives the rates."""
    drawn = [mistaken(seed, style, Elaborate) for style in LABELS for seed in range(10)]
    wrong_and_sure = sum(len(names - set(inferred.unsure)) for names, inferred in drawn)
    assert wrong_and_sure < 0.005 * sum(len(inferred.sam.names) for _, inferred in drawn)


@pytest.mark.parametrize("seed", [10, 25, 196])
def test_institutions_may_keep_capital_accounts_of_their_own(seed):
    roles = {a.name: a.role for a in mistaken(seed, "plain", Elaborate)[1].sam.accounts}
    assert roles["public capital account"] == roles["investment"] == "investment"


OPEN = (
    "agr>lab 30, agr>cap 10, man>lab 20, man>cap 40, lab>hh 50, cap>hh 50, hh>agr 13, hh>man 52,"
    "hh>gov 20, gov>man 20, hh>inv 15, inv>agr 15, man>row 12, row>agr 12"
)


@pytest.mark.parametrize(
    "errors",
    [
        "hh>zq 3, gov>zq -1, row>zq -2, hh>inv -3, gov>inv 1, row>inv 2",
        "zq>hh 0.1, zq>gov 0.2, zq>row -0.3, hh>inv 0.1, gov>inv 0.2, row>inv -0.3",
    ],
)
def test_errors_and_omissions_are_no_tax(errors):
    sam = from_payments(f"{OPEN}, {errors}")
    assert cgerun.check(sam).to_frame().set_index("name").role["zq"] == "stocks"
    assert cgerun.calibrate(sam).replicate().ok


def test_a_sales_tax_that_only_activities_pay_is_an_output_tax():
    sam = from_payments(
        "act1>lab 60, act2>lab 30, act1>stax 6, act2>stax 1, com1>act1 66, com2>act2 31,"
        "lab>hh 90, stax>gov 7, hh>com1 62, hh>com2 28, gov>com1 4, gov>com2 3"
    )
    assert cgerun.check(sam).to_frame().set_index("name").role["stax"] == "output_tax"


def test_a_few_prohibitive_rates_do_not_hide_a_tariff():
    sam = from_payments(
        f"{OPEN}, agr>row 0.1, row>agr 0.1, agr>zq 0.3,"  # a rate of 300%
        "man>zq 4, zq>gov 4.3, gov>man 4, gov>agr 0.3"
    )
    account = cgerun.check(sam).to_frame().set_index("name").loc["zq"]
    assert "tariff" in (account.role, account.runner_up)


def test_a_guess_that_cannot_run_gives_way():
    sam, _ = labelled(68, "hidden")  # its government hires labour, and fits best as an activity
    model = cgerun.calibrate(sam)
    assert model.replicate().ok and "guesses" in model.notices[0]


@pytest.fixture
def unnamed(cli):
    """Hosoe's SAM with a tariff that only its flows could reveal."""
    return save("sam.csv", frame("hosoe").rename(index={"TRF": "T2"}, columns={"TRF": "T2"}))


def test_check_gives_the_runner_up(cli, unnamed):
    accounts = {a["name"]: a for a in cli("check", unnamed, "--json").json["accounts"]}
    assert {accounts["T2"]["role"], accounts["T2"]["runner_up"]} == {"tax", "tariff"}
    assert not accounts["T2"]["sure"]
    assert accounts["HOH"]["sure"] and accounts["HOH"]["runner_up"] is None


@pytest.mark.parametrize(
    "command",
    ["check", "calibrate", "replicate", "shock --tax 0.1", "multipliers", "aggregate --map m.csv"],
)
def test_reports_open_with_their_guesses(cli, unnamed, command):
    save("m.csv", [["BRD", "goods"], ["MLK", "goods"]])
    name, *options = command.split()
    assert "Some roles are guesses: T2" in " ".join(cli(name, unnamed, *options).out.split()[:40])


def test_a_model_file_remembers_its_guesses(cli, unnamed):
    cli("calibrate", unnamed)
    assert "guesses: T2" in cli("shock", "--tax", 0.1).text


def test_init_writes_the_line_that_confirms_a_guess(cli, unnamed):
    cli("init", unnamed)
    assert "guesses" in cli("check", unnamed).text
    text, count = re.subn(r'# ("T2",  # a guess; or \w+)', r"\1", Path("sam.toml").read_text())
    Path("sam.toml").write_text(text)
    assert count == 1 and "guesses" not in cli("check", unnamed).text


def test_a_shock_to_a_missing_tax_names_its_look_alikes(cli, unnamed):
    Path("sam.toml").write_text('[roles]\ntax = ["T2"]')
    assert re.search(r"no tariff\. If [^.]*T2", cli("shock", unnamed, "--set", "tariff = 0").text)


def test_a_sam_is_called_transposed_only_if_it_then_runs(cli):
    sam = frame("auta")
    assert "--transpose" in cli("calibrate", save("sam.csv", sam.T), exits=2).text
    sam.loc["LD", "KD"] = sam.loc["KD", "LD"] = 5  # factors cannot pay each other
    assert "--transpose" not in cli("calibrate", save("sam.csv", sam.T), exits=None).text


def test_large_gaps_open_the_report(cli):
    sam = from_payments(
        "food>labour 35, food>capital 25, cloth>labour 30, cloth>capital 55, labour>household 65,"
        "capital>household 80, household>food 60, household>cloth 130"
    )
    said = cli("shock", save("sam.csv", sam), "--balance", "--tax", 0.1).out.split()
    assert "closed gaps of 45" in " ".join(said[:25]) and "Suspect" in said[:40]


def test_a_plain_label_keeps_its_weight_against_many_partners():
    # Every sector pays the government and sells to it, as it would with the rest of the world.
    inferred = roles_of(read_frame(dense_sam(250), Settings()), Settings())
    assert inferred.sam.accounts[-1].role == "government" and not inferred.unsure
