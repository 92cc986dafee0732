"""Random economies for the benchmarks and the tests. None of this uses cgerun."""

import numpy as np
import pandas as pd


def random_sam(
    rng,
    sectors,
    spread=2.0,
    trade=False,
    split=False,
    public=True,
    noise=0.8,
    *,
    export_only=0,
    rivals=0,
    by_products=0,
    home_use=0,
):
    """A balanced SAM whose sectors span `spread` orders of magnitude, with named roles.

    Each account's payments are drawn as shares; the totals are then the one vector that those
    shares reproduce. `split` gives activities and commodities accounts of their own. The last
    four arguments count goods that only the world buys, further activities that make one of the
    goods, further secondary products, and activities that households buy from directly.
    """
    trade, split, public = bool(trade), bool(split), bool(public)
    made = [f"act{i}" for i in range(sectors)] if split else [f"sec{i}" for i in range(sectors)]
    goods = [f"com{i}" for i in range(sectors)] if split else made
    others = [f"act{sectors + i}" for i in range(rivals)]
    factors = ["lab", "cap", "land"][: rng.integers(2, 4)]
    homes = [f"hh{i}" for i in range(rng.integers(1, 4))]
    names = [*made, *others, *goods * split, *factors, *homes]
    names += ["ent", "gov", "s-i", "atax", "ftax", "stax", "ctax", "dtax"] * public
    names += ["row", *["mtax", "etax"] * public, *["trc"] * split] * trade
    place = {name: i for i, name in enumerate(names)}
    shares = np.zeros((len(names), len(names)))
    size = 10 ** (spread * rng.permutation(np.linspace(0, 1, sectors)))
    at_home = size * (np.arange(sectors) < sectors - export_only)
    second_makers = [(rng.integers(sectors), maker, 0.5) for maker in others]
    second_makers += [(rng.integers(sectors), None, 0.1) for _ in range(by_products)]

    def pay(payer, payees, low, high, weights=1.0):
        """Give the payees a share between low and high of what the payer has left."""
        payees = [place[name] for name in payees if name in place]
        if payer in place and payees:
            parts = weights * rng.lognormal(0, noise, len(payees))
            left = 1 - shares[:, place[payer]].sum()
            shares[payees, place[payer]] += left * rng.uniform(low, high) * parts / parts.sum()

    for i, good in enumerate(goods):
        is_sold = bool(at_home[i])
        pay(good, ["stax"] * is_sold, 0, 0.1)
        if trade:
            pay(good, ["trc"], 0.01, 0.05)
            pay(good, ["mtax"] * is_sold, 0.002, 0.02)
            pay(good, ["etax"], 0, 0.002)
            pay(good, ["row"] * is_sold, 0.05, 0.2)
        if split:
            pay(good, [made[np.argmax(size)]], 0, 0.2 * (i % 2) * is_sold)
            for maker, share in ((maker, share) for k, maker, share in second_makers if k == i):
                pay(good, [maker or made[rng.integers(sectors)]], share / 5, share)
            pay(good, [made[i]], 1, 1)
    for maker in [*made, *others]:
        pay(maker, ["atax"], -0.03, 0.1)
        pay(maker, goods, 0.2, 0.6, at_home)
        pay(maker, ["ftax"], 0, 0.1)
        pay(maker, factors, 1, 1)
    pay("cap", ["ent"], 0.2, 0.5)
    for factor in factors:
        pay(factor, homes, 1, 1)
    for payer in [*homes, "ent"]:
        pay(payer, ["dtax"], 0.05, 0.15)
        pay(payer, ["s-i"], 0.1, 0.3)
        pay(payer, ["ctax"] * (payer != "ent"), 0.02, 0.1)
        pay(payer, made[:home_use] * (payer != "ent"), 0, 0.3 * size[:home_use].sum() / size.sum())
        pay(payer, homes if payer == "ent" else goods, 1, 1, 1.0 if payer == "ent" else at_home)
    pay("gov", ["s-i"], -0.05, 0.15)
    pay("gov", homes, 0.05, 0.3)
    pay("row", ["s-i"], 0, 0.1)
    pay("row", homes, 0.01, 0.1)
    for payer in "gov", "s-i", "row", "trc":
        pay(payer, goods, 1, 1, size if payer == "row" else at_home)
    for tax in "atax", "ftax", "stax", "ctax", "dtax", "mtax", "etax":
        pay(tax, ["gov"], 1, 1)

    system = np.eye(len(names)) - shares
    system[place["lab"]] = np.eye(len(names))[place["lab"]]
    totals = np.linalg.solve(system, 1000 * system[place["lab"]])
    for _ in range(20):  # gives the smallest accounts their full precision
        totals = shares @ totals
    return pd.DataFrame(shares * totals, index=names, columns=names)


def dense_sam(sectors):
    """The race's economy: every sector buys from every other, and pays an output tax."""
    rng = np.random.default_rng(1)
    inputs = rng.lognormal(0, 1, (sectors, sectors))
    inputs *= rng.uniform(0.3, 0.6, sectors) / inputs.sum(0)
    rate, labour = rng.uniform(0.02, 0.1, sectors), rng.uniform(0.3, 0.8, sectors)
    final = rng.lognormal(0, 0.7, (sectors, 2)) * [100, 25]
    cost = np.linalg.solve(np.diag(1 + rate) - inputs, final.sum(1))
    added = cost * (1 - inputs.sum(0))
    sam = np.zeros((sectors + 4, sectors + 4))
    sam[:sectors, :sectors], sam[:sectors, -2:] = inputs * cost, final
    sam[[-4, -3, -1], :sectors] = added * labour, added * (1 - labour), rate * cost
    sam[-2, -4:-2] = sam[-4:-2].sum(1)
    sam[-1, -2] = final[:, 1].sum() - sam[-1].sum()
    names = [*(f"s{i:04d}" for i in range(sectors)), "labour", "capital", "household", "government"]
    return pd.DataFrame(sam, index=names, columns=names)
