"""Random economies, laid out as statistics offices lay out their input-output tables.

A layout lists its rows under the sectors and its columns beside them, each as `label = formula`.
The formulas add up the economy's parts, so the right reading is known beforehand.
Functions take a layout by its name, or as a pair of such lists.
"""

import re

import numpy as np

COSTS = ["wage", "dues", "wear", "profit", "mixed", "levy", "aid", "vat", "bought"]
USES = ["hh", "npish", "gov", "gfcf", "stock", "near", "far", "error"]
SUMS = {
    "pay": "wage + dues",
    "gos": "wear + profit + mixed",
    "gva": "pay + gos + levy - aid",
    "out": "Z + bought + vat + gva",
    "exp": "near + far",
    "fd": "hh + npish + gov + gfcf + stock + exp + error",
}
LAYOUTS = {
    "eurostat": (
        """Total = Z; Taxes less subsidies on products = vat;
        Total intermediate consumption at purchasers' prices = Z + vat;
        Compensation of employees = pay; Wages and salaries = wage;
        Other taxes less other subsidies on production = levy - aid;
        Consumption of fixed capital = wear;
        Operating surplus and mixed income, net = profit + mixed;
        Operating surplus and mixed income, gross = gos; Mixed income, gross = mixed;
        Value added, gross = gva; Output = out; Imports intra EU = imp * 0.7;
        Imports extra EU = imp * 0.3; Imports = imp; Supply at basic prices = out + imp""",
        """Total = Z; Final consumption expenditure by government = gov;
        Final consumption expenditure by households = hh; Final consumption by NPISH = npish;
        Final consumption expenditure = hh + npish + gov; Gross fixed capital formation = gfcf;
        Changes in inventories = stock; Gross capital formation = gfcf + stock;
        Exports intra EU = near; Exports extra EU = far; Exports to the euro area = near * 0.6;
        Exports = exp; Total final use = fd; Total use = Z + fd""",
    ),
    "eurostat codes": (
        """TOTAL = Z; P7 = bought; D21X31 = vat; P2 = Z + bought + vat; D1 = pay; D11 = wage;
        D29X39 = levy - aid; P51C = wear; B2A3N = profit + mixed; B1G = gva; P1 = out;
        EMP = jobs""",
        """TOTAL = Z; P3_S14 = hh; P3_S15 = npish; P3_S13 = gov; P3 = hh + npish + gov; P51G = gfcf;
        P52 = stock; P5 = gfcf + stock; P6 = exp; TFU = fd; TU = Z + fd""",
    ),
    "oecd": (
        "TXS_INT_FNL = vat + levy - aid; TTL_INT_FNL = Z + vat + levy - aid; VALU = pay + gos; "
        "OUTPUT = out",
        "HFCE = hh; NPISH = npish; GGFC = gov; GFCF = gfcf; INVNT = stock; CONS_NONRES = near; "
        "EXPO = far; IMPO = -imp",
    ),
    "bea": (
        """Total Intermediate = Z; Compensation of employees = pay;
        Taxes on production and imports = levy; Less: Subsidies = aid;
        Gross operating surplus = gos; Total Value Added = gva; Total Industry Output = out""",
        """Total Intermediate = Z; Personal consumption expenditures = hh;
        Private fixed investment = gfcf; Change in private inventories = stock;
        Exports of goods and services = exp; Imports of goods and services = -imp;
        Government consumption expenditures and gross investment = gov;
        Total Final Uses (GDP) = fd - imp; Total Commodity Output = Z + fd - imp""",
    ),
    "ons": (
        """Total domestic consumption = Z; Use of imported products, cif = bought;
        Taxes less subsidies on products = vat; Total at purchasers' prices = Z + bought + vat;
        Compensation of employees = pay; Gross operating surplus = gos;
        Taxes less subsidies on production = levy - aid; GVA = gva; Total output = out""",
        """Total intermediate demand = Z; Central government = gov * 0.6;
        Local government = gov * 0.4;
        Households = hh; Non-profit instns serving households = npish;
        Gross fixed capital formation = gfcf; Changes in inventories = stock;
        Exports of goods = near; Exports of services = far; Total demand = Z + fd""",
    ),
    "abs": (
        """Total Intermediate Use = Z; Compensation of employees = pay;
        Gross operating surplus & mixed income = gos; Taxes less subsidies on products = vat;
        Other taxes less subsidies on production = levy - aid; Complementary imports = bought;
        Australian Production = out; Competing imports = imp; Total uses = out + imp;
        Value Added = gva""",
        """Total Industry Uses = Z; Households Final Consumption Expenditure = hh;
        General Government Final Consumption Expenditure = gov;
        Private Gross Fixed Capital Formation = gfcf * 0.8;
        General Government Gross Fixed Capital Formation = gfcf * 0.2;
        Changes in Inventories = stock; Exports = exp; Final Uses = fd; Total Supply = Z + fd""",
    ),
    "japan": (
        """内生部門計 = Z; 雇用者所得 = pay; 営業余剰 = profit + mixed; 資本減耗引当 = wear;
        間接税（関税・輸入品商品税を除く。） = levy; （控除）経常補助金 = -aid;
        粗付加価値部門計 = gva;
        国内生産額 = out""",
        """内生部門計 = Z; 民間消費支出 = hh; 一般政府消費支出 = gov; 国内総固定資本形成 = gfcf;
        在庫純増 = stock; 国内最終需要計 = fd - exp; 国内需要合計 = Z + fd - exp; 輸出 = exp;
        輸出計 = exp;
        最終需要計 = fd; 需要合計 = Z + fd; （控除）輸入 = -imp; （控除）関税 = -duty;
        （控除）輸入計 = -imp - duty; 最終需要部門計 = fd - imp - duty;
        国内生産額 = Z + fd - imp - duty""",
    ),
    "china": (
        """中间投入合计 = Z; 劳动者报酬 = pay; 生产税净额 = levy - aid; 固定资产折旧 = wear;
        营业盈余 = profit + mixed; 增加值合计 = gva; 总投入 = out""",
        """中间使用合计 = Z; 农村居民 = npish; 城镇居民 = hh; 小计 = hh + npish; 政府消费支出 = gov;
        合计 = hh + npish + gov; 固定资本形成总额 = gfcf; 存货增加 = stock;
        资本形成合计 = gfcf + stock;
        出口 = exp; 最终使用合计 = fd - error; 进口 = imp; 其他 = error; 总产出 = Z + fd - imp""",
    ),
    "ibge": (
        """Produção nacional = Z; Importado = bought; Impostos sobre produtos = vat;
        Consumo intermediário = Z + bought + vat; Valor adicionado bruto = gva; Remunerações = pay;
        Salários = wage; Contribuições sociais = dues; Excedente e rendimento misto = gos;
        Rendimento misto bruto = mixed; Excedente operacional bruto = wear + profit;
        Outros impostos sobre a produção = levy; Outros subsídios à produção = -aid;
        Valor da produção = out; Fator trabalho (ocupações) = jobs""",
        """Total do produto = Z; Exportação de bens e serviços = exp; Consumo do governo = gov;
        Consumo das ISFLSF = npish; Consumo das famílias = hh;
        Formação bruta de capital fixo = gfcf;
        Variação de estoque = stock; Demanda final = fd; Demanda total = Z + fd""",
    ),
    "inegi": (
        """Importaciones totales = bought; Impuestos sobre los productos, netos = vat;
        Total de usos a precios comprador = Z + bought + vat; Valor agregado bruto = gva;
        Remuneración de los asalariados = pay; Sueldos y salarios = wage;
        Contribuciones sociales = dues; Otros impuestos sobre la producción = levy - aid;
        Excedente bruto de operación = gos; Producción = out; Producto interno bruto = gva + vat;
        Puestos de trabajo = jobs""",
        """Demanda final = fd; Consumo privado = hh; Consumo de gobierno = gov;
        Formación bruta de capital fijo = gfcf; Variación de existencias = stock;
        Exportaciones = exp; Discrepancia estadística = error; Utilización total = Z + fd""",
    ),
    "textbook": (
        "Labour = pay; Capital = gos; Imports = bought; Total outlays = out",
        """Consumption = hh; Investment = gfcf; Government = gov; Exports = exp;
        Total output = Z + fd""",
    ),
}


