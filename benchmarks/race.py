"""Race cgelab 0.7.0 on the same dense economy: read a CSV, calibrate, raise output taxes by half.

pip install cgelab==0.7.0
python benchmarks/race.py
"""

import json
import sys
import tempfile
from pathlib import Path

from economies import dense_sam
from timing import CGERUN, in_turn, verdict

TARGETS = {10: 1.1, 200: 1.7, 1000: 6}
ROLES = '[roles]\ngovernment = ["government"]\n'
SETTINGS = '[elasticities]\nvalue_added = 0.8\ngovernment = 1\n[closure]\ngovernment = "spending"\n'
PEER = """
import sys
import cgelab
economy = cgelab.calibrate(cgelab.SAM.read(sys.argv[1]), cgelab.ModelSpec(sigma_va=0.8))
closure = cgelab.Closure(government="saving_rate", foreign="fixed_rate")
scenario = cgelab.Scenario(product_tax=1.5 * economy.ptax)
wage, rental = cgelab.solve_period(economy, closure, scenario=scenario).factor_prices
print(rental / wage)
"""


def for_the_peer(sam):
    """Its layout: a long table, activities apart from commodities, and the tax on the commodity."""
    others = {"labour": "f_lab", "capital": "f_cap", "household": "hh_1", "government": "gov"}
    lines = ["row,col,value", "s_i,s_i,0", "row,row,0"]
    for (receiver, payer), value in sam.stack().items():
        row = others.get(receiver, f"c_{receiver}")
        column = others.get(payer, f"c_{payer}" if row == "gov" else f"a_{payer}")
        if value:
            lines.append(f"{row},{column},{value!r}")
    costs = sam.drop(index="government", columns=list(others)).sum()
    return "\n".join([*lines, *(f"a_{name},c_{name},{cost!r}" for name, cost in costs.items())])


def race(sectors, folder, python=sys.executable):
    sam = dense_sam(sectors)
    sam.to_csv(folder / "sam.csv")
    (folder / "sam.toml").write_text(ROLES + SETTINGS)
    (folder / "peer.csv").write_text(for_the_peer(sam))
    ours = [CGERUN, "shock", folder / "sam.csv", "--set", "output_tax *= 1.5", "--json"]
    seconds, outputs = in_turn([ours, [python, "-c", PEER, folder / "peer.csv"]])
    results = json.loads(outputs[0])["results"]
    rental = results["factor_price[capital]"]["value"] / results["factor_price[labour]"]["value"]
    if abs(rental - float(outputs[1])) > 1e-7:
        sys.exit(f"The answers differ at {sectors} sectors: {rental} and {outputs[1]}")
    what = f"{sectors} sectors: {seconds[0]:.2f} s against {seconds[1]:.2f} s, times as fast"
    return verdict(what, seconds[1] / seconds[0], TARGETS[sectors], at_most=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        met = [race(sectors, Path(name)) for sectors in TARGETS]
    sys.exit(not all(met))
