"""The SAM that a state of the model implies."""

import numpy as np

from cgerun.arrays import Array, Ints
from cgerun.model.equations import State
from cgerun.model.nests import log
from cgerun.sam.matrix import Sam


def payments(state: State) -> Array:
    """Every flow in its cell, in the layout that the equations use."""
    economy, price, uses = state.economy, state.price, state.uses
    book, producers, supply, markets = (
        economy.book,
        economy.producers,
        economy.supply,
        economy.markets,
    )
    cells = np.zeros((book.count, book.count))

    def add(receivers: Ints | int, payers: Ints, values: Array | float) -> None:
        np.add.at(cells, (np.asarray(receivers), payers), values)

    made, prices = state.production, price[producers.goods]
    inputs = economy.nests.technology.intermediate.cells(
        made.bundle, made.log_bundle_price, log(prices)
    )
    inputs *= prices[:, None]
    cells[np.ix_(producers.goods, book.activities)] = inputs
    returned = producers.returned * (state.v["output"] / supply.output)[producers.returner]
    add(
        producers.returned_good,
        book.activities[producers.returner],
        returned * price[producers.returned_good],
    )
    add(producers.factor, book.activities[producers.hirer], state.wage * made.hired)
    makers, products = book.activities[supply.maker], book.commodities[supply.product]
    add(makers, products, state.supplied.values * (makers != products))
    add(economy.buyers.good, economy.buyers.payer, price[economy.buyers.good] * state.purchases)
    if markets.is_open:
        carried = np.einsum("fkc,fc->kc", markets.margins, state.traded.flows)
        cells[np.ix_(markets.carriers, book.commodities)] += carried * state.prices.margin[:, None]
        services = markets.bundles * carried.sum(1) * price[book.commodities, None]
        cells[np.ix_(book.commodities, markets.carriers)] += services * markets.is_account
    for kind, levy in economy.taxes.levies.items():
        add(levy.collector, levy.payer, state.taxes[kind])
    add(book.count - 1, book.households, uses.lump_sum)
    cells[:, economy.taxes.accounts] += economy.taxes.payout * state.tax_totals
    cells[:, book.factors] += economy.institutions.owners * state.distributed
    add(economy.institutions.payee, economy.institutions.payer, uses.transfers)
    for world in book.world:
        cells[world, book.commodities] += state.imports
        cells[book.commodities, world] += state.exports
    for investment in book.investment:
        cells[investment] += uses.saving
        cells[investment, book.world] += state.foreign_saving
        cells[book.stocks, investment] = cells[:, book.stocks].sum()
    return cells


def rebuild(state: State) -> Sam:
    """The SAM in the layout of the data, spare tax accounts included."""
    book, cpi = state.economy.book, state.costs.cpi
    cells = payments(state)
    cells[np.diag_indices(book.count)] += book.idle * cpi
    # A cell that was turned round goes back. If its opposite is in use too, it keeps its real size.
    rows, columns = book.turned
    data = book.data.values
    back = np.where(data[columns, rows] == 0, -cells[columns, rows], data[rows, columns] * cpi)
    cells[rows, columns] += back
    cells[columns, rows] += back
    return Sam(book.data.accounts, cells)
