import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import DATA, SAMS, frame, save

import cgerun
from cgerun.cli.main import COMMANDS


def copied(name):
    for path in SAMS.glob(f"{name}.*"):
        shutil.copyfile(path, f"sam{path.suffix}")


def test_the_model_file_needs_no_sam(cli):
    copied("three_sectors")
    cli("calibrate", "sam.xlsx")
    for path in Path().glob("sam.*"):
        path.unlink()
    assert cli("replicate", "--json").json["max_residual"] < 1e-12
    done = cli("shock", "--tax", 0.5, "--json")
    assert done.value("output[agr]") == pytest.approx(181.1221269) and not done.err


@pytest.mark.parametrize("changed", ["sam.csv", "sam.toml"])
def test_a_changed_input_is_noticed(cli, changed):
    copied("two_by_two" if changed == "sam.toml" else "auta")
    cli("calibrate", "sam.csv")
    with open(changed, "a") as file:
        file.write("\n")
    assert f"{changed} has changed" in cli("replicate").err


def test_files_of_format_1_open(cli):
    folder = DATA / "format1"
    assert cli("shock", folder / "model.cge.json", "--set", "tariff = 0", "--json").value(
        "exchange_rate"
    ) == pytest.approx(1.0628, abs=1e-4)
    assert cli("run", folder / "scenario.toml", "--json").json["scenarios"][0]["status"] == "ok"


@pytest.mark.parametrize(
    "edit, said",
    [({"format": 2}, "newer cgerun"), ({"cells": {}}, "damaged"), ({"accounts": []}, "damaged")],
)
def test_an_unusable_model_file_says_so(cli, edit, said):
    model = json.loads((DATA / "format1" / "model.cge.json").read_text(encoding="utf-8"))
    Path("model.cge.json").write_text(json.dumps(model | edit))
    assert said in cli("replicate", exits=2).text


def test_all_mistakes_in_the_settings_are_reported_together(cli):
    copied("auta")
    Path("sam.toml").write_text(
        'shet = "a"\n[roles]\nfactor = ["LX"]\n[elasticities]\noutput = -1\nconsumption = { SAK '
        '= 1 }\n[transfers]\n"SAL -> F" = "real"'
    )
    said = cli("calibrate", "sam.csv", exits=2).text
    assert all(
        words in said
        for words in (
            "sam.toml has 5 problems",
            "Did you mean sheet",
            "'LX'",
            "0 or more",
            "Did you mean SAL",
            "no such transfer",
        )
    )


@pytest.mark.parametrize("name", ["factor_taxes", "three_sectors", "hosoe", "input_output"])
def test_init_writes_settings_that_change_nothing(cli, name):
    shutil.copyfile(SAMS / f"{name}.csv", "sam.csv")
    before = cli("shock", "sam.csv", "--tax", 0.2, "--json").json["results"]
    cli("init", "sam.csv")
    assert cli("shock", "sam.csv", "--tax", 0.2, "--json").json["results"] == before
    assert "exists already" in cli("init", "sam.csv", exits=2).text


def test_examples_run_and_leave_edited_files_alone(cli):
    cli("examples", "demo")
    assert cli("run", "demo/scenarios", "--json").json["status"] == "ok"
    Path("demo/sams/auta.csv").write_text("mine")
    assert "left as it is" in cli("examples", "demo").err
    assert Path("demo/sams/auta.csv").read_text() == "mine"


@pytest.mark.parametrize(
    "arguments, said",
    [
        (["replicate"], "cgerun calibrate"),
        (["calibrate", "missing.xlsx"], "does not exist"),
        (["calibrate", "."], "is a folder"),
        (["calibrate"], "calibrate --help"),
        (["shock", "--taks", "1"], "--tax"),
        (["shock", SAMS / "auta.csv", "--out", "r.pdf"], ".xlsx"),
        (["shock", SAMS / "auta.csv", "--out", SAMS / "auta.csv"], "never changed"),
        (["shock", SAMS / "auta.toml"], "settings or scenario file"),
    ],
)
def test_bad_usage_is_one_json_document(cli, arguments, said):
    failure = cli(*arguments, "--json", exits=2).json
    assert (failure["format"], failure["status"]) == (1, "bad_input") and said in failure["error"]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.__name__)
