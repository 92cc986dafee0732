import re
import tomllib
from pathlib import Path

import pytest
from helpers import frame, rows_of, save
from invented import Economy

GOODS = {
    "g1": "Maize",
    "g2": "Forestry",
    "g3": "Coal",
    "g4": "Crude oil",
    "g5": "Vegetable oils and fats",
    "g6": 'Petroleum, "refined"',
    "g7": "Agricultural machinery",
    "g8": "Electricity, gas and steam",
    "g9": "Food services",
    "g10": "Banks",
}


def economy(households):
    """Ten sectors with descriptions, and households under the given labels and descriptions."""
    drawn = (Economy(seed, goods=10) for seed in range(999))
    economy = next(e for e in drawn if not e.is_split and len(e.homes) == 10 and not e.retired)
    names = dict(zip([*economy.makers, *economy.homes], [*GOODS, *households]))
    rows = rows_of(economy.sam().rename(index=names, columns=names))
    texts = GOODS | households
    return [[None, *rows[0]], *([texts.get(row[0], row[0]), *row] for row in rows[1:])]


def uncommented(cli, sam):
    cli("init", save("sam.csv", sam))
    text = re.sub(r"(?m)^# (?=\w+ = |\[nests)", "", Path("sam.toml").read_text("utf-8"))
    Path("sam.toml").write_text(text, "utf-8")
    return tomllib.loads(text)


def test_every_proposal_runs(cli):
    homes = {f"h{a[0]}{k}": f"{a} (quintile {k})" for a in ("rural", "urban") for k in range(1, 6)}
    settings = uncommented(cli, economy(homes))
    groups = settings["groups"]
    assert groups["agriculture"] == ["g1", "g2"] and groups["services"] == ["g9", "g10"]
    assert groups["food"] == ["g1", "g5"]
    assert groups["poorest_40"] == ["hr1", "hr2", "hu1", "hu2"]
    assert groups["quintile_3"] == ["hr3", "hu3"] and groups["urban"] == list(homes)[5:]
    assert {name: nest["inputs"] for name, nest in settings["nests"].items()} == {
        "kle": ["value_added", "energy"],
        "energy": ["g8", "fuels"],
        "fuels": ["g3", "g6"],
    }
    done = cli("shock", "sam.csv", "--set", "output_tax[food] += 0.1", "--json")
    parts = done.value("ev[hr5]") + done.value("ev[hu5]")
    assert done.value("ev[richest_20]") == pytest.approx(parts) and "unit" in settings


def test_deciles_and_percentiles_make_quintiles(cli):
    texts = [
        *(f"Decile {k}" for k in (1, 2, 3, 4, 6, 7, 8, 9)),
        "Percentile 90-95",
        "Percentile 95-100",
    ]
    groups = uncommented(cli, economy({f"hh{k}": text for k, text in enumerate(texts)}))["groups"]
    assert groups["richest_20"] == ["hh7", "hh8", "hh9"]


def test_numbered_households_are_not_ranked_unless_incomes_rise(cli):
    sam = economy({f"hh{k}": f"Households of region {k}" for k in range(1, 11)})
    assert "poorest_40" not in uncommented(cli, sam)["groups"]


def test_no_proposal_takes_the_name_of_an_account(cli):
    names = {"c-agr": "food", "c-ser": "Services", "c-oil": "fuels"}
    settings = uncommented(cli, frame("six_sectors").rename(index=names, columns=names))
    assert {"all_food", "all_services"} <= set(settings["groups"])
    assert "all_fuels" in settings["nests"]
    cli("shock", "sam.csv", "--tax", 0.1)


def test_a_small_sam_gets_no_proposals(cli):
    names = {"sec1": "coal", "sec2": "food"}
    settings = uncommented(cli, frame("leontief").rename(index=names, columns=names))
    assert not {"groups", "nests", "unit"} & set(settings)