def _entries(text):
    return [[part.strip() for part in entry.split("=")] for entry in text.split(";")]


def _value(formula, parts):
    while found := re.search(rf"\b({'|'.join(SUMS)})\b", formula):
        formula = formula.replace(found[0], f"({SUMS[found[0]]})")
    return eval(formula, {}, parts)


def economy(rng, count, layout):
    """The parts by column (sectors, then final uses) and by row (sectors, then costs)."""
    rows, columns = (
        "; ".join(f for _, f in _entries(text)) for text in LAYOUTS.get(layout, layout)
    )
    named = set(re.findall(r"\w+", f"{rows} {columns}"))
    named |= {word for key in ("pay", "gos", "exp") for word in SUMS[key].split()}
    size = rng.lognormal(0, 0.8, count) * 3000

    def part(name, low, high):
        return size * rng.uniform(low, high, count) * (name in named)

    flows = np.outer(size, size) / size.sum() * rng.uniform(0, 0.7, (count, count))
    flows *= rng.random((count, count)) > 0.15 * (count > 4)
    costs = {name: part(name, 0.02, 0.1) for name in COSTS}
    costs |= {"wage": part("wage", 0.2, 0.4), "aid": part("aid", 0, 0.01)}
    trade = {"imp": part("imp", 0.02, 0.3), "duty": part("duty", 0.001, 0.01)}
    uses = {name: part(name, 0.01, 0.06) for name in USES}
    uses |= {name: part(name, -0.01, 0.02) for name in ("stock", "error")}
    output = _value("out", costs | {"Z": flows.sum(0)})
    uses["hh"] += output + sum(trade.values()) - flows.sum(1) - sum(uses.values())
    costs["profit"] += (short := np.maximum(0.05 * size - uses["hh"], 0))
    uses["hh"] += short
    return flows, costs | trade | {"jobs": rng.uniform(1, 30, count) * size}, uses | trade


