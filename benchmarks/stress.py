"""Solve many random economies under large shocks, and account for every outcome.

    python benchmarks/stress.py [CASES] [FIRST_SEED] [STEP]

The oracle checks each solution, and searches for one wherever cgerun finds none. The run exits 1
if an answer is wrong, an equilibrium was missed, or a failure has no cause. A step of 4 keeps to
one family of cases.
"""

import re
import sys
import time
from collections import Counter

import numpy as np
from cases import FAMILIES, draw
from oracle import Accounts, benchmark
from oracle_data import Data, per
from oracle_search import search

import cgerun
from cgerun.model.blocks.supply import Supply

CAUSES = {
    "consumption of": "consumption turns negative",
    "the spending of": "government spending or investment turns negative",
    "the price or income|cannot raise": "no rate of the balancing tax raises enough",
    "earnings fall to zero": "taxes leave nothing for factors",
    "pay the wage floor": "the wage floor cannot be paid",
    "numeraire's price": "the numeraire becomes free",
    "turns back|can go no further": "the path turns back, or runs off to infinity",
}


def variables(data, result):
    """cgerun's solution, in the oracle's terms. The few variables that are not results are read
    from the model: they are only candidates, which the oracle's equations must confirm."""
    at, v, cpi = result._outcome.point, benchmark(data), result["cpi"].value
    supply, names = at.economy.block(Supply), list(at.economy.sam.data.names)
    makers, goods = ([names.index(k) for k in each] for each in (data.makers, data.goods))
    reported = {name: result[name].value for name in result}

    def read(pattern, accounts=("",), default=0.0):
        return np.array([reported.get(pattern.format(each), default) for each in accounts])

    v["output"] = read("output[{}]", data.makers) / data.output
    v["price"] = read("price[{}]", data.goods) / cpi
    v["wage"] = read("factor_price[{}]", data.factors, cpi) / cpi
    v["rental"] = read("factor_price[cap,{}]", data.makers, cpi) / cpi
    v["unemployment"] = read("unemployment[{}]", data.factors)
    v["exchange_rate"] = read("exchange_rate", default=cpi) / cpi
    v["backstop"] = read("output[{}]", data.backstops) / data.market_size
    v["capacity_rent"] = read("capacity_rent[{}]", data.backstops) / cpi
    p = data.parameters()
    v["permit_price"] = read("carbon_price") - p["carbon_tax"]
    if data.closure.get("exchange_rate") == "fixed":
        v["foreign_saving"] = (read("foreign_saving") - p["foreign_saving"]) / data.exports.sum()
    v["government"] = {
        "lump_sum": read("lump_sum_adjustment") / data.income[:-1].sum(),
        "spending": read("government_consumption[gov]") / data.public.sum() - 1,
        "saving": (read("government_saving") - data.public_saving) / data.public.sum(),
    }.get(data.closure["government"], read("tax_adjustment"))
    is_fixed, level = (
        data.closure["investment"] == "fixed",
        read("investment") / data.invested.sum(),
    )
    v["investment"] = read("saving_adjustment") if is_fixed else level - 1

    v["activity_price"] = at.activity_price[makers] / cpi
    v["deliveries"] = supply.delivered(at)[makers]
    v["home_output"] = per(next(supply.home_output(at))[goods], data.made)
    v["home_price"] = supply.trade.home_price(at)[goods] / cpi
    v["composite"] = supply.trade.composite_level(at)[goods]
    return v | {key: at.v[key][goods] for key in ("world_export_price", "world_import_price")}


@np.errstate(all="ignore")
def largest_error(case, result):
    """In any of the oracle's conditions, or any result that it works out; and where that is."""
    data = Data(case)
    accounts = Accounts(data, data.parameters(), variables(data, result))
    errors = [accounts.violation()]
    reported = {name: result[name].value for name in result}
    for name, (value, size) in accounts.results().items():
        error = abs(reported[name] - value) / max(abs(value), 1e-3 * size)
        errors.append((np.nan_to_num(error, nan=np.inf), name))
    sam = result.sam.to_frame()
    sizes = np.maximum(sam.abs().sum(), case.sam.abs().sum() * reported["cpi"])
    errors.append((((sam.sum() - sam.sum(axis=1)) / sizes).abs().max(), "the SAM's balance"))
    return max(errors)


def outcome(seed):
    """Its kind, in capitals if it is a fault; the details; and cgerun's seconds."""
    case = draw(seed)
    model, start = cgerun.calibrate(case.sam, case.settings), time.process_time()
    try:
        result = model.shock(*case.texts())
    except cgerun.NoEquilibriumError as error:
        seconds, said = time.process_time() - start, str(error)
        if search(Data(case)):
            return "MISSED", said, seconds
        causes = (f"none: {cause}" for words, cause in CAUSES.items() if re.search(words, said))
        return next(causes, "UNEXPLAINED"), said, seconds
    seconds, (error, where) = time.process_time() - start, largest_error(case, result)
    return ("solved" if error < 1e-7 else "WRONG"), f"{where} is off by {error:.1e}", seconds


def main(cases=1000, first=0, step=1):
    counts, times = Counter(), []
    for seed in range(first, first + cases * step, step):
        kind, detail, seconds = outcome(seed)
        counts[kind, FAMILIES[seed % len(FAMILIES)]] += 1
        times.append((seconds, seed))
        if kind.isupper():
            print(f"seed {seed}: {kind}: {detail}", flush=True)
    print(*(f"{family:>7}" for family in FAMILIES))
    for kind in dict.fromkeys(kind for (kind, _), _ in counts.most_common()):
        print(*(f"{counts[kind, family]:7d}" for family in FAMILIES), "", kind)
    seconds, (slowest, seed) = [each for each, _ in times], max(times)
    print(f"CPU seconds: median {np.median(seconds):.2f}, mean {np.mean(seconds):.2f}", end=", ")
    print(f"slowest {slowest:.1f} (seed {seed})")
    return int(any(kind.isupper() for kind, _ in counts))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
