"""The whole model at one point: every flow, and both sides of every condition. (E1) to (E9)."""

import numpy as np

from cgerun.arrays import Array, ratio, total_by
from cgerun.model.demand import Costs
from cgerun.model.economy import Economy
from cgerun.model.institutions import Uses
from cgerun.model.production import Production, Values
from cgerun.model.supply import Supplied
from cgerun.model.trade import EXPORTS, IMPORTS, Prices, Traded

Sides = dict[str, tuple[Array, Array]]


class State:
    """`evaluate` fills in the fields from top to bottom."""

    economy: Economy
    v: Values
    p: Values  # with the closure's points added to tax rates
    price: Array  # by account
    numeraire: float
    exchange_rate: float
    living_cost: Array  # what cpi should be
    wage: Array  # by hire
    costs: Costs
    prices: Prices
    uses: Uses
    level: Array  # by buyer
    purchases: Array
    production: Production
    supplied: Supplied
    traded: Traded
    demand: Array  # of activities and final buyers, by account
    employed: Array  # by factor market
    imports: Array  # at border prices in home money, by commodity
    exports: Array
    earnings: Array  # of each factor at home, by account
    taxes: dict[str, Array]  # each levy's payments
    tax_totals: Array
    distributed: Array  # by factor, after tax
    receipts: Array  # from factors, taxes and transfers, by account
    foreign_saving: float
    sides: Sides  # left and right of each variable's condition

    def __init__(self, economy: Economy, v: Values, p: Values) -> None:
        self.economy, self.v, self.p = economy, v, p


def evaluate(economy: Economy, v: Values) -> State:
    """If `v` leaves out cpi, utility and government levels, their conditions give them."""
    p = economy.p
    if economy.yield_tax:
        name, chosen = economy.yield_tax
        p = p | {name: p[name] + chosen * v["tax_adjustment"]}
    state = State(economy, v, p)
    _set_prices(state)
    _spend_incomes(state)
    _produce_and_trade(state)
    _pay_out(state)
    state.sides = _goods_conditions(state) | _money_conditions(state)
    return state


def _set_prices(s: State) -> None:
    economy, v, p = s.economy, s.v, s.p
    book, mobile, nests = economy.book, economy.producers.mobile, economy.nests
    s.price = np.ones(book.count)
    s.price[book.activities[economy.supply.joint]] = v["activity_price"]
    s.price[book.commodities[economy.markets.priced]] = v["price"]
    s.price[mobile] = v["factor_price"][: len(mobile)]
    costs = economy.buyers.costs(nests.tastes, p, s.price)
    s.living_cost = np.array([costs.cpi])
    s.costs = costs._replace(cpi=v["cpi"][0]) if "cpi" in v else costs
    anchor, place = economy.numeraire
    s.numeraire = s.costs.cpi if anchor == "cpi" else v[anchor][place]
    if economy.closure.fixed_exchange_rate:
        s.exchange_rate = s.numeraire * p["exchange_rate_peg"][0]
    else:
        s.exchange_rate = v["exchange_rate"].sum()
    s.wage = np.append(v["factor_price"], s.costs.cpi)[economy.producers.market]
    goods = s.price[book.commodities]
    s.prices = economy.markets.prices(nests.frontiers, p, v, goods, s.exchange_rate)


def _spend_incomes(s: State) -> None:
    economy, book, buyers, costs = s.economy, s.economy.book, s.economy.buyers, s.costs
    income, level = np.zeros(book.count), np.ones(book.count)
    income[book.institutions] = s.v["income"]
    s.uses = economy.institutions.uses(s.p, s.v, income, costs.cpi, s.numeraire, s.exchange_rate)
    adjusting = economy.variables["government_level"].accounts[0]
    if "utility" not in s.v:
        allowed, money = np.zeros(book.count), s.uses.left[buyers.accounts]
        allowed[buyers.accounts] = (money - costs.fixed) / (costs.per_level + 1e-300)
        levels = {"utility": allowed[book.households], "government_level": allowed[adjusting]}
        s.v = s.v | levels | {"cpi": s.living_cost}
    level[book.households], level[adjusting] = s.v["utility"], s.v["government_level"]
    level[book.investment[: len(s.v["investment_level"])]] = s.v["investment_level"]
    s.level = level[buyers.accounts]
    s.purchases = buyers.purchases(economy.nests.tastes, costs, s.level)


def _produce_and_trade(s: State) -> None:
    economy, v, p = s.economy, s.v, s.p
    book, producers, markets = economy.book, economy.producers, economy.markets
    activity = v["output"] / economy.supply.output
    s.production = producers.produce(economy.nests.technology, p, activity, s.price, s.wage)
    s.demand = s.production.demand + total_by(economy.buyers.good, s.purchases, book.count)
    direct = s.demand[book.activities]
    s.supplied = economy.supply.supply(economy.nests.mixes, v, s.prices.maker, direct)
    s.traded = markets.trade(s.prices, v, s.supplied.made)
    s.imports, s.exports = np.zeros((2, len(book.commodities)))
    if markets.is_open:
        s.imports[markets.imported] = s.exchange_rate * p["import_price"]
        s.exports[markets.exported] = s.exchange_rate * p["export_price"]
        s.imports *= markets.imports * s.traded.flows[IMPORTS]
        s.exports *= markets.exports * s.traded.flows[EXPORTS]
    s.employed = p["endowment"].copy()
    floored = np.searchsorted(producers.mobile, economy.variables["unemployment"].accounts[0])
    s.employed[floored] *= 1 - v["unemployment"]


