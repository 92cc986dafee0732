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