def test_each_help_has_an_example(cli, command):
    assert f"Example: cgerun {command.__name__}" in cli(command.__name__, "--help").text


def test_version(cli):
    assert cli("--version").out == f"cgerun {cgerun.__version__}\n"


def imported_by(*arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "cgerun", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    return {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}


def test_heavy_libraries_are_imported_only_when_used():
    assert not imported_by("--help") & {"numpy", "scipy", "pandas"}
    assert not imported_by("shock", SAMS / "auta.xlsx") & {"pandas", "matplotlib", "openpyxl"}


def test_a_console_without_unicode_still_gets_the_report(tmp_path):
    names = {"hh": "家計"}
    path = save(tmp_path / "sam.csv", frame("leontief").rename(index=names, columns=names))
    command = [sys.executable, "-m", "cgerun", "shock", path, "--tax", "0.1"]
    legacy = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert b"Checks passed" in subprocess.check_output(command, env=legacy)
    assert (
        "ev[家計]"
        in json.loads(subprocess.check_output([*command, "--json"], env=legacy))["results"]
    )


def test_the_python_interface_prints_nothing_and_raises_one_family(capsys):
    model = cgerun.calibrate(frame("two_by_two"))
    result = model.shock("output_tax[X] = 0.5")
    assert result["OUTPUT[x]"].percent_change == pytest.approx(-15.46045)
    assert result["ev[CONS]"].percent_change is None
    assert list(result.to_frame()) == ["name", "benchmark", "value", "percent_change"]
    assert model.replicate().ok and not model.replicate("endowment *= 2").ok
    for mistake in (
        lambda: result["output"],
        lambda: model.shock(["x"]),
        lambda: cgerun.calibrate(3),
        lambda: cgerun.calibrate(SAMS / "unbalanced.csv"),
    ):
        with pytest.raises(cgerun.CgerunError):
            mistake()
    assert capsys.readouterr() == ("", "")


def test_json_gives_each_notice_as_data_too(cli):
    document = cli("balance", SAMS / "unbalanced.csv", "--json").json
    assert [each["text"] for each in document["notice_details"]] == document["notices"]
    about = {"kind": "not_saved", "weight": "minor", "accounts": [], "cells": []}
    assert document["notice_details"][-1] == about | {"text": document["notices"][-1]}


def test_a_batch_keeps_the_kind_of_a_scenarios_notice(cli):
    copied("two_by_two")
    Path("idle.toml").write_text('sam = "sam.csv"\nshocks = ["endowment *= 1"]')
    [alone] = cli("shock", "sam.csv", "--set", "endowment *= 1", "--json").json["notice_details"]
    [batched] = cli("run", "idle.toml", "--json").json["notice_details"]
    assert batched == alone | {"text": f"idle: {alone['text']}"} and alone["kind"] != "reading"


def test_the_json_of_an_error_says_what_it_is_about(cli, monkeypatch):
    def refuse(*_, **__):
        raise cgerun.InputError("Wrong.", kind="typo", accounts=["MAN"], cells=["D8"])

    assert cli("shock", "--no-such-flag", "--json", exits=2).json["kind"] == "usage"
    monkeypatch.setattr("cgerun.api.model.load", refuse)
    about = {"error": "Wrong.", "kind": "typo", "accounts": ["MAN"], "cells": ["D8"]}
    assert cli("shock", "--json", exits=2).json == {"format": 1, "status": "bad_input", **about}


def test_a_failed_scenario_says_what_its_error_is_about(cli):
    Path("lost.toml").write_text('sam = "nowhere.csv"')
    document = cli("run", "lost.toml", "--json", exits=2).json
    [entry] = document["scenarios"]
    assert entry["kind"] and (entry["accounts"], entry["cells"]) == ([], [])
    assert all(document[key] == entry[key] for key in ("error", "kind", "accounts", "cells"))
