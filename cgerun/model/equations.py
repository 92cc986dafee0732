"""The whole model at one point: every flow, and both sides of every condition. (E1) to (E9)."""

from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array, ratio, total_by
from cgerun.model.demand import Costs
from cgerun.model.economy import Economy
from cgerun.model.institutions import Uses
from cgerun.model.nests import log
from cgerun.model.production import Production, Values
from cgerun.model.supply import Supplied
from cgerun.model.trade import EXPORTS, IMPORTS, Prices, Traded


@dataclass
class State:
    economy: Economy
    v: Values
    p: Values  # with the closure's points added to tax rates
    price: Array  # by account
    numeraire: float
    exchange_rate: float
    wage: Array  # by hire
    costs: Costs
    level: Array  # by buyer
    purchases: Array
    production: Production
    prices: Prices
    supplied: Supplied
    traded: Traded
    imports: Array  # at border prices in home money, by commodity
    exports: Array
    earnings: Array  # of each factor at home, by account
    distributed: Array  # by factor, after tax
    uses: Uses
    foreign_saving: float
    taxes: dict[str, Array]  # each levy's payments
    tax_totals: Array
    sides: dict[str, tuple[Array, Array]]  # left and right of each variable's condition


def evaluate(economy: Economy, v: Values) -> State:
    """If `v` leaves out cpi, utility and government levels, their conditions give them."""
    book, producers, supply, markets = (
        economy.book,
        economy.producers,
        economy.supply,
        economy.markets,
    )
    buyers, institutions, nests = economy.buyers, economy.institutions, economy.nests
    p, goods, count = economy.p, book.commodities, book.count
    if economy.yield_tax:
        name, chosen = economy.yield_tax
        p = p | {name: p[name] + chosen * v["tax_adjustment"]}

    # Prices
    price = np.ones(count)
    price[book.activities[supply.joint]] = v["activity_price"]
    price[goods[markets.priced]] = v["price"]
    price[producers.mobile] = v["factor_price"][: len(producers.mobile)]
    costs = buyers.costs(nests.tastes, p, price)
    living_cost = np.array([costs.cpi])
    costs = costs._replace(cpi=v.get("cpi", living_cost)[0])
    anchor, place = economy.numeraire
    numeraire = costs.cpi if anchor == "cpi" else v[anchor][place]
    pegged = economy.closure.fixed_exchange_rate
    exchange_rate = numeraire * p["exchange_rate_peg"][0] if pegged else v["exchange_rate"].sum()
    wage = np.append(v["factor_price"], costs.cpi)[producers.market]
    prices = markets.prices(nests.frontiers, p, v, price[goods], exchange_rate)

    # What incomes buy
    income = np.zeros(count)
    income[book.institutions] = v["income"]
    uses = institutions.uses(p, v, income, costs.cpi, numeraire, exchange_rate)
    adjusting = economy.variables["government_level"].accounts[0]
    if "utility" not in v:
        allowed = np.zeros(count)
        allowed[buyers.accounts] = (uses.left[buyers.accounts] - costs.fixed) / (
            costs.per_level + 1e-300
        )
        v = v | {
            "cpi": living_cost,
            "utility": allowed[book.households],
            "government_level": allowed[adjusting],
        }
    level = np.ones(count)
    level[book.households], level[adjusting] = v["utility"], v["government_level"]
    level[book.investment[: len(v["investment_level"])]] = v["investment_level"]
    level = level[buyers.accounts]
    purchases = buyers.purchases(nests.tastes, costs, level)
    spent = np.zeros(count)
    spent[buyers.accounts] = costs.per_level * level + costs.fixed

    # What is made and traded
    activity = v["output"] / supply.output
    production = producers.produce(nests.technology, p, activity, price, log(price), wage)
    final = total_by(buyers.good, purchases, count)
    demand = production.demand + final
    supplied = supply.supply(nests.mixes, v, prices.maker, demand[book.activities])
    traded = markets.trade(prices, v, supplied.made)
    imports, exports = np.zeros((2, len(goods)))
    if markets.is_open:
        imports[markets.imported], exports[markets.exported] = p["import_price"], p["export_price"]
        imports *= exchange_rate * markets.imports * traded.flows[IMPORTS]
        exports *= exchange_rate * markets.exports * traded.flows[EXPORTS]
    hired = total_by(producers.market, production.hired, len(v["factor_price"]) + 1)[:-1]
    hired[: len(producers.mobile)] += final[producers.mobile]
    employed = p["endowment"].copy()
    floored = np.searchsorted(producers.mobile, economy.variables["unemployment"].accounts[0])
    employed[floored] *= 1 - v["unemployment"]

    # Where the money goes
    pay = wage * production.hired
    earnings = total_by(producers.markets[0], v["factor_price"] * employed, count)
    earnings += total_by(producers.factor, pay * (producers.market == len(employed)), count)
    receipts = total_by(institutions.payee, uses.transfers, count)
    income[book.factors] = (earnings + receipts)[book.factors]
    bases = {
        "output_tax": production.cost * activity,
        "factor_tax": pay,
        "sales_tax": (prices.composite * traded.composite * markets.before_tax)[markets.priced],
        "consumption_tax": (price[buyers.good] * purchases)[buyers.taxed],
        "income_tax": income[institutions.taxpayers],
        "lump_sum_tax": np.full(len(institutions.lump_payers), costs.cpi),
        "tariff": imports[markets.imported],
        "export_tax": exports[markets.exported],
    }
    taxes = {
        kind: levy.payments(bases[kind], p[kind]) for kind, levy in economy.taxes.levies.items()
    }  # (T1)
    receipts += total_by(
        economy.taxes.collector_of_entry, np.concatenate(list(taxes.values())), count
    )
    receipts[-1] += uses.lump_sum.sum()
    tax_totals, paid_out = economy.taxes.distribute(receipts)
    income[institutions.taxpayers] *= 1 - p["income_tax"]
    distributed = income[book.factors]
    foreign_saving = exchange_rate * (v if pegged else p)["foreign_saving"].sum()
    receipts += paid_out + institutions.owners @ distributed
    if markets.is_open:
        transit = markets.transit * exchange_rate
        transit[markets.imported] *= p["import_price"]
        imports += transit
        exports += transit + price[goods] * markets.re_exports

    money = uses.left.copy()
    money[book.investment] = (
        receipts[book.investment] + uses.saving.sum() + foreign_saving - spent[book.stocks].sum()
    )
    from_abroad = exports.sum() + foreign_saving - uses.left[book.world]
    sides = {
        "output": (
            production.cost * (1 + p["output_tax"]),
            supplied.revenue * supply.output,
        ),  # (E1)
        "price": (
            (traded.composite * markets.composite)[markets.priced],
            (demand[goods] + traded.demand)[markets.priced],
        ),  # (E2)
        "factor_price": (employed, hired),  # (E2)
        "cpi": (
            v["cpi"] * economy.variables["cpi"].size,
            living_cost * economy.variables["cpi"].size,
        ),
        "income": (v["income"], receipts[book.institutions]),  # (E3)
    }
    for name, variable in economy.variables.items():
        if name not in sides:
            sides[name] = variable.size, variable.size
            if not len(variable.size):
                continue
            accounts, size = variable.accounts[0], variable.size
            if variable.condition == "budget":  # (E4)
                sides[name] = spent[accounts], money[accounts]
            elif name == "unemployment":  # (E5)
                sides[name] = price[accounts] * size, costs.cpi * size
            elif name == "activity_price":  # (E6)
                sides[name] = v[name] * size, supplied.mix_price[supply.joint] * size
            elif name == "home_output":  # (E6)
                sides[name] = supplied.blend[0][supply.shared], supplied.blend[1][supply.shared]
            elif name == "composite":  # (E7)
                with_tax = prices.composite * markets.before_tax
                with_tax[markets.priced] *= 1 + p["sales_tax"]
                sides[name] = with_tax[markets.mixed], price[accounts] * size
            elif name == "home_price":  # (E8)
                sides[name] = (
                    traded.home_sales[markets.two_priced] * size,
                    traded.home_demand[markets.two_priced] * size,
                )
            else:  # (E9)
                sides[name] = from_abroad, imports.sum() + receipts[accounts]
    return State(
        economy,
        v,
        p,
        price,
        numeraire,
        exchange_rate,
        wage,
        costs,
        level,
        purchases,
        production,
        prices,
        supplied,
        traded,
        imports,
        exports,
        earnings,
        distributed,
        uses,
        foreign_saving,
        taxes,
        tax_totals,
        sides,
    )


def residuals(state: State) -> dict[str, Array]:
    """How far each condition is from holding, relative to its account's size. A condition may be
    slack where its variable is zero."""
    found = {}
    for name, variable in state.economy.variables.items():
        left, right = state.sides[name]
        size = np.maximum(np.abs(left), np.abs(right))
        size = np.maximum(
            size, variable.size * (abs(state.costs.cpi) if variable.kind == "free" else 1e-80)
        )
        gap = ratio(left - right, size)
        if variable.kind == "bounded":
            gap = np.where(state.v[name] == 0, np.minimum(gap, 0), gap)
        found[name] = np.nan_to_num(np.abs(gap), nan=np.inf, posinf=np.inf)
    return found
