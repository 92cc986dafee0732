"""Pipes, full disks, links, permissions and files beyond the limits."""

import hashlib
import json
import os
import shutil
import stat
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from helpers import DATA, SAMS

import cgerun
from cgerun import files

SAM = SAMS / "two_by_two.csv"
CGERUN = [sys.executable, "-m", "cgerun"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes, links and modes")


def finished(*arguments, **streams):
    done = subprocess.run([*CGERUN, *arguments], **({"stderr": subprocess.PIPE} | streams))
    return done.returncode, (done.stderr or b"").decode()


@pytest.mark.parametrize(
    "arguments, code",
    [
        (["check", SAM], 0),
        (["check", SAMS / "unbalanced.csv"], 1),
        (["check", SAMS / "unbalanced.csv", "--json"], 1),
        (["check", "missing.csv", "--json"], 2),
        (["--help"], 0),
    ],
)
def test_a_closed_pipe_keeps_the_exit_code(arguments, code):
    reader, writer = os.pipe()
    os.close(reader)
    exit_code, said = finished(*arguments, stdout=writer)
    os.close(writer)
    assert exit_code == code and "pipe" not in said.lower()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_said_plainly():
    with open("/dev/full", "w") as full:
        code, said = finished("check", SAM, "--json", stdout=full)
        assert (code, said.count("\n")) == (2, 1) and "no space left" in said
        assert finished("check", "missing.csv", stderr=full)[0] == 2


@posix
def test_closed_output_is_said_plainly():
    code, said = finished("--version", preexec_fn=lambda: os.close(1))
    assert code == 2 and "Standard output cannot be written: it is closed" in said
    assert finished("--version", preexec_fn=lambda: os.close(2))[0] == 0


def test_a_name_that_the_system_refuses_is_bad_input(cli):
    for arguments in ["x" * 300 + ".csv"], [SAM, "--out", "x" * 300 + ".csv"]:
        assert "xxx" in cli("check", *arguments, exits=2).err


@posix
def test_writing_follows_a_link_and_keeps_the_mode(cli):
    target = Path("elsewhere/kept.json")
    target.parent.mkdir()
    target.write_text("old")
    target.chmod(0o640)
    Path("r.json").symlink_to(target)
    cli("check", SAM, "--out", "r.json")
    assert Path("r.json").is_symlink() and json.loads(target.read_text())["balanced"]
    assert stat.S_IMODE(target.stat().st_mode) == 0o640
    assert os.listdir("elsewhere") == ["kept.json"]


@pytest.mark.parametrize("name", ["r.json", "model.cge.json"])
def test_a_read_only_file_stops_every_write(cli, name):
    Path(name).write_text("old")
    Path(name).chmod(0o444)
    assert "read-only" in cli("calibrate", SAM, "--out", "a.csv", "--out", "r.json", exits=2).err
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


@posix
def test_a_pipe_is_never_replaced(cli):
    os.mkfifo("pipe.csv")
    Path("link.csv").symlink_to("pipe.csv")
    for name in "pipe.csv", "link.csv":
        assert "device or pipe" in cli("check", SAM, "--out", name, exits=2).err
    assert Path("link.csv").is_fifo()


def test_a_report_replaces_no_model_file(cli):
    cli("calibrate", SAM)
    model = Path("model.cge.json").read_text()
    Path("renamed.json").write_text(json.dumps(json.loads(model), indent=2))
    scenario = DATA / "format1" / "scenario.toml"
    for arguments in (
        ["shock", SAM, "--tax", 0.1, "--out", "model.cge.json"],
        ["calibrate", SAM, "--out", "renamed.json"],
        ["run", scenario, "--junit", "renamed.json"],
    ):
        assert "a model file" in cli(*arguments, exits=2).err
    assert Path("model.cge.json").read_text() == model
    assert json.loads(Path("renamed.json").read_text()) == json.loads(model)
    for _ in range(2):  # but a model replaces a model, and a report a report
        cli("calibrate", SAM, "--out", "r.json")
    assert "two outputs" in cli("run", scenario, "--out=r.json", "--junit=r.json", exits=2).err


def feed(name, data):
    os.mkfifo(name)
    threading.Thread(target=Path(name).write_bytes, args=[data], daemon=True).start()


@posix
@pytest.mark.parametrize("command, path", [("check", SAM), ("transport", SAMS / "transport.csv")])
def test_the_checksum_is_of_what_came_through_a_pipe(cli, command, path):
    feed("pipe", path.read_bytes())
    cli(command, "pipe", "--out", "r.json")
    record = json.loads(Path("r.json").read_text())["record"]
    assert record["input_sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()


def test_inputs_that_change_during_a_run_are_recorded_as_they_were_read(cli, monkeypatch):
    from cgerun.analysis import calibration

    def edit_and_calibrate(*arguments, calibrate=calibration.calibrate):
        for name in "sam.csv", "sam.toml":
            with open(name, "a") as file:
                file.write("\n")
        return calibrate(*arguments)

    shutil.copyfile(SAM, "sam.csv")
    Path("sam.toml").write_text("balance = true")
    with monkeypatch.context() as patch:
        patch.setattr(calibration, "calibrate", edit_and_calibrate)
        cli("calibrate", "sam.csv")
    said = cli("replicate").err
    assert "sam.csv has changed" in said and "sam.toml has changed" in said


@posix
def test_a_pipe_beyond_the_limit_is_refused_and_not_cut(tmp_path):
    feed(tmp_path / "pipe", b"x" * 11)
    with pytest.raises(cgerun.InputError, match="over the limit"):
        files.read_bytes(tmp_path / "pipe", 10)


@pytest.mark.parametrize(
    "text",
    [
        '"\\u001b[2J\\u009b" = 1',
        '[roles]\nfactor = ["\\u001b[2J\\u009b"]',
        '[expect]\n"\\u001b[2J\\u009b" = 1',
    ],
)
def test_control_characters_do_not_reach_the_terminal(cli, text):
    Path("settings.toml").write_text(text)
    Path("scenario.toml").write_text(f"sam = '{SAM}'\n{text}")
    said = cli("check", SAM, "--settings", "settings.toml", exits=2).text
    said += cli("run", "scenario.toml", exits=2).text
    assert said.isprintable() and "\\x1b" in said


@pytest.mark.parametrize(
    "text, said",
    [
        ("a." * 100_000 + "a = 1", "more than 20 deep"),
        ("[" + "'a' . " * 100_000 + "a]", "more than 20 deep"),
        ("sheet = " + "[" * 21 + "]" * 21, "more than 20 deep"),
        ("sheet = " + "{a=" * 5000 + "1" + "}" * 5000, "more than 20 deep"),
        ("#" * 10_000_001, "limit of 10 MB. Check that it is a settings"),
    ],
    ids=["key", "heading", "lists", "tables", "size"],
)
def test_settings_have_limits(cli, text, said):
    Path("settings.toml").write_text(text)
    assert said in cli("check", SAM, "--settings", "settings.toml", exits=2).text
    assert said in cli("run", "settings.toml", exits=2).text


@pytest.mark.parametrize("depth, said", [(30, "more than 20 deep"), (100_000, "damaged")])
def test_model_files_have_a_limit_of_nesting(cli, depth, said):
    cli("calibrate", SAM)
    path, nest = Path("model.cge.json"), "[" * depth + "]" * depth
    path.write_text(path.read_text().replace('"settings":{', f'"settings":{{"sheet":{nest}'))
    assert said in cli("replicate", exits=2).text
