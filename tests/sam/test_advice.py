"""One round of a refusal's advice makes the SAM run."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import frame, from_payments, save
from invented import labelled

import cgerun

CORE = (
    "mining>labour 35, mining>capital 25, services>labour 30, services>capital 55,"
    "labour>household 65, capital>household 80, household>mining 60, household>services 85,"
)


def advised(said):
    """The roles that a refusal proposes, by account."""
    lines = re.findall(r"(\w+) = \[(.*?)\]", said.partition("runs with")[2])
    return {name: role for role, names in lines for name in re.findall(r'"(.*?)"', names)}


def settings(roles):
    return {"roles": {role: [n for n in roles if roles[n] == role] for role in set(roles.values())}}


@pytest.mark.parametrize(
    "name, account, role",
    [("hosoe", "GOV", "factor"), ("auta", "SAL", "factor"), ("auta", "AGR", "tax")],
)
def test_one_round_of_a_refusals_advice_is_enough(cli, name, account, role):
    save("sam.csv", frame(name))
    Path("sam.toml").write_text(f'[roles]\n{role} = ["{account}"]')
    said = cli("calibrate", "sam.csv", exits=2).text
    assert f"the role of {account}" in said
    Path("sam.toml").write_text("[roles]\n" + re.search(r"with (.*) under \[roles\]", said)[1])
    assert "guesses" not in cli("replicate", "sam.csv").text


def test_a_misplaced_cell_does_not_bend_roles_that_labels_bear_out(cli):
    sam = frame("hosoe")
    sam.loc["LAB", "CAP"] = sam.loc["CAP", "LAB"] = 2
    said = cli("calibrate", save("sam.csv", sam), exits=2).text
    assert "cell D5 (LAB from CAP)" in said and "reroute = true" in said and not advised(said)


def test_several_wrong_roles_are_named_at_once_and_the_right_ones_kept():
    roles = {"GOV": "factor", "LAB": "household", "HOH": "household", "TRF": "tax"}
    with pytest.raises(cgerun.InputError) as refused:
        cgerun.calibrate(frame("hosoe"), settings(roles))
    assert advised(str(refused.value)) == {"GOV": "government", "LAB": "factor"}


@pytest.mark.parametrize("seed", range(1, 7))
def test_advice_mends_roles_that_were_set_at_random(seed):
    sam, truth = labelled(seed, "plain", goods=3)
    rng = np.random.default_rng(seed)
    roles = {name: "tax" for name in truth if truth[name] == "household"}
    roles[str(rng.choice([name for name in truth if truth[name] == "factor"]))] = "commodity"
    with pytest.raises(cgerun.InputError) as refused:
        cgerun.calibrate(sam, settings(roles))
    advice = advised(str(refused.value))
    assert advice and all(truth[name] == role for name, role in advice.items())
    cgerun.calibrate(sam, settings(roles | advice))


def test_an_account_that_cannot_work_in_its_role_may_pass_through():
    sam = from_payments(CORE + "household>investment -5, investment>mining -5, household>mining 5")
    with pytest.raises(cgerun.InputError) as refused:
        cgerun.calibrate(sam)
    assert advised(str(refused.value)) == {"investment": "pass_through"}
    assert cgerun.calibrate(sam, settings({"investment": "pass_through"})).replicate().ok


@pytest.mark.parametrize(
    "stray, by_hand, chain",
    [
        (  # a factor buys goods
            "services>capital 4, capital>services 4",
            "services>capital 4, capital>household 4, household>services 4",
            "4 from capital to services by household",
        ),
        (  # one producer pays its owner, and most of its income goes to labour
            "mining>household 3, household>mining 3",
            "mining>labour 3, labour>household 3, household>mining 3",
            "3 from mining to household by labour",
        ),
    ],
)
def test_a_rerouted_payment_gives_the_sam_that_one_would_write(cli, stray, by_hand, chain):
    save("sam.csv", from_payments(CORE + stray))
    assert "reroute = true" in cli("calibrate", "sam.csv", exits=2).text
    Path("sam.toml").write_text("reroute = true")
    cli("calibrate", "sam.csv")
    assert chain in " ".join(cli("shock", "--tax", 0.2).out.split()[:40])
    results = cli("shock", "--tax", 0.2, "--json").json["results"]
    save("other.csv", from_payments(CORE + by_hand))
    assert results == cli("shock", "other.csv", "--tax", 0.2, "--json").json["results"]


def test_reroute_leaves_a_sam_alone_that_needs_none():
    model = cgerun.calibrate(frame("hosoe"), {"reroute": True})
    assert model.notices == cgerun.calibrate(frame("hosoe")).notices


SPLIT = (
    "a1>labour 35, a1>capital 25, a2>labour 30, a2>capital 55, a3>labour 20, a3>capital 5,"
    "a1>c2 10, c1>a1 70, c2>a2 85, c3>a3 25, c1>row 12, row>c2 9, row>household 3,"
    "labour>household 85, capital>household 85, household>c1 82, household>c2 66, household>c3 25,"
)


def test_a_commodity_that_pays_a_factor_does_not_turn_all_goods_into_sectors():
    sam = from_payments(SPLIT + "c2>labour 1, labour>household 1, household>c2 1")
    roles = cgerun.check(sam).to_frame().set_index("name").role
    assert set(roles[["c1", "c2", "c3"]]) == {"commodity"}
    with pytest.raises(cgerun.InputError, match="reroute = true"):
        cgerun.calibrate(sam)
    assert "from c2 to labour by a2" in cgerun.calibrate(sam, {"reroute": True}).notices[0]


def test_a_refinery_with_little_value_added_is_still_a_sector():
    sam = from_payments(
        "B06>labour 20, B06>capital 60, C19>B06 80, C19>labour 3, G46>labour 40, G46>capital 9,"
        "labour>household 63, capital>household 69, household>C19 83, household>G46 49"
    )
    assert cgerun.check(sam).to_frame().set_index("name").role["C19"] == "sector"


def test_a_payment_at_home_is_not_rerouted_abroad():
    sam = from_payments(SPLIT + "c1>household 2, household>c1 2")
    said = " ".join(cgerun.calibrate(sam, {"reroute": True}).notices)
    assert "from c1 to household by a1 and labour" in said


def test_every_rerouted_payment_is_listed():
    strays = [f"{a}>{f} 1, {f}>{a} 1" for a in ("a1", "a2") for f in ("labour", "capital")]
    sam = from_payments(SPLIT + ",".join(strays))
    assert " ".join(cgerun.calibrate(sam, {"reroute": True}).notices).count("1 from") == 4


def test_a_refusal_gives_no_address_for_a_cell_that_the_file_lacks(cli):
    stray = "c1>margins 2, c2>margins 3, margins>c3 4, margins>labour 1, labour>household 1,"
    spent = "household>c1 2, household>c2 3, household>c3 -4"
    save("sam.csv", from_payments(SPLIT + stray + spent))
    Path("sam.toml").write_text('[roles]\nmargin = ["margins"]')
    assert "with accounts merged, labour from c1" in cli("calibrate", "sam.csv", exits=2).text


def test_a_stray_payment_of_a_pass_through_account_is_rerouted():
    sam = from_payments(
        CORE + "capital>firms 10, capital>household -10, firms>dividends 10, dividends>household 9,"
        "dividends>labour 1, labour>household 1"
    )
    roles = {"enterprise": ["firms"], "pass_through": ["dividends"]}
    with pytest.raises(cgerun.InputError, match="reroute = true"):
        cgerun.calibrate(sam, {"roles": roles})
    assert cgerun.calibrate(sam, {"roles": roles, "reroute": True}).replicate().ok