def _pay_out(s: State) -> None:
    economy, v, p = s.economy, s.v, s.p
    book, producers, markets = economy.book, economy.producers, economy.markets
    institutions, buyers, count = economy.institutions, economy.buyers, book.count
    pay = s.wage * s.production.hired
    s.earnings = total_by(producers.markets[0], v["factor_price"] * s.employed, count)
    s.earnings += total_by(producers.factor, pay * (producers.market == len(s.employed)), count)
    s.receipts = total_by(institutions.payee, s.uses.transfers, count)
    income = s.earnings + s.receipts  # right for factors; institutions' incomes are variables
    income[book.institutions] = v["income"]
    bases = {
        "output_tax": s.production.cost * v["output"] / economy.supply.output,
        "factor_tax": pay,
        "sales_tax": (s.prices.composite * s.traded.composite * markets.before_tax)[markets.priced],
        "consumption_tax": (s.price[buyers.good] * s.purchases)[buyers.taxed],
        "income_tax": income[institutions.taxpayers],
        "lump_sum_tax": np.full(len(institutions.lump_payers), s.costs.cpi),
        "tariff": s.imports[markets.imported],
        "export_tax": s.exports[markets.exported],
    }
    levies = economy.taxes.levies
    s.taxes = {kind: levy.payments(bases[kind], p[kind]) for kind, levy in levies.items()}  # (T1)
    collected = np.concatenate(list(s.taxes.values()))
    s.receipts += total_by(economy.taxes.collector_of_entry, collected, count)
    s.receipts[-1] += s.uses.lump_sum.sum()  # the last account collects the closure's lump sum
    s.tax_totals, paid_out = economy.taxes.distribute(s.receipts)
    income[institutions.taxpayers] *= 1 - p["income_tax"]
    s.distributed = income[book.factors]
    s.receipts += paid_out + institutions.owners @ s.distributed
    inflow = (v if economy.closure.fixed_exchange_rate else p)["foreign_saving"]
    s.foreign_saving = s.exchange_rate * inflow.sum()
    if markets.is_open:  # re-exports bear no trade taxes, so they come after the bases
        transit = markets.transit * s.exchange_rate
        transit[markets.imported] *= p["import_price"]
        s.imports += transit
        s.exports += transit + s.price[book.commodities] * markets.re_exports


def _goods_conditions(s: State) -> Sides:
    economy, supplied, traded = s.economy, s.supplied, s.traded
    producers, supply, markets = economy.producers, economy.supply, economy.markets
    goods, joint, shared = economy.book.commodities, supply.joint, supply.shared
    cost = s.production.cost * (1 + s.p["output_tax"])
    on_offer, wanted = traded.composite * markets.composite, s.demand[goods] + traded.demand
    hired = total_by(producers.market, s.production.hired, len(s.employed) + 1)[:-1]
    hired[: len(producers.mobile)] += s.demand[producers.mobile]
    floor, size = economy.variables["unemployment"], supply.output[joint]
    with_tax = s.prices.composite * markets.before_tax
    with_tax[markets.priced] *= 1 + s.p["sales_tax"]
    value, home = s.price[goods] * markets.composite, markets.two_priced
    home_sales, home_demand = traded.home_sales * markets.home, traded.home_demand * markets.home
    return {
        "output": (cost, supplied.revenue * supply.output),  # (E1)
        "price": (on_offer[markets.priced], wanted[markets.priced]),  # (E2)
        "factor_price": (s.employed, hired),  # (E2)
        "unemployment": (s.price[floor.accounts[0]] * floor.size, s.costs.cpi * floor.size),  # (E5)
        "activity_price": (s.v["activity_price"] * size, supplied.mix_price[joint] * size),  # (E6)
        "home_output": (supplied.blend[0][shared], supplied.blend[1][shared]),  # (E6)
        "composite": (with_tax[markets.mixed], value[markets.mixed]),  # (E7)
        "home_price": (home_sales[home], home_demand[home]),  # (E8)
    }


def _money_conditions(s: State) -> Sides:
    book, variables = s.economy.book, s.economy.variables
    spent, money = np.zeros(book.count), s.uses.left.copy()
    spent[s.economy.buyers.accounts] = s.costs.per_level * s.level + s.costs.fixed
    saved = s.uses.saving.sum() + s.foreign_saving - spent[book.stocks].sum()
    money[book.investment] = s.receipts[book.investment] + saved
    # The world's account is one more budget: what it pays in, against what it is paid (E9).
    spent[book.world] = s.exports.sum() + s.foreign_saving - s.uses.left[book.world]
    money[book.world] = s.imports.sum() + s.receipts[book.world]
    spending = variables["cpi"].size
    sides = {
        "income": (s.v["income"], s.receipts[book.institutions]),  # (E3)
        "cpi": (s.v["cpi"] * spending, s.living_cost * spending),
    }
    for name, variable in variables.items():
        if variable.kind == "free" and name not in sides:
            sides[name] = spent[variable.accounts[0]], money[variable.accounts[0]]  # (E4)
    return sides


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
