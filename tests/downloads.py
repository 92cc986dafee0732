"""The economies of `offices`, in files as each office's web site hands them out: with its codes,
headings, flags, marks and footnotes. A line is `code | label = formula`."""

import offices

NAMES = [
    "Agriculture, forestry and fishing",
    "Mining and quarrying",
    "Machinery and equipment",
    "Construction",
    "Public administration and defence; compulsory social security",
    "Employment services",
    "Services of households as employers",
]
COUNT = len(NAMES)
EUROSTAT = (
    """TOTAL | Total = Z; D21X31 | Taxes less subsidies on products = vat;
    P2_ADJ | Total intermediate consumption / final use at purchasers' prices = Z + vat;
    D1 | Compensation of employees = pay; D11 | Wages and salaries = wage;
    D29X39 | Other taxes less other subsidies on production = levy - aid;
    P51C | Consumption of fixed capital = wear;
    B2A3N | Operating surplus and mixed income, net = profit + mixed;
    B2A3G | Operating surplus and mixed income, gross = gos; B3G | Mixed income, gross = mixed;
    B1G | Value added, gross = gva; P1 | Output = out; P7_B0 | Imports intra-EU = imp * 0.7;
    P7_U2 | Imports from members of the euro area = imp * 0.4;
    P7_U3 | Imports from non-members of the euro area = imp * 0.3;
    P7_D0 | Imports extra-EU = imp * 0.3; P7 | Imports of goods and services = imp;
    TS_BP | Total supply at basic prices = out + imp""",
    """TOTAL | Total = Z; P3_S13 | Final consumption expenditure by government = gov;
    P3_S14 | Final consumption expenditure by households = hh;
    P3_S15 | Final consumption expenditure by non-profit organisations serving households = npish;
    P3 | Final consumption expenditure = hh + npish + gov;
    P51G | Gross fixed capital formation = gfcf; P52 | Changes in inventories = stock;
    P53 | Acquisitions less disposals of valuables = error;
    P5M | Changes in inventories and acquisition less disposals of valuables = stock + error;
    P5 | Gross capital formation = gfcf + stock + error; P6_B0 | Exports intra-EU = near;
    P6_U2 | Exports to members of the euro area = near * 0.6;
    P6_U3 | Exports to non-members of the euro area = near * 0.4; P6_D0 | Exports extra-EU = far;
    P6 | Exports of goods and services = exp; TFU | Total final use = fd;
    TU | Total use = Z + fd""",
)
OECD = (
    """TXS_INT_FNL | Taxes less subsidies on intermediate and final products = vat + levy - aid;
    TTL_INT_FNL | Total intermediate consumption at purchasers' prices = Z + vat + levy - aid;
    VALU | Value added at basic prices = pay + gos; OUTPUT | Output at basic prices = out""",
    """HFCE | Final consumption expenditure of households = hh;
    NPISH | Final consumption expenditure of non-profit institutions serving households = npish;
    GGFC | Final consumption expenditure of general government = gov;
    GFCF | Gross Fixed Capital Formation = gfcf; INVNT | Changes in inventories = stock;
    CONS_NONRES | Direct purchases by non-residents (exports) = near;
    EXPO | Exports (cross border) = far; IMPO | Imports (cross border) = -imp""",
)
ONS = (
    """_T | Total domestic consumption = Z; P7 | Use of imported products, cif = bought;
    D21X31 | Taxes less subsidies on products = vat;
    P2 | Total intermediate/final use at purchaser's prices = Z + bought + vat;
    D1 | Compensation of employees = pay; B2A3G | Gross Operating Surplus and mixed income = gos;
    D29X39 | Taxes less subsidies on production = levy - aid; GVA | Gross Value Added = gva;
    P1 | Total output at basic prices = out""",
    """_T | Total intermediate demand = Z; P3 S1 | Final consumption expenditure = gov + hh + npish;
    P3 S13 | General government = gov; P3 S1311 | Central government = gov * 0.6;
    P3 S1313 | Local government = gov * 0.4; P3 S14 | Households = hh;
    P3 S15 | Non-profit instns serving households = npish;
    P51G | Gross fixed capital formation = gfcf; P52 | Changes in inventories = stock;
    P53 | Valuables = error; P61EU | Exports of goods to EU = near * 0.5;
    P61RW | Exports of goods to rest of the world = near * 0.5; P62 | Exports of services = far;
    TD | Total demand for products = Z + fd""",
)
BEA = (
    """Other | Noncomparable imports and rest-of-the-world adjustment [1] = bought;
    T005 | Total Intermediate = Z + bought; V001 | Compensation of employees = pay;
    T00OTOP | Other taxes on production = levy; T00OSUB | Less: Other subsidies on production = aid;
    V003 | Gross operating surplus = gos; VABAS | Value Added (basic prices) = gva;
    T018 | Total industry output (basic prices) = out;
    T00TOP | Plus: Taxes on products and imports = jobs / 400;
    T00SUB | Less: Subsidies on products = aid * 0.4;
    VAPRO | Value Added (producer prices) = gva + jobs / 400 - aid * 0.4""",
    """T001 | Total Intermediate = Z; F010 | Personal consumption expenditures = hh;
    F02E | Nonresidential private fixed investment in equipment = gfcf * 0.7;
    F02R | Residential private fixed investment = gfcf * 0.3;
    F030 | Change in private inventories = stock; F040 | Exports of goods and services = exp;
    F050 | Imports of goods and services = -imp;
    F06C | Federal national defense: Consumption expenditures = gov * 0.3;
    F10C | State and local: Consumption expenditures = gov * 0.7;
    | Total Final Uses (GDP) = fd - imp; T019 | Total use of products = Z + fd - imp""",
)
ABS = (
    """T1 | Total Intermediate Use = Z; P1 | Compensation of employees = pay;
    P2 | Gross operating surplus & mixed income = gos; P3 | Taxes less subsidies on products = vat;
    P4 | Other taxes less subsidies on production = levy - aid;
    P5 | Complementary imports = bought * 0.05; P6 | Competing imports = bought * 0.95;
    | Australian Production = out; | Value Added = gva""",
    """T4 | Total Industry Uses = Z; Q1 | Households, Final Consumption Expenditure = hh;
    Q2 | General Government, Final Consumption Expenditure = gov;
    Q3 | Private, Gross Fixed Capital Formation = gfcf * 0.7;
    Q4 | Public Corporations, Gross Fixed Capital Formation = gfcf * 0.1;
    Q5 | General Government, Gross Fixed Capital Formation = gfcf * 0.2;
    Q6 | Changes in Inventories = stock; Q7 | Exports = exp; T5 | Final Uses (Q1 to Q7) = fd;
    T6 | Total Supply = Z + fd""",
)
CANADA = (
    """PRM100000 | Taxes on products = vat; PRM300000 | Subsidies on production = -aid;
    PRM400000 | Taxes on production = levy; PRM500000 | Wages and salaries = wage;
    PRM600000 | Employers' social contributions = dues; PRM700000 | Gross mixed income = mixed;
    PRM800000 | Gross operating surplus = wear + profit; TOTAL | Total = out""",
    """PEC00000 | Household final consumption expenditure = hh;
    CEN00000 | Non-profit institutions serving households' final consumption expenditure = npish;
    CEG00000 | Governments final consumption expenditure = gov;
    CO000000 | Gross fixed capital formation, construction = gfcf * 0.55;
    ME000000 | Machinery and equipment = gfcf * 0.3;
    IP000000 | Intellectual property products = gfcf * 0.15;
    INV00000 | Changes in inventories = stock; INTEX000 | International exports = far;
    INTRX000 | International re-exports = near; INTIM000 | International imports = -imp;
    TOTAL | Total = Z + fd - imp""",
)
JAPAN = (
    """70 | Total of intermediate sectors = Z;
    71 | Consumption expenditure outside households (row) = dues;
    91 | Compensation of employees = wage; 92 | Operating surplus = profit + mixed;
    93 | Consumption of fixed capital = wear;
    94 | Indirect taxes (except custom duties and commodity taxes on imported goods) = levy;
    95 | (less) Current subsidies = -aid; 96 | Total of gross value added sectors = gva;
    97 | Domestic production (gross inputs) = out""",
    """70 | Total of intermediate sectors = Z;
    71 | Consumption expenditure outside households (column) = npish;
    72 | Consumption expenditure (private) = hh;
    73 | Consumption expenditure of general government = gov;
    74 | Gross domestic fixed capital formation (public) = gfcf * 0.2;
    75 | Gross domestic fixed capital formation (private) = gfcf * 0.8;
    76 | Increase in stocks = stock; 78 | Total domestic final demand = fd - exp;
    79 | Total domestic demand = Z + fd - exp; 81 | Exports total = exp;
    82 | Total final demand = fd; 83 | Total demand = Z + fd; 84 | (less) Imports = -imp;
    85 | (less) Custom duties = -duty * 0.3;
    86 | (less) Commodity taxes on imported goods = -duty * 0.7;
    87 | (less) Total imports = -imp - duty; 88 | Total of final demand sectors = fd - imp - duty;
    97 | Domestic production (gross outputs) = Z + fd - imp - duty""",
)
PREFECTURE = (
    """70 | 内生部門計 = Z; 71 | 家計外消費支出（行） = dues; 91 | 雇用者所得 = wage;
    92 | 営業余剰 = profit + mixed; 93 | 資本減耗引当 = wear;
    94 | 間接税（関税・輸入品商品税を除く。） = levy; 95 | （控除）経常補助金 = -aid;
    96 | 粗付加価値部門計 = gva; 97 | 県内生産額 = out""",
    """70 | 内生部門計 = Z; 71 | 家計外消費支出（列） = npish; 72 | 民間消費支出 = hh;
    73 | 一般政府消費支出 = gov; 74 | 県内総固定資本形成（公的） = gfcf * 0.2;
    75 | 県内総固定資本形成（民間） = gfcf * 0.8; 76 | 在庫純増 = stock;
    78 | 県内最終需要計 = fd - exp; 79 | 県内需要合計 = Z + fd - exp; 81 | 移輸出計 = exp;
    82 | 最終需要計 = fd; 83 | 需要合計 = Z + fd; 87 | （控除）移輸入計 = -imp;
    88 | 最終需要部門計 = fd - imp; 97 | 県内生産額 = Z + fd - imp""",
)
CHINA = (
    """TII | 中间投入合计 = Z; VA001 | 劳动者报酬 = pay; VA002 | 生产税净额 = levy - aid;
    VA003 | 固定资产折旧 = wear; VA004 | 营业盈余 = profit + mixed; TVA | 增加值合计 = gva;
    TI | 总投入 = out""",
    """TIU | 中间使用合计 = Z; FU101 | 最终使用>消费支出>居民消费支出>农村居民 = npish;
    FU102 | >>>城镇居民 = hh; THC | >>>小计 = hh + npish; FU103 | >>政府消费支出 = gov;
    TC | >>合计 = hh + npish + gov; FU201 | >资本形成总额>固定资本形成总额 = gfcf;
    FU202 | >>存货变动 = stock; GCF | >>合计 = gfcf + stock; EX | >出口 = exp;
    TFU | >最终使用合计 = fd - error; IM | 进口 = imp; ERR | 其他 = error;
    GO | 总产出 = Z + fd - imp""",
)
GERMANY = (
    """| Vorleistungen der Produktionsbereiche bzw. letzte Verwendung von Gütern = Z;
    | Gütersteuern abzüglich Gütersubventionen = vat;
    | Vorleistungen zu Anschaffungspreisen = Z + vat; | Arbeitnehmerentgelt im Inland = pay;
    | darunter: Bruttolöhne und -gehälter = wage;
    | Sonstige Produktionsabgaben abzüglich sonstige Subventionen = levy - aid;
    | Abschreibungen = wear; | Nettobetriebsüberschuss = profit + mixed;
    | Bruttowertschöpfung = gva; | Produktionswert = out;
    | Importe gleichartiger Güter zu cif-Preisen = imp; | darunter: aus EU-Ländern = imp * 0.6;
    | Gesamtes Aufkommen an Gütern = out + imp""",
    """| zusammen = Z;
    | Letzte Verwendung von Gütern>Konsumausgaben>privater Haushalte im Inland = hh;
    | >>privater Organisationen ohne Erwerbszweck = npish; | >>des Staates = gov;
    | >Anlageinvestitionen>Ausrüstungen und sonstige Anlagen = gfcf * 0.6; | >>Bauten = gfcf * 0.4;
    | >Vorratsveränderungen und Nettozugang an Wertsachen = stock; | >Exporte>zusammen = exp;
    | >>darunter in EU-Länder = near; | >zusammen = fd; | Gesamte Verwendung von Gütern = Z + fd""",
)


