"""The speed and size targets other than the race.

    python benchmarks/speed.py [scale] [workbook] [studies] [largest] [NATIONAL_SAM ...]

With no argument it runs the first three. Peak memory is measured on Linux and macOS only.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

from economies import dense_sam
from timing import CGERUN, in_turn, verdict

SMALLEST = Path(__file__).parent.parent / "sams" / "two_by_two.csv"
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


def national(path):
    commands = [
        [CGERUN, "shock", path, "--set", "tariff = 0"],
        [CGERUN, "shock", SMALLEST, "--tax", "0.5"],
    ]
    (large, small), _ = in_turn(commands)
    yield verdict(
        f"{Path(path).name} ({large:.2f} s) over the 2x2 example ({small:.2f} s)", large / small, 3
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (scale, workbook, studies, largest)}
    with tempfile.TemporaryDirectory() as name:
        met = [
            each
            for word in sys.argv[1:] or ["scale", "workbook", "studies"]
            for each in (parts[word](Path(name)) if word in parts else national(word))
        ]
    sys.exit(not all(met))
