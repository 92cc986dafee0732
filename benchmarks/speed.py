"""Print every figure of docs/performance.md, and exit 1 if a target is missed.

    python benchmarks/speed.py [PART ...] [--africa SAM] [--ghana SAM] [--peer PYTHON]

With no part it runs all that its options allow. `africa`, `cap` and `ghana` need the paths of those
SAMs, and `race` a Python that has cgelab 0.7.0. Peak memory is measured on Linux and macOS only.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from economies import dense_sam, random_sam
from race import ROLES, TARGETS, race
from timing import CGERUN, in_turn, verdict

YARDSTICK = [CGERUN, "shock", Path(__file__).parent.parent / "sams/two_by_two.csv", "--tax", "0.5"]
FREE_TRADE = ["--set", "tariff = 0"]
# The emissions are round figures, in millions of tonnes; the SAM is in millions of rand.
ENERGY = """
[nests.fuels]
inputs = ["ccoal", "cpetr"]
elasticity = 1
[nests.energy]
inputs = ["fuels", "celcd"]
elasticity = 0.5
[nests.kle]
inputs = ["value_added", "energy"]
elasticity = 0.5
[emissions]
fuels = { ccoal = 350, cpetr = 70 }
money_unit = 1e6
tonnes_unit = 1e6
"""
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], capture_output=True, check=True)
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit / 1e9)
"""


def saved(sectors, folder):
    path = folder / f"dense{sectors}.csv"
    if not path.exists():
        dense_sam(sectors).to_csv(path)
        path.with_suffix(".toml").write_text(ROLES)
    return path


def shock(path, *options):
    tastes = ["--set", "sigma_intermediate = 0.5", "--set", "sigma_value_added = 0.8"]
    return [CGERUN, "shock", path, "--set", "output_tax *= 1.5", *tastes, "--json", *options]


def gigabytes(command):
    return float(in_turn([[sys.executable, "-c", PEAK, *command]], 1)[1][0])


def scale(folder):
    small, large = shock(saved(1000, folder)), shock(saved(3000, folder))
    seconds, outputs = in_turn([small, large, [*small, "--closure", "specific_factors=capital"]], 3)
    what = f"3,000 sectors ({seconds[1]:.1f} s) over 1,000 ({seconds[0]:.1f} s)"
    yield verdict(what, seconds[1] / seconds[0], 12)
    for kind, output in ("mobile", outputs[0]), ("specific", outputs[2]):
        count = json.loads(output)["solver"]["evaluations"]
        yield verdict(f"evaluations at 1,000 sectors, {kind} capital", count, 300)
    if sys.platform != "win32":
        yield verdict("peak GB at 3,000 sectors", gigabytes(large), 1.5)


def largest(folder):
    command = shock(saved(4996, folder))
    print(f"5,000 accounts: {in_turn([command], 1)[0][0]:.0f} s, {gigabytes(command):.1f} GB")
    yield True


def workbook(folder):
    from python_calamine import CalamineWorkbook

    from cgerun.sam.read.table import read_table
    from cgerun.settings import Settings

    path = folder / "dense.xlsx"
    dense_sam(996).to_excel(path)

    def best(read):
        times = []
        for _ in range(5):
            start = time.perf_counter()
            read()
            times.append(time.perf_counter() - start)
        return min(times)

    bare = best(lambda: CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python())
    ours = best(lambda: read_table(path, Settings()))
    yield verdict(
        f"a 1,000-account workbook ({ours:.2f} s) over calamine ({bare:.2f} s)", ours / bare, 3
    )


def studies(folder):
    path = saved(50, folder)
    study = [CGERUN, "sensitivity", path, "--tax", "0.5", "--draws"]
    (one, many), _ = in_turn([[CGERUN, "shock", path, "--tax", "0.5"], [*study, "1000"]], 3)
    yield verdict(f"1,000 draws ({many:.1f} s) over one shock ({one:.2f} s)", many / one, 20)
    (alone, shared), _ = in_turn([[*study, "5000"], [*study, "5000", "--jobs", "2"]], 1)
    what = f"5,000 draws, one job ({alone:.0f} s) over two ({shared:.0f} s)"
    yield verdict(what, alone / shared, 1.6, at_most=False)


def report(folder):
    path = folder / "open.csv"
    random_sam(np.random.default_rng(1), 1000, trade=True).to_csv(path)
    plain = [CGERUN, "shock", path, *FREE_TRADE]
    (alone, written), _ = in_turn([plain, [*plain, "--out", folder / "report.xlsx"]], 3)
    print(f"1,000 open sectors: {written:.1f} s with a workbook, and {alone:.1f} s without")
    yield True


def over_yardstick(what, arguments, limit, exits=0):
    (unit, seconds), _ = in_turn([YARDSTICK, [CGERUN, *arguments]], 3, (0, exits))
    return verdict(
        f"{what} ({seconds:.2f} s) over the 2x2 shock ({unit:.2f} s)", seconds / unit, limit
    )


def africa(folder, sam):
    (perfect := folder / "perfect.toml").write_text('[elasticities]\nsupply = "inf"\n')
    free_trade = ["shock", sam, *FREE_TRADE]
    devaluation = ["--closure", "exchange_rate=fixed", "--set", "exchange_rate_peg *= 1.2"]
    yield over_yardstick("free trade", free_trade, 3)
    yield over_yardstick("with supply = inf", [*free_trade, "--settings", perfect], 7)
    yield over_yardstick("31 points", ["sweep", sam, "--vary", "tariff = 0:0.3:31"], 5)
    yield over_yardstick("256 draws", ["sensitivity", sam, *FREE_TRADE, "--draws", "256"], 15)
    years = ["--years", "2015:2035", "--set", "tariff = 0 over 2018:2022"]
    yield over_yardstick("twenty years, both paths", ["project", sam, *years], 7)
    yield over_yardstick("an impossible devaluation", ["shock", sam, *devaluation], 7, exits=3)


def cap(folder, sam):
    (energy := folder / "energy.toml").write_text(ENERGY)
    capped = [CGERUN, "shock", sam, "--settings", energy, "--set", "emissions_cap *= 0.8"]
    (plain, seconds), _ = in_turn([[CGERUN, "shock", sam, *FREE_TRADE], capped])
    what = f"a cap under a tree ({seconds:.2f} s) over free trade ({plain:.2f} s)"
    yield verdict(what, seconds / plain, 2)


def ghana(folder, sam):
    plain = ["shock", sam, "--balance"]
    yield over_yardstick("free trade in Ghana", [*plain, *FREE_TRADE], 3)
    yield over_yardstick("import prices doubled", [*plain, "--set", "import_price *= 2"], 7)


def races(folder, python):
    yield from (race(sectors, folder, python) for sectors in TARGETS)


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*")
    for option in "--africa", "--ghana", "--peer":
        parser.add_argument(option)
    given = parser.parse_args()
    parts = {"africa": (africa, given.africa), "cap": (cap, given.africa)}
    parts |= {"ghana": (ghana, given.ghana), "race": (races, given.peer)}
    parts |= {part.__name__: (part,) for part in (scale, workbook, report, studies, largest)}
    possible = [name for name, part in parts.items() if all(part)]
    if not set(given.parts) <= set(possible):
        parser.error(f"with these options, the parts are {', '.join(possible)}")
    with tempfile.TemporaryDirectory() as name:
        chosen = (parts[word] for word in given.parts or possible)
        met = [each for part, *more in chosen for each in part(Path(name), *more)]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