def _table(rng, layout, row_prefix, column_prefix, digits):
    """The (code, label) of each row and column, the cells, and the figures to be found."""
    *labels, cells, figures = offices.table(rng, COUNT, layout)
    rows, columns = (
        [(f"{prefix}{3 * i + 1:02}", name) for i, name in enumerate(NAMES)]
        + [tuple(part.strip() for part in label.split("|")) for label in further]
        for prefix, further in zip((row_prefix, column_prefix), labels)
    )
    return rows, columns, cells.round(digits).tolist(), figures


def _grid(rows, columns, cells, zero=None, names_first=False):
    """With a line of codes and a line of names on each axis."""
    heads = [[None, None, *level] for level in zip(*columns)]
    body = [[*stub, *(value or zero for value in row)] for stub, row in zip(rows, cells)]
    return heads[:: -1 if names_first else 1] + body


def _cells(rows, columns, cells):
    for row, values in zip(rows, cells):
        yield from ((row, column, value) for column, value in zip(columns, values) if value)


def _tiers(columns, top):
    """Headings merged over several lines, where `>` parts the tiers."""
    heads = [[top * (i == 0), name] for i, (_, name) in enumerate(columns[:COUNT])]
    heads += [label.split(">") for _, label in columns[COUNT:]]
    return [[head[tier] if tier < len(head) else None for head in heads] for tier in range(4)]


