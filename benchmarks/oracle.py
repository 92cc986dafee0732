"""A second reading of docs/model.md, which shares no code with cgerun.

Given values of the variables, it works out every cost, demand and budget. Money is in units of the
cpi, and prices and quantities are relative to the benchmark. Arrays may have leading axes, so that
many points are worked out at once.
"""

import numpy as np
from oracle_data import per
from oracle_nests import ces, log

EITHER_SIGN = ("government", "investment", "foreign_saving")  # what the closure adjusts


def benchmark(data):
    """The variables. Each one has a condition of the same name, and so has the cpi."""
    makers, goods, factors = (len(each) for each in (data.makers, data.goods, data.factors))
    sizes = {
        **dict.fromkeys(["output", "deliveries", "activity_price"], makers),
        **dict.fromkeys(["home_output", "home_price", "composite", "price"], goods),
        **dict.fromkeys(["world_export_price", "world_import_price"], goods),
        **{"wage": factors, "rental": makers, "exchange_rate": 1},
    }
    v = {name: np.ones(size) for name, size in sizes.items()}
    v |= {name: np.zeros(1) for name in (*EITHER_SIGN, "permit_price")}
    v |= {name: np.zeros(len(data.backstops)) for name in ("backstop", "capacity_rent")}
    return v | {"unemployment": data.idle}


def pair(first, second):
    return np.stack(np.broadcast_arrays(first, second), -1)


def total(values):
    return values.sum(-1, keepdims=True)


def joined(*parts, axis=-1):
    return np.concatenate(parts, axis)


