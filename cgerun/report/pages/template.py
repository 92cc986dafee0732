"""The settings file that `cgerun init` writes."""

from collections.abc import Mapping
from textwrap import wrap
from typing import Any

import tomli_w

from cgerun.arrays import Mask
from cgerun.names import fold
from cgerun.sam import families
from cgerun.sam.matrix import Account, Sam
from cgerun.sam.roles.infer import Roles
from cgerun.sam.roles.payments import GOODS, MARKETS
from cgerun.settings import ELASTICITIES, READING, ROLES, Settings, to_toml

_BETWEEN = {
    "output": "value added and the intermediate bundle",
    "value_added": "factors",
    "intermediate": "intermediate inputs",
    "consumption": "what a household buys",
    "government": "what a government buys",
    "investment": "investment goods",
    "supply": "the makers of one commodity; inf is perfect substitutes",
    "yields": "the products of one activity",
    "imports": "home and imported goods",
    "exports": "home sales and exports",
}
_DEFAULTS: dict[str, dict[str, tuple[Any, str]]] = {
    "demand": {
        "frisch": (-1, "-1 leaves no subsistence consumption"),
        "income_elasticity": (1, "or a table by good"),
    },
    "closure": {
        "numeraire": ("cpi", 'or "price[GOOD]", "factor_price[FACTOR]"'),
        "government": ("lump_sum", 'or "spending", "saving", or a tax such as "consumption_tax"'),
        "investment": ("savings_driven", 'or "fixed"'),
        "specific_factors": ([], "factors that cannot move between activities"),
        "unemployment": ({}, "{ FACTOR = benchmark rate }: its real wage cannot fall"),
        "rebate": (["*"], "who shares the lump sum; or { HOUSEHOLD = weight }"),
        "exchange_rate": ("flexible", 'or "fixed"'),
    },
    "transfers": {"PAYER -> PAYEE": ("real", 'or "share", "nominal", "foreign"')},
}
_ONLY_IF_OPEN = ("imports", "exports", "exchange_rate")
_ENERGY_ELASTICITY = 0.5
_FEWEST_GOODS = 3  # in a SAM for which anything is proposed


def settings_text(roles: Roles, settings: Settings) -> str:
    sam = roles.sam.only(roles.sam.sizes > 0)
    lines = ["# Settings for cgerun. Every line is optional. To use one, remove the # before it."]
    kept = *READING, "balance", "reroute"
    lines += [_entry(key, settings.get(key)) for key in kept if settings.get(key)]
    is_small = sam.has(*MARKETS).sum() < _FEWEST_GOODS
    if not is_small:
        lines.append(_offer("unit", "UNIT", 'what the figures are in, such as "million rand"'))
    lines += ["", "[roles]  # as inferred: correct any that is wrong"]
    for role in ROLES:
        if members := [account for account in roles.sam.accounts if account.role == role]:
            lines += _role_lines(role, members, roles.unsure)
    if roles.unsure:
        lines += [
            "# To confirm a guess, remove the # before its name; or move it to another role.",
            *wrap(f"Roles: {', '.join(ROLES)}", 96, initial_indent="# ", subsequent_indent="# "),
        ]
    taken = {fold(account.label) for account in roles.sam.accounts}
    lines += [] if is_small else _groups(sam, taken)
    elasticities = {key: (value, f"between {_BETWEEN[key]}") for key, value in ELASTICITIES.items()}
    for table, defaults in ({"elasticities": elasticities} | _DEFAULTS).items():
        remark = "  # a number, or a table by account; these defaults are assumptions"
        lines += ["", f"[{table}]" + (remark if table == "elasticities" else "")]
        lines += [
            _offer(key, *default)
            for key, default in defaults.items()
            if key not in _ONLY_IF_OPEN or sam.has("world").any()
        ]
    lines += [] if is_small else _energy_tree(sam, taken)
    return "\n".join(lines) + "\n"


def _entry(key: str, value: Any) -> str:
    """A line of TOML. The writer would spread a list or a table over many."""
    written = tomli_w.dumps({key: 0}).removesuffix("0\n")
    return written + ("{}" if value == {} else to_toml(value))


def _offer(key: str, value: Any, remark: str) -> str:
    return f"# {_entry(key, value):<30}  # {remark}"


def _labels(sam: Sam, accounts: Mask) -> list[str]:
    return list(dict.fromkeys(a.label for a, is_in in zip(sam.accounts, accounts) if is_in))


def _free(name: str, taken: set[str]) -> str:
    """A group or a nest may not have the name of an account."""
    return _free(f"all_{name}", taken) if name in taken else name


def _groups(sam: Sam, taken: set[str]) -> list[str]:
    proposed = families.sectors(sam) | families.households(sam)
    members = {_free(name, taken): _labels(sam, accounts) for name, accounts in proposed.items()}
    entries = [f"# {_entry(name, each)}" for name, each in members.items() if each]
    if all(len(each) < 2 for each in members.values()):
        return []
    placed = {label for each in members.values() for label in each}
    left = [label for label in _labels(sam, sam.has(*GOODS)) if label not in placed]
    if left and "industry" in proposed:
        entries.append(f"# In no broad sector: {to_toml(left)}")
    return ["", "[groups]  # proposed from names and descriptions: check the members", *entries]


def _energy_tree(sam: Sam, taken: set[str]) -> list[str]:
    electricity, fuels = (_labels(sam, accounts) for accounts in families.energy(sam))
    nests: dict[str, dict[str, Any]] = {}

    def nest(name: str, inputs: list[str], elasticity: float) -> list[str]:
        """What stands for these inputs in the nest above."""
        if len(inputs) < 2:
            return inputs
        nests[_free(name, taken)] = {"inputs": inputs, "elasticity": elasticity}
        return [_free(name, taken)]

    energy = nest("energy", [*electricity, *nest("fuels", fuels, 1)], _ENERGY_ELASTICITY)
    nest("kle", ["value_added", *energy], _ENERGY_ELASTICITY)
    lines = [
        "",
        "# A capital-labour-energy tree, in which energy can give way to value added. Use all of",
        "# its nests or none. The elasticities are assumptions. Add `users` to each nest to leave",
        "# out any activity, such as a refinery, for which a fuel is a raw material.",
    ]
    for name, entries in reversed(nests.items()):
        lines += [f"# [nests.{name}]", *(f"# {_entry(*entry)}" for entry in entries.items())]
    return lines if nests else []


def _role_lines(role: str, members: list[Account], unsure: Mapping[str, str]) -> list[str]:
    """A guess is written as a comment, so that it stays a guess until someone confirms it."""
    notes = {a.name: f"  # a guess; or {unsure[a.name]}" for a in members if a.name in unsure}
    if any(account.factor for account in members):
        if not notes:
            return [_entry(role, {a.name: a.factor for a in members})]
        entries = {a.name: f"{role}.{_entry(a.name, a.factor)}" for a in members}
        return [
            f"# {text}{notes[name]}" if name in notes else text for name, text in entries.items()
        ]
    sure = [account.name for account in members if account.name not in notes]
    if not notes:
        return [_entry(role, sure)]
    guessed = [f"  # {to_toml(name)},{note}" for name, note in notes.items()]
    confirmed = [f"  {', '.join(map(to_toml, sure))},"] if sure else []
    return [f"{role} = [", *confirmed, *guessed, "]"]