def eurostat_browser(rng, digits):
    """A column of flags follows each column of figures."""
    rows, columns, cells, figures = _table(rng, EUROSTAT, "CPA_C", "CPA_C", digits)
    grid = _grid(rows, columns, cells, ":")
    flagged = [
        [
            *row[:2],
            *(x for cell in row[2:] for x in (cell, "e" if i == 4 and cell != ":" else None)),
        ]
        for i, row in enumerate(grid)
    ]
    flagged[0][:2], flagged[1][:2] = ["PRD_USE (Codes)"] * 2, ["PRD_USE (Labels)"] * 2
    flagged.insert(2, ["PRD_AVA (Codes)", "PRD_AVA (Labels)"])
    title = [["Dataset:", "Symmetric input-output table"], [], ["Time", None, "2020"], []]
    return [*title, *flagged, [], ["Special value"], [":", "not available"]], figures


def eurostat_sdmx(rng, digits):
    """Long, with codes in the order of the alphabet, for two years."""
    lines = [
        ["DATAFLOW", "unit", "prd_use", "prd_ava", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"]
    ]
    for year in 2019, 2020:
        *table, figures = _table(rng, EUROSTAT, "CPA_C", "CPA_C", digits)
        lines += [
            ["NAIO(1.0)", "MIO_EUR", c[0], r[0], "XX", year, v, None] for r, c, v in _cells(*table)
        ]
    return [lines[0], *sorted(lines[1:], key=lambda line: line[:6])], figures


def oecd_sheet(rng, digits):
    rows, columns, cells, figures = _table(rng, OECD, "TTL_", "D", digits)
    head = ["To: (sector in column)", None, *(f"{code}: {name}" for code, name in columns)]
    body = [[f"{code}: {name}", None, *row] for (code, name), row in zip(rows, cells)]
    title = [["Dataset: Input-Output Tables"], ["Unit", None, "US Dollar, Millions"]]
    return [*title, head, ["From: (sector in row)"], *body, ["Data extracted today"]], figures


def oecd_long(rng, digits):
    """Goods go from the row to the column, and so payments go the other way."""
    *table, figures = _table(rng, OECD, "TTL_", "D", digits)
    head = ["COU", "ROW", "From: (sector in row)", "COL", "To: (sector in column)", "TIME"]
    lines = [["XXX", *row, *column, 2018, 6, value] for row, column, value in _cells(*table)]
    return [[*head, "PowerCode Code", "Value"], *lines], figures


def ons(rng, digits):
    rows, columns, cells, figures = _table(rng, ONS, "CPA_C", "CPA_C", digits)
    grid = _grid(rows, columns, cells, "-")
    grid[0][:2], grid[1][:2] = ["Domestic use", "CPA"], ["CPA", "Product"]
    grid = [[*row[: COUNT + 3], None, *row[COUNT + 3 :]] for row in grid]
    return [
        ["Input-output table"],
        ["£ million"],
        *grid[: COUNT + 3],
        [],
        *grid[COUNT + 3 :],
    ], figures


def bea(rng, digits):
    rows, columns, cells, figures = _table(rng, BEA, "3", "3", digits)
    grid = _grid(rows, columns, cells, "---")
    grid[0][1], grid[1][:2] = "Commodities/Industries", ["IOCode", "Name"]
    return [["Flows by sector"], ["[Millions of dollars]"], [2022], [], *grid, ["Legend"]], figures


def australia(rng, digits):
    rows, columns, cells, figures = _table(rng, ABS, "01", "01", digits)
    grid = _grid(rows, columns, cells, 0, names_first=True)
    grid[0][1], grid[1][0] = "USE", "SUPPLY"
    return [["Table 5. Industry by industry flow table ($m)"], *grid[:-1], [], grid[-1]], figures


def canada(rng, digits):
    rows, columns, cells, figures = _table(rng, CANADA, "BS", "BS", digits)
    grid = _grid(rows, columns, cells, None, names_first=True)
    numbers = [None, None, *range(1, len(rows) + 1)]
    return [["Basic prices"], *([n, *row] for n, row in zip(numbers, grid))], figures


def canada_long(rng, digits):
    *table, figures = _table(rng, CANADA, "BS", "BS", digits)
    head = [
        "REF_DATE",
        "GEO",
        "Supply",
        "Use",
        "UOM_ID",
        "VECTOR",
        "COORDINATE",
        "VALUE",
        "DECIMALS",
    ]
    return [head] + [
        [2019, "Canada", f"{r[1]} [{r[0]}]", f"{c[1]} [{c[0]}]", 81, f"v{i}", f"1.1.{i}", value, 0]
        for i, (r, c, value) in enumerate(_cells(*table))
    ], figures


def japan(rng, digits, layout=JAPAN):
    rows, columns, cells, figures = _table(rng, layout, "", "", digits)
    return [["2020", None, None, "(1 billion yen)"], *_grid(rows, columns, cells, 0)], figures


def prefecture(rng, digits):
    return japan(rng, digits, PREFECTURE)


def china(rng, digits):
    rows, columns, cells, figures = _table(rng, CHINA, "0", "0", digits)
    groups = {0: "中间投入", COUNT + 1: "增加值"}
    body = [
        [groups.get(i), name, code, *(value or "—" for value in row)]
        for i, ((code, name), row) in enumerate(zip(rows, cells))
    ]
    body[-1][:2] = "总投入", None
    heads = [[None, None, None, *tier] for tier in _tiers(columns, "中间使用")]
    heads[0][:3] = "投入＼产出", None, "代码"
    return [
        ["投入产出表"],
        *heads,
        ["代码", None, "—", *(code for code, _ in columns)],
        *body,
    ], figures


def germany(rng, digits):
    rows, columns, cells, figures = _table(rng, GERMANY, "", "", digits)
    heads = [[None] * 3 + tier for tier in _tiers(columns, "Input der Produktionsbereiche")[:3]]
    heads[0][:3] = "Lfd. Nr.", "CPA", "Verwendung / Aufkommen"
    body = [
        [i, *stub, *(value or "–" for value in row)]
        for i, (stub, row) in enumerate(zip(rows, cells), 1)
    ]
    numbers = [None] * 3 + [*range(1, len(columns) + 1)]
    return [["Input-Output-Tabelle, Mill. EUR"], *heads, numbers, *body], figures


FILES = [
    *(eurostat_browser, eurostat_sdmx, oecd_sheet, oecd_long, ons, bea, australia),
    *(canada, canada_long, japan, prefecture, china, germany),
]
