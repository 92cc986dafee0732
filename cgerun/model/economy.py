"""The calibration that makes an economy of the blocks."""

from itertools import chain
from typing import Any

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Mask
from cgerun.errors import InputError
from cgerun.model.benchmark.accounts import Benchmark
from cgerun.model.benchmark.groups import described, groups_of
from cgerun.model.benchmark.indexed import select
from cgerun.model.benchmark.prepare import prepare, without_residue
from cgerun.model.benchmark.withdrawals import supply_from_stocks
from cgerun.model.blocks import BLOCKS
from cgerun.model.core import Economy, Setup, Values
from cgerun.model.core import closure as closures
from cgerun.model.core.parts import Parameter
from cgerun.model.nests.nesting import Nesting
from cgerun.notices import Notice
from cgerun.sam.matrix import Places, Sam
from cgerun.sam.roles.payments import GOODS
from cgerun.settings import Settings
from cgerun.settings.units import scale_of

_FEW_PERSONS = 200_000  # for a country, this many are likelier thousands or millions


def calibrate(
    sam: Sam,
    places: Places,
    settings: Settings,
    notices: list[Notice],
    problems: list[str],
    balanced: bool = True,
) -> Economy:
    """Mistakes in the settings are added to `problems`, and make the economy useless."""
    whole = described(sam, settings, problems)
    prepared = prepare(whole, notices)
    supplied = supply_from_stocks(prepared, notices)
    sam, stocks_supply = without_residue(supplied, whole), supplied is not prepared
    kinds = [kind for kind in BLOCKS if kind.is_wanted(settings)]
    new = {kind: list(kind.new_accounts(sam, settings)) for kind in kinds}
    groups = groups_of(whole, sam, list(chain(*new.values())), settings, problems)
    benchmark = Benchmark(sam, whole, new, groups, places, notices, balanced)
    closure = closures.choose(benchmark, settings, problems)
    if closure.is_targeted and closure.government not in ("", "lump_sum"):
        text = (
            f"`rebate` has no effect: under government = {closure.government}, no lump sum is paid."
        )
        notices.append(benchmark.notice("idle_rebate", text, closure.rebate > 0))
    is_scaled = scale_of(settings.get("unit") or "")[0] > 1  # as "billion pesos" is
    if is_scaled and closure.population is not None and closure.population.sum() < _FEW_PERSONS:
        text = (
            f"The population is {closure.population.sum():,.6g} persons in all. If [population] is "
            "in thousands or millions, every sum for each person is that many times too large."
        )
        notices.append(Notice("small_population", text, weight="material"))
    nesting = Nesting(benchmark, settings.table("nests"), problems)
    setup = Setup(benchmark, settings, closure, nesting, notices, problems, stocks_supply)
    for kind in kinds:
        setup.blocks[kind] = kind(setup)
    # Both are relative to the SAM's year. Subsistence follows the population, and other fixed
    # quantities the scale of the economy.
    setup.parameter("scale", 1, True, "hidden", grows=True)
    setup.parameter("population", 1, True, "hidden", grows=True)
    parameters = setup.parameters
    for table, prefix in ("elasticities", "sigma_"), ("demand", ""):
        for key, value in settings.table(table).items():
            parameter = parameters[prefix + key]
            values = _assigned(setup, parameter, f"{table}.{key}", value)
            parameters[prefix + key] = parameter.holding(values)
    p = Values({key: parameter.values for key, parameter in parameters.items()})
    numeraire = _numeraire(setup)
    return Economy(benchmark, closure, setup.blocks, parameters, setup.variables, numeraire, p)


def _assigned(setup: Setup, parameter: Parameter, key: str, value: Any) -> Array:
    """A number sets every entry; a table sets them by account, one axis for each level."""
    sam, values = setup.sam, parameter.values.copy()

    def assign(key: str, value: Any, axis: int, within: Mask) -> None:
        if not isinstance(value, dict):
            values[within] = float(value)
            return
        # A good that is not bought or traded may still be listed, as in published tables.
        known = sam.among(parameter.on_axis(axis))
        known |= sam.has(*GOODS, "factor") & (len(parameter.index) > 1 and axis == 0)
        known |= sam.has("commodity", "sector") & parameter.may_be_infinite
        for pattern, inner in sam.ranked(value):
            chosen = np.isin(parameter.index[axis], sam.find(key, pattern, known, setup.problems))
            assign(f"{key}.{pattern}", inner, axis + 1, within & chosen)

    assign(key, value, 0, parameter.mask)
    return values


def _numeraire(setup: Setup) -> tuple[str, int]:
    name, index, _ = names.split(setup.closure.numeraire)
    labels, variables = setup.sam.labels, setup.variables
    try:
        chosen = select(variables, name, index, labels, "price") if "price" in name else {}
    except InputError as error:
        setup.problems.append(f"closure.numeraire: {error}")
        return "cpi", 0
    for key, mask in chosen.items():
        if sum(each.sum() for each in chosen.values()) > 1:
            example = variables[key].key(mask.argmax(), labels)
            setup.problems.append(f"closure.numeraire must name one price, such as {example}.")
        return key, int(mask.argmax())
    return name, 0
