"""A program that uses the interface of the first release, and notes all that it gets back.

program.json is what it printed under that release, run as a script in an empty folder.
"""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

import cgerun

COMMANDS = """
examples
check sam.csv
check sams/unbalanced.csv
init sams/two_by_two.csv
calibrate sam.csv --all
replicate --only price
replicate --set "endowment *= 1.1"
shock --set "tariff = 0" --tax MLK=0.2 --decompose --explain BRD --solver hybr
shock sams/three_sectors.xlsx --tax 0.3 --closure government=lump_sum
shock --set "government_demand *= 50" --closure government=lump_sum
shock --set "tarif = 0"
sweep sams/two_by_two.csv --vary "output_tax[X] = 0:1:2" --show output --jobs 1
sensitivity sams/two_by_two.csv --tax 0.5 --vary "sigma_value_added = 0.5:2" --draws 4 --seed 3
run scenario.toml --junit results.xml
balance sams/unbalanced.csv --out balanced.csv
aggregate sam.csv --map map.csv --out small.csv
multipliers sams/input_output.csv
transport sams/transport.csv
"""


def flattened(value, place):
    """A list of records or sentences counts by the keys of its first entry."""
    if isinstance(value, dict):
        for key, each in value.items():
            yield from flattened(each, f"{place}/{key}")
    elif isinstance(value, list | tuple):
        yield place, "a list"
        for each in value[:1] if value and isinstance(value[0], dict) else ():
            yield from flattened(each, f"{place}/0")
    elif isinstance(value, str) and not place.endswith(("/status", "/role")):
        yield place, "text"
    elif "/solver/" in place or "residual" in place:
        yield place, "a measure of the solver"
    else:
        yield place, value


def from_python():
    model = cgerun.calibrate("sam.csv", {"elasticities": {"imports": 3}})
    result = model.shock("tariff = 0", "endowment[LAB] *= 1.1")
    change, verdict = result["output[BRD]"], model.replicate("endowment *= 2")
    frame = result.sam.to_frame()
    try:
        model.shock("tarif = 0")
    except cgerun.InputError as error:
        refusal = [isinstance(error, cgerun.CgerunError), error.exit_code]
    table = pd.read_csv("sams/two_by_two.csv", index_col=0)
    return {
        "names": dict.fromkeys(cgerun.__all__, True),
        "change": dict(zip("abc", change)) | {"percent": change.percent_change},
        "results": {name: result[name].value for name in result},
        "columns": {name: i for i, name in enumerate(result.to_frame().columns)},
        "cell": float(frame.loc["BRD", "HOH"]),
        "verdict": [verdict.ok, verdict.max_residual, verdict.diagnosis],
        "ok": model.replicate().ok,
        "notices": {"model": model.notices, "result": result.notices},
        "refusal": dict(zip("ab", refusal)),
        "stored": cgerun.calibrate(Path("stored.cge.json")).shock("tariff = 0")["total_ev"].value,
        "table": cgerun.calibrate(sam=table, settings=None).shock("endowment *= 2")["gdp"].value,
    }


def observe(call):
    """`call` takes a command's arguments, and returns its exit code and what it printed."""
    for name in "sam.csv", "sam.toml", "scenario.toml":
        shutil.copy(Path(__file__).with_name(name), name)
    shutil.copy(Path(__file__).with_name("model.cge.json"), "stored.cge.json")
    Path("map.csv").write_text("BRD,goods\nMLK,goods\n")
    seen = {}
    for line in COMMANDS.strip().splitlines():
        code, printed = call([*shlex.split(line), "--json"])
        seen[line] = {"exit": code, **json.loads(printed)}
        flags = re.findall(r"^  (--[\w-]+)", call([line.split()[0], "--help"])[1], re.M)
        seen[f"{line.split()[0]} --help"] = dict.fromkeys(flags, True)
    return dict(flattened(seen | {"python": from_python()}, ""))


if __name__ == "__main__":

    def call(arguments):
        done = subprocess.run([sys.executable, "-m", "cgerun", *arguments], capture_output=True)
        return done.returncode, done.stdout.decode()

    print(json.dumps(observe(call), indent=0))
