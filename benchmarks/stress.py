"""Solve many random economies under large shocks, and account for every outcome.

    python benchmarks/stress.py [CASES] [FIRST_SEED]

Each solution is checked by oracle.py. Each failure must show why there is no equilibrium. The run
exits 1 if any answer is wrong or any failure is unexplained.
"""

import re
import sys
import time
from collections import Counter

import numpy as np
from economies import random_sam
from oracle import largest_error

import cgerun

NESTS = ("output", "value_added", "intermediate", "consumption", "government", "investment")


def draw(seed):
    rng = np.random.default_rng(seed)
    sectors = int(rng.integers(3, 51))
    sam = random_sam(rng, sectors, spread=6)
    sigma = {nest: float(np.exp(rng.uniform(np.log(0.05), np.log(8)))) for nest in NESTS}
    closure = {
        "government": str(
            rng.choice(["lump_sum", "spending", "saving", "consumption_tax", "income_tax"])
        ),
        "investment": str(rng.choice(["savings_driven", "fixed"])),
        "numeraire": str(rng.choice(["cpi", "price[sec0]", "factor_price[lab]"])),
        "specific_factors": ["cap"] * (rng.random() < 0.4),
        "unemployment": {"lab": 0.1} if rng.random() < 0.15 else {},
    }
    taxed = rng.choice(sectors, rng.integers(1, 4), replace=False)
    shock = {
        "output_tax": {f"sec{i}": float(10 ** rng.uniform(-1, 1)) for i in taxed},
        "endowment": {
            f: float(10 ** rng.uniform(-1, 1)) for f in ("lab", "cap") if rng.random() < 0.6
        },
        "idle": closure["unemployment"],
    }
    texts = [f"output_tax[{name}] = {rate!r}" for name, rate in shock["output_tax"].items()]
    texts += [f"endowment[{name}] *= {times!r}" for name, times in shock["endowment"].items()]
    return sam, sigma, closure, shock, texts


def outcome(seed):
    sam, sigma, closure, shock, texts = draw(seed)
    try:
        result = cgerun.calibrate(sam, {"elasticities": sigma, "closure": closure}).shock(*texts)
    except cgerun.NoEquilibriumError as error:
        for words, (kind, refutes) in CAUSES.items():
            if re.search(words, str(error)) and not (
                refutes and refutes(sam, sigma, closure, texts)
            ):
                return f"no equilibrium: {kind}", str(error)
        return "UNEXPLAINED", str(error)
    error = largest_error(sam, sigma, shock, result)
    return ("solved" if error < 1e-7 else "WRONG"), f"error {error:.1e}"


def full_employment_pays(sam, sigma, closure, texts):
    """Solve with everyone at work and no floor, and see whether the wage is above it."""
    settings = {"elasticities": sigma, "closure": closure | {"unemployment": {}}}
    try:
        everyone = f"endowment[lab] *= {1 / (1 - closure['unemployment']['lab'])}"
        result = cgerun.calibrate(sam, settings).shock(*texts, everyone)
    except cgerun.NoEquilibriumError:
        return False
    return result["factor_price[lab]"].value >= result["cpi"].value


def some_rate_pays(sam, sigma, closure, texts):
    """Set the tax by hand over a grid, and see whether the budget's gap ever changes sign."""
    model = cgerun.calibrate(
        sam, {"elasticities": sigma, "closure": closure | {"government": "lump_sum"}}
    )
    signs = set()
    for added in [-0.5, 0, 0.2, 0.5, 0.8, 1.5, 3, 10, 100]:
        try:
            result = model.shock(*texts, f"{closure['government']} += {added}")
            signs.add(result["lump_sum_adjustment"].value > 0)
        except cgerun.CgerunError:
            continue
    return len(signs) == 2


# What cgerun may give as the cause, and a search for an equilibrium that would refute it.
CAUSES = {
    "there the consumption": ("consumption turns negative", None),
    "there the spending": ("government spending or investment turns negative", None),
    "there the price or income|cannot raise": ("no tax rate raises enough", some_rate_pays),
    "earnings fall to zero": ("taxes leave nothing for factors", None),
    "pay the wage floor": ("the wage floor cannot be paid", full_employment_pays),
}


def main(cases=1000, first=0):
    counts, slowest = Counter(), Counter()
    for seed in range(first, first + cases):
        start = time.perf_counter()
        kind, detail = outcome(seed)
        counts[kind] += 1
        slowest[kind] = max(slowest[kind], time.perf_counter() - start)
        if kind.isupper():
            print(f"seed {seed}: {kind}: {detail}", flush=True)
    for kind, count in counts.most_common():
        print(f"{count:5d}  {kind} (slowest {slowest[kind]:.1f} s, checks included)")
    return int(any(kind.isupper() for kind in counts))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
