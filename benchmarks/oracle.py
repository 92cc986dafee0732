"""A second reading of the equations, for closed economies from `random_sam`.

It shares no code with cgerun. From the benchmark SAM, the parameters and the reported prices it
works out every cost and demand by the textbook formulas, and compares them with the reported SAM.
"""

import numpy as np
from scipy.special import logsumexp


def ces(values, prices, sigma):
    """The price index, and the value of each input per unit of the benchmark bundle."""
    shares, logs = values / values.sum(), np.log(prices)
    if abs(sigma - 1) < 1e-9:
        index = shares @ logs
    else:
        index = logsumexp((1 - sigma) * logs, b=shares) / (1 - sigma)
    return np.exp(index), values * np.exp(sigma * index + (1 - sigma) * logs)


def largest_error(sam, sigma, shock, result):
    """The largest relative error in the result. `shock` holds the output tax rates that were set,
    by sector, and the multiples of the endowments, by factor."""
    value = {name: result[name].value for name in result}
    new = result.sam.to_frame()
    sectors = [name for name in sam.index if name.startswith("sec")]
    factors = [name for name in ("lab", "cap", "land") if name in sam.index]
    price = np.array([value[f"price[{name}]"] for name in sectors])
    errors = []

    def compare(found, expected, size=0.0):
        scale = np.maximum(np.maximum(np.abs(found), np.abs(expected)), size)
        errors.append(np.max(np.abs(found - expected) / np.maximum(scale, 1e-300)))

    for i, sector in enumerate(sectors):
        before, after = sam[sector], new[sector]
        keys = [f"factor_price[{f},{sector}]" for f in factors]
        wage = np.array(
            [value.get(k, value.get(f"factor_price[{f}]")) for k, f in zip(keys, factors)]
        )
        pay, inputs = before[factors].to_numpy(), before[sectors].to_numpy()
        markup = 1 + before["ftax"] / pay.sum()
        added_price, hires = ces(pay, wage, sigma["value_added"])
        input_price, bought = ces(inputs, price, sigma["intermediate"])
        parts, part_prices = (
            np.array([pay.sum() * markup, inputs.sum()]),
            np.array([added_price, input_price]),
        )
        _, spent = ces(parts, part_prices, sigma["output"])
        level = value[f"output[{sector}]"] / (parts.sum() + before["atax"])
        use = level * spent / parts / part_prices
        compare(after[factors].to_numpy(), hires * use[0])
        compare(after[sectors].to_numpy(), bought * use[1])
        rate = shock["output_tax"].get(sector, before["atax"] / parts.sum())
        sales_markup = before.sum() / (before.sum() - before["stax"])
        compare(spent.sum() * (1 + rate) * sales_markup, price[i] * before.sum())
        for factor, key, paid in zip(factors, keys, pay):
            if key in value:
                compare(after[factor], value[key] * paid * shock["endowment"].get(factor, 1))
    for factor in factors:
        if f"factor_price[{factor}]" in value:
            idle = (1 - value.get(f"unemployment[{factor}]", 0)) / (
                1 - shock["idle"].get(factor, 0)
            )
            supply = sam.loc[factor].sum() * shock["endowment"].get(factor, 1) * idle
            compare(new.loc[factor].sum(), supply * value[f"factor_price[{factor}]"])
    for buyer in [*(name for name in sam.index if name.startswith("hh")), "gov", "s-i"]:
        nest = {"gov": "government", "s-i": "investment"}.get(buyer, "consumption")
        _, wanted = ces(sam.loc[sectors, buyer].to_numpy(), price, sigma[nest])
        bought = new.loc[sectors, buyer].to_numpy()
        errors.append(float(bought.min() < -1e-9 * sam[buyer].sum() * value["cpi"]))
        compare(bought, wanted * bought.sum() / wanted.sum())
    floor = sam.abs().sum().reindex(new.index).fillna(sam.abs().sum().max()) * value["cpi"]
    floor[sectors] = 0
    compare(new.sum(axis=0).to_numpy(), new.sum(axis=1).to_numpy(), floor.to_numpy())
    return max(errors)
