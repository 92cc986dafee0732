"""Reports on the terminal and in files."""

import hashlib
import json
import re
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from economies import random_sam
from helpers import ROOT, SAMS, frame, save

import cgerun
from cgerun import files

THREE = SAMS / "three_sectors.csv"
COMMANDS = [
    ["check", THREE], ["calibrate", THREE], ["replicate", THREE, "--listing"], ["balance", THREE],
    ["shock", THREE, "--tax", 0.5, "--set", "endowment *= 1.1", "--decompose", "--explain", "agr"],
    ["sweep", THREE, "--vary", "output_tax = 0,0.1", "--vary", "sigma_output = 0:1:3"],
    ["sensitivity", THREE, "--tax", 0.5, "--draws", 8], ["multipliers", THREE, "--demand", "agr=1"],
    ["run", ROOT / "scenarios" / "three_sectors_tax.toml"], ["transport", SAMS / "transport.csv"],
]  # fmt: skip


def cells(path):
    return [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_every_report_fits_80_columns_and_every_file_has_its_record(cli, command):
    shown = cli(*command, *(f"--out=r.{each}" for each in ("json", "csv", "xlsx", "html"))).out
    assert max(map(len, shown.splitlines())) <= 80 and "\x1b" not in shown
    digest = hashlib.sha256(
        (command[1] if command[0] == "transport" else THREE).read_bytes()
    ).hexdigest()
    texts = [
        Path(f"r.{each}").read_text(encoding="utf-8")
        for each in ("json", "html", "csv")[: 2 if command[0] == "balance" else 3]
    ]
    for text in [*texts, " ".join(str(cell.value) for cell in cells("r.xlsx"))]:
        assert digest in text and cgerun.__version__ in text
    assert json.loads(texts[0])["status"] == "ok"


def test_the_csv_is_tidy_and_the_page_stands_alone(cli):
    cli("shock", THREE, "--tax", 0.5, "--out", "r.csv", "--out", "r.html")
    assert pd.read_csv("r.csv").set_index("name").loc["output[agr]", "value"] == pytest.approx(
        181.1221269
    )
    page = Path("r.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 1 and not re.search(r"https?:|<script|<link|src=", page)


def test_labels_stay_text_everywhere(cli):
    names = {"agr": "=SUM(A1)", "man": "<b>$x$</b>", "ser": "[red]"}
    frame("factor_taxes").rename(index=names, columns=names).to_csv("sam.csv")
    shown = cli("shock", "sam.csv", "--tax", 0.1, "--out", "r.xlsx", "--out", "r.html").out
    assert all(label in shown for label in names.values())
    assert {cell.data_type for cell in cells("r.xlsx") if cell.value == "=SUM(A1)"} == {"s"}
    page = Path("r.html").read_text(encoding="utf-8")
    assert "<b>" not in page and "&lt;b&gt;$x$&lt;/b&gt;</text>" in page
    cli("balance", "sam.csv", "--out", "new.csv")
    assert "\n'=SUM(A1)," in Path("new.csv").read_text(encoding="utf-8")
    assert cli("check", "new.csv", "--json").json["accounts"][0]["name"] == "=SUM(A1)"


@pytest.mark.parametrize(
    "name, there, back",
    [
        ("two_by_two", "output_tax[X] = 0.5", "output_tax[X] = 0"),
        ("nested_ces", "factor_tax[PK,X] = 0.5", "factor_tax[PK,X] = 0"),
        ("shoven_whalley", "factor_tax[capital,mfrs] = 0.5", "factor_tax[capital,mfrs] = 0"),
        ("factor_taxes", "output_tax[man] = 0.4", f"output_tax[man] = {10 / 400}"),
        ("hosoe", "tariff[BRD] = 0.3", f"tariff[BRD] = {1 / 13}"),
    ],
)
def test_reversing_a_tax_from_the_saved_sam_returns_the_original_quantities(cli, name, there, back):
    sam = SAMS / f"{name}.csv"
    settings = ["--settings", sam.with_suffix(".toml")] * sam.with_suffix(".toml").exists()
    first = cli("shock", sam, "--set", there, "--out", "after.xlsx", "--json").json["results"]
    second = cli("shock", "after.xlsx", *settings, "--set", back, "--json").json["results"]
    for key in (key for key in first if key.startswith(("output", "consumption", "factor_demand"))):
        assert (1 + first[key]["percent_change"] / 100) * (
            1 + second[key]["percent_change"] / 100
        ) == pytest.approx(1)


def test_long_tables_show_the_largest_movers(cli):
    save("sam.csv", random_sam(np.random.default_rng(0), 100, trade=True, split=True))
    shown = cli("shock", "sam.csv", "--tax", "act57=0.5").out
    assert "Output (the largest 10 of 100" in shown and len(shown.splitlines()) < 160
    assert all(
        words in "".join(shown.splitlines()[:24])
        for words in ("act57", "Net gain", "Real GDP", "Revenue")
    )
    assert "act99" in cli("shock", "sam.csv", "--tax", "act57=0.5", "--all").out


def test_households_are_grouped_by_the_parts_of_their_names(cli):
    sam = frame("leontief")
    for name in (f"hh-{area}{fifth}" for area in "ru" for fifth in range(1, 6)):
        sam.loc[name], sam[name] = sam.loc["hh"] / 10, sam["hh"] / 10
    shown = cli(
        "shock",
        save("sam.csv", sam.drop(index="hh", columns="hh").fillna(0.0)),
        "--set",
        "endowment *= 2",
    ).text
    assert "hh-r* +4.5000" in shown and "hh-*5 +1.8000" in shown


def test_such_groups_are_named_by_what_their_descriptions_share(cli):
    sam, labels = frame("leontief"), ["[labels]"]
    for area, fifth in product(["Rural", "Urban"], range(1, 6)):
        name = f"hh-{area[0]}{fifth}"
        sam.loc[name], sam[name] = sam.loc["hh"] / 10, sam["hh"] / 10
        labels.append(f'{name} = "{area} - quintile {fifth}"')
    Path("sam.toml").write_text("\n".join(labels))
    path = save("sam.csv", sam.drop(index="hh", columns="hh").fillna(0.0))
    shown = cli("shock", path, "--set", "endowment *= 2").out
    assert "\nRural [hh-R*]" in shown and "\nQuintile 5 [hh-*5]" in shown


def test_the_report_warns_of_what_ev_leaves_out(cli):
    assert (
        "leaves out the change in real government consumption"
        in cli("shock", THREE, "--tax", 0.5).text
    )
    assert (
        "leaves out"
        not in cli("shock", THREE, "--tax", 0.5, "--closure", "government=lump_sum").text
    )


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.csv").write_text("old")
    monkeypatch.setattr(files.os, "fsync", full)
    with pytest.raises(cgerun.InputError, match="no space left"):
        files.write_atomically(tmp_path / "r.csv", b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