class Accounts:
    """`conditions` holds, by variable, the sides of left ≥ right, each about 1 at the benchmark,
    and where the condition applies. `revenue` is that of all taxes."""

    def __init__(self, data, p, v):
        self.data, self.p, self.v, self.conditions = data, p, v, {}
        self.carbon_price = p["carbon_tax"] + v["permit_price"]
        charge = self.carbon_price * p["carbon_coverage"]
        self.duty = p["excise"].T + charge[..., None] * data.intensity
        self.process_duty = charge[..., : len(data.makers)] * data.process
        self.production()
        self.trade()
        self.backstops()
        self.households()
        self.government_and_investment()
        self.markets()

    def require(self, variable, left, right, applies=True):
        self.conditions[variable] = np.broadcast_arrays(left, right, applies)

    def adjusted(self, closure, *choices):
        return self.v[closure] * (self.data.closure[closure] in choices)

    def production(self):
        data, p, v = self.data, self.p, self.v
        count, factors = len(data.makers), len(data.factors)
        self.wages = np.where(data.is_specific, v["rental"][..., None], v["wage"][..., None, :])
        services = p["efficiency"].T.copy()
        services[:, :factors] *= p["productivity"][:, None]
        prices = joined(self.wages, v["price"][..., None, :] + self.duty[..., :count, :])
        index, use = data.technology.at(prices / services)
        used = np.hstack([data.pay, data.bought]) * v["output"][..., None] * use / services
        self.hired, self.bought = used[..., :factors], used[..., factors:]
        cost = data.cost * index + self.process_duty
        self.require("output", cost * (1 + p["output_tax"]) / data.output, v["activity_price"])
        self.revenue = total(v["output"] * (cost * p["output_tax"] + self.process_duty))
        self.revenue += total((self.wages * self.hired * data.payroll_tax).sum(-1))

    def trade(self):
        data, p, v, sigma = self.data, self.p, self.v, self.data.sigma
        margin = [each * total(v["price"] * data.carriage) for each in data.margins]
        import_price = v["exchange_rate"] * p["import_price"] * v["world_import_price"]
        export_price = v["exchange_rate"] * p["export_price"] * v["world_export_price"]
        earned = data.exports * export_price * (1 - data.export_tax) - margin[2]
        self.maker_price, sold = ces(
            pair(data.home, data.export_value),
            pair(v["home_price"], per(earned, data.export_value)),
            -sigma.get("exports", 2),
        )
        values = pair(data.home_value, data.import_value)
        costs = pair(
            data.home * v["home_price"] + margin[0],
            data.imports * import_price * (1 + p["tariff"]) + margin[1],
        )
        composite_price, taken = ces(values, per(costs, values), sigma.get("imports", 2))
        level = v["home_output"] + (v["backstop"] * data.market_size) @ data.makes / data.made
        home, imports = v["composite"] * taken[..., 0], v["composite"] * taken[..., 1]
        is_dumped = (data.home == 0) & (data.exports > 0) & (earned <= 0)
        exports = level * sold[..., 1] * ~is_dumped
        self.require("composite", composite_price, v["price"], data.is_sold)
        self.require("home_price", level * sold[..., 0], home, data.is_sold)
        offered = np.exp(-log(exports) / sigma.get("export_demand", np.inf))
        asked = np.exp(log(imports) / sigma.get("import_supply", np.inf))
        self.require(
            "world_export_price", v["world_export_price"], offered, "export_demand" in sigma
        )
        responds = data.is_sold & ("import_supply" in sigma)
        self.require("world_import_price", v["world_import_price"], asked, responds)
        self.carried = total(sum(map(np.multiply, data.margins, (home, imports, exports))))
        self.imports, self.exports = data.imports * imports, data.exports * exports
        self.import_bill, self.export_sales = (
            import_price * self.imports,
            export_price * self.exports,
        )
        before_tax = values.sum(-1) * composite_price * v["composite"]
        self.revenue += total(self.import_bill * p["tariff"] + self.export_sales * data.export_tax)
        self.revenue += total(before_tax * data.sales_tax)
        self.make_matrix()

    def make_matrix(self):
        data, v = self.data, self.v
        supply, yields = float(data.sigma.get("supply", 4)), data.sigma.get("yields", 0.0)
        is_perfect = ((data.make > 0).sum(0) == 1) | np.isinf(supply)
        supply = 1.0 if np.isinf(supply) else supply
        market, own = self.maker_price[..., None, :], v["activity_price"][..., None]
        logs = log(v["home_output"][..., None, :]) - log(v["deliveries"][..., None])
        logs += supply * log(market) + yields * log(own)
        prices = np.where(is_perfect, market, np.exp(logs / (supply + yields)))
        # Where nothing is delivered, (S2) is 0/0. A maker of that good alone asks its own price.
        is_idle = (v["home_output"][..., None, :] == 0) & (v["deliveries"][..., None] == 0)
        prices = np.where(
            is_idle & ~is_perfect & ((data.make > 0).sum(1) == 1)[:, None], own, prices
        )
        fetched, mix = ces(data.make, prices, -yields)
        self.require("deliveries", v["activity_price"], fetched)
        delivered = (data.make * v["deliveries"][..., None] * mix).sum(-2) / data.made
        relative = prices / np.exp(log(market))  # so that a free good's prices keep their ratios
        blended, _ = ces(data.make.T, relative.swapaxes(-1, -2), supply)
        self.require(
            "home_output",
            np.where(is_perfect, v["home_output"], blended),
            np.where(is_perfect, delivered, 1),
        )

    def backstops(self):
        data, p, v = self.data, self.p, self.v
        prices, self.built = joined(v["wage"], v["price"]), v["backstop"] * data.market_size
        costs, self.backstop_inputs = 0 * self.built, 0 * prices
        for i, (recipe, sigma) in enumerate(zip(data.recipes, data.flexibility)):
            costs[..., i], use = ces(recipe, prices, sigma)
            self.backstop_inputs += self.built[..., [i]] * p["markup"][i] * recipe * use
        charge = self.carbon_price * data.leakage
        cost = p["markup"] * costs + charge + v["capacity_rent"]
        self.require("backstop", cost, self.maker_price @ data.makes.T)
        self.require("capacity_rent", 2, 1 + self.built / data.capacity, np.isfinite(data.capacity))
        self.revenue += total(charge * self.built)

    def households(self):
        data, p, v = self.data, self.p, self.v
        self.employed = p["endowment"] * (1 - v["unemployment"]) / (1 - data.idle)
        self.earnings = (self.wages * data.pay).sum(-2) * self.employed
        self.earnings += (v["capacity_rent"] * self.built) @ data.rentier
        tax = data.income_tax + self.adjusted("government", "income_tax")
        saves = data.saving_rate + self.adjusted("investment", "fixed")
        owned = self.earnings @ data.owners
        profit = owned[..., -1:] * (1 - tax[..., -1:])
        income = owned[..., :-1] + profit * (1 - saves[..., -1:]) * data.dividends
        income += data.benefits + v["exchange_rate"] * data.remitted
        lump_sums = self.adjusted("government", "lump_sum") * data.income[:-1]
        left = income * (1 - tax[..., :-1]) - lump_sums
        self.income = joined(income, owned[..., -1:])
        self.saved = total(joined(left, profit) * saves)
        self.direct_taxes = total(self.income * tax) + total(lump_sums)

        rate = self.adjusted("government", "consumption_tax")[..., None] * data.is_taxed
        rate, goods = rate + data.consumption_tax, len(data.goods)
        prices = joined(v["price"], v["activity_price"])[..., None, : len(data.basket)]
        paid = prices * (1 + rate)
        paid[..., :goods] += self.duty[..., len(data.makers) : -1, :]
        paid /= 1 + data.consumption_tax
        index, use = data.preferences.at(paid)
        subsistence, size = data.spent - data.nested, data.nested.sum(1)
        needs = (subsistence * paid).sum(-1)
        self.utility = (left * (1 - saves[..., :-1]) - needs) / (index * size)
        self.consumed = subsistence + data.nested * self.utility[..., None] * use
        self.consumed /= 1 + data.consumption_tax
        self.revenue += total((prices * rate * self.consumed).sum(-1))
        self.require("cpi", 1, total(needs + index * size) / data.spent.sum())
        self.signs = [self.utility, per(self.consumed, data.consumed), 1 - tax, 1 + rate]

    def government_and_investment(self):
        data, p, v = self.data, self.p, self.v
        index, use = ces(data.public, v["price"] + self.duty[..., -1, :], data.sigma["government"])
        level = 1 + self.adjusted("government", "spending")
        self.public, size = data.public * level * use, data.public.sum()
        purchases = self.bought, self.consumed[..., : len(data.goods)], self.public[..., None, :]
        self.purchases = joined(*purchases, axis=-2)
        self.revenue += total((self.duty * self.purchases).sum(-1))
        saving = data.public_saving + self.adjusted("government", "saving") * size
        outlay = level * index[..., None] * size + data.benefits.sum() + saving
        self.require("government", outlay / size, (self.revenue + self.direct_taxes) / size)

        size, is_pegged = data.exports.sum(), data.closure.get("exchange_rate") == "fixed"
        self.inflow = p["foreign_saving"] + v["foreign_saving"] * size
        lent = v["exchange_rate"] * (self.inflow + data.remitted.sum())
        earned, spent = (
            per(total(self.export_sales) + lent, size),
            per(total(self.import_bill), size),
        )
        self.require("foreign_saving", earned, spent, is_pegged)
        peg = v["exchange_rate"], p["exchange_rate_peg"] * self.numeraire()
        self.require("exchange_rate", *(peg if is_pegged else (earned, spent)), data.is_open)

        index, use = ces(data.invested, v["price"], data.sigma["investment"])
        building = 1 + self.adjusted("investment", "savings_driven")
        self.invested = data.invested * building * use
        funds = (self.saved + saving + v["exchange_rate"] * self.inflow) / data.invested.sum()
        self.require("investment", building * index[..., None], funds)
        self.signs += [level, building]

    def numeraire(self):
        name, _, account = self.data.closure["numeraire"].rstrip("]").partition("[")
        if name == "price":
            return self.v["price"][..., [self.data.goods.index(account)]]
        if name == "factor_price":
            return self.v["wage"][..., [self.data.factors.index(account)]]
        return self.v.get(name, np.ones(1))

    def markets(self):
        data, p, v = self.data, self.p, self.v
        factors, goods = len(data.factors), len(data.goods)
        demand = self.purchases.sum(-2) + self.invested + self.carried * data.carriage
        demand += self.backstop_inputs[..., factors:]
        self.require("price", v["composite"], per(demand, data.composite), data.is_sold)
        direct = self.consumed[..., goods:].sum(-2) if data.is_split else 0
        sold = v["deliveries"] * data.make.sum(1) + direct
        self.require("activity_price", v["output"], sold / data.output)
        hired = self.hired.sum(-2) + self.backstop_inputs[..., :factors]
        self.require("wage", self.employed, hired / data.pay.sum(0), ~data.is_specific)
        capital = data.factors.index("cap")
        used = self.hired[..., capital] / data.pay[:, capital]
        self.require("rental", p["endowment"][capital], used, data.is_specific[capital])
        self.require("unemployment", v["wage"], 1, data.idle > 0)

        self.emitted = (self.purchases * data.intensity).sum(-1)
        self.emitted[..., : len(data.makers)] += v["output"] * data.process
        self.covered = total(self.emitted * p["carbon_coverage"]) + total(self.built * data.leakage)
        is_capped = any(shock[0] == "emissions_cap" for shock in data.shocks)
        used = per(self.covered, data.emitted @ p["carbon_coverage"])
        self.require("permit_price", p["emissions_cap"], used, is_capped)

    def violation(self, zero=0.0):
        """The largest relative failure of a condition or a sign, and its name. A variable counts as
        zero up to `zero`."""
        found = {"sign": max(-each.min() for each in self.signs)}
        for name, (left, right, applies) in self.conditions.items():
            least = 1 if name in EITHER_SIGN else 1e-9
            gap = (left - right) / np.maximum(np.maximum(np.abs(left), np.abs(right)), least)
            if name not in (*EITHER_SIGN, "cpi"):
                gap = np.where(
                    self.v[name] <= zero, np.minimum(gap, self.v[name].clip(None, 0)), gap
                )
            found[name] = np.abs(np.nan_to_num(gap[applies], nan=np.inf)).max(initial=0)
        name = max(found, key=found.get)
        return found[name], name

    def results(self):
        """What cgerun should report, each with the size that an error is measured against."""
        data, v, unit, gdp = self.data, self.v, self.numeraire()[0], self.data.pay.sum()
        found = {}

        def report(name, values, sizes, *axes):
            values, sizes = np.broadcast_arrays(values, sizes)
            for place in zip(*np.nonzero(sizes)):
                index = ",".join(axis[i] for axis, i in zip(axes, place))
                found[f"{name}[{index}]" if axes else name] = values[place], sizes[place]

        report("output", v["output"] * data.output, data.output, data.makers)
        report("price", np.where(data.is_sold, v["price"], self.maker_price) / unit, 1, data.goods)
        report("factor_demand", self.hired.T, data.pay.T, data.factors, data.makers)
        report("consumption", self.consumed.T, data.consumed.T, data.basket, data.homes)
        report("imports", self.imports, data.imports, data.goods)
        report("exports", self.exports, data.exports, data.goods)
        report("income", self.income / unit, data.income, data.savers)
        report("ev", (self.utility - 1) * data.nested.sum(1), 1e3 * data.spent.sum(1), data.homes)
        report("gdp", (total(self.earnings) + self.revenue) / unit, gdp)
        report("tax_revenue", (self.revenue + self.direct_taxes) / unit, 1e3 * gdp / unit)
        final = (self.consumed * (1 + data.consumption_tax)).sum()
        final += total(self.public + self.invested + self.exports - self.imports)
        report("real_gdp", final, gdp)
        if "emissions" in data.settings:
            leaked = self.built * data.leakage
            report("emissions", self.emitted, data.emitted, data.users)
            report("total_emissions", total(self.emitted) + total(leaked), data.emitted.sum())
            report("carbon_revenue", self.carbon_price * self.covered / unit, gdp)
        return found