def table(rng, count, layout):
    """The labels of the further rows and columns, the cells, and the figures to be found."""
    flows, costs, uses = economy(rng, count, layout)
    rows, columns = map(_entries, LAYOUTS.get(layout, layout))
    spent = np.array([uses[name].sum() for name in USES])
    by_users = {name: np.zeros(len(USES)) for name in costs}
    for name, most in ("vat", 0.1), ("bought", 0.2):
        by_users[name][:4] = spent[:4] * rng.uniform(most / 2, most, 4) * costs[name].any()
    wide = {name: np.append(costs[name], by_users[name]) for name in costs}
    sales = np.column_stack([flows, *(uses[name] for name in USES)])
    cells = np.vstack([sales, *(_value(f, wide | {"Z": sales.sum(0)}) for _, f in rows)])
    tall = dict(zip(USES, cells[:, count:].T)) | {"Z": cells[:, :count].sum(1)}
    tall |= {name: np.pad(uses[name], (0, len(rows))) for name in ("imp", "duty")}
    cells = np.column_stack([cells[:, :count], *(_value(f, tall) for _, f in columns)])
    figures = {
        "output": _value("out", costs | {"Z": flows.sum(0)}),
        "factor": _value("pay + gos", costs).sum(),
        "government": uses["gov"].sum(),
        "investment": uses["gfcf"].sum(),
        "exports": _value("exp", uses).sum(),
        "imports": uses["imp"].sum(),
    }
    return [label for label, _ in rows], [label for label, _ in columns], cells, figures


def _word(rng):
    return "".join(rng.choice(list("bcdfghjklmnpqrvwz"), 7)).title()


def _sector_heads(rng, count, style):
    """The levels of heading of the sectors' rows and of their columns."""
    names = [f"{_word(rng)} {_word(rng).lower()}" for _ in range(count)]
    others = [_word(rng) for _ in range(count)]
    codes = np.cumsum(rng.integers(1, 4, count)).tolist()
    if style == "reworded":
        others = [other if rng.random() < 0.25 else name for name, other in zip(names, others)]
    return {
        "names": ([names], [names]),
        "prefixes": ([[f"CPA_{code:02}" for code in codes]], [[f"D{code:02}" for code in codes]]),
        "reworded": ([names], [others]),
        "unlike": ([names], [others]),
        "codes and names": ([codes, names], [codes, names]),
        "names and codes": ([names, codes], [names, codes]),
        "numbered": ([[*range(1, count + 1)], names], [others, [*range(1, count + 1)]]),
    }[style]


STYLES = [
    "names",
    "prefixes",
    "reworded",
    "unlike",
    "codes and names",
    "names and codes",
    "numbered",
]


def sheet(rng, count, layout, style, hidden=False, digits=None):
    """The rows of a sheet, and the figures to be found in it."""
    row_labels, column_labels, cells, figures = table(rng, count, layout)
    heads = []
    for levels, labels in zip(_sector_heads(rng, count, style), (row_labels, column_labels)):
        labels = [_word(rng) for _ in labels] if hidden else labels
        numbers = [*range(count + 1, count + 1 + len(labels))]
        codes = numbers if style == "numbered" else [None] * len(labels)
        heads.append([level + (labels if isinstance(level[0], str) else codes) for level in levels])
    cells = cells if digits is None else cells.round(digits)
    blank = rng.choice([None, 0.0])
    body = [[*stub, *(v or blank for v in row)] for *stub, row in zip(*heads[0], cells.tolist())]
    rows = [[None] * len(heads[0]) + level for level in heads[1]] + body
    if rng.random() < 0.5:
        rows = [["Table 4: flows at basic prices"], ["Millions"], [], *rows, [], ["Source: none"]]
    return rows, figures
