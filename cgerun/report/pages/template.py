"""The settings file that `cgerun init` writes."""

from collections import defaultdict
from collections.abc import Mapping

from cgerun.sam.matrix import Account
from cgerun.sam.roles.infer import Roles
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
_REST = """
[demand]
# frisch = -1                     # -1 leaves no subsistence consumption
# income_elasticity = 1           # or a table by good

[closure]
# numeraire = "cpi"               # or "price[GOOD]", "factor_price[FACTOR]"
# government = "lump_sum"         # or "spending", "saving", or a tax such as "consumption_tax"
# investment = "savings_driven"   # or "fixed"
# specific_factors = []           # factors that cannot move between activities
# unemployment = {}               # { FACTOR = benchmark rate }: its real wage cannot fall
# rebate = {}                     # { HOUSEHOLD = weight }; by default, benchmark income
"""
_TRADE = '# exchange_rate = "flexible"      # or "fixed"\n'
_TRANSFERS = '\n[transfers]\n# "PAYER -> PAYEE" = "real"       # or "share", "nominal", "foreign"\n'


def settings_text(roles: Roles, settings: Settings) -> str:
    lines = [
        "# Settings for cgerun. Every line is optional; a line that starts with # shows a default."
    ]
    lines += [f"{key} = {to_toml(settings.get(key))}" for key in READING if settings.get(key)]
    members = defaultdict(list)
    for account in roles.sam.accounts:
        members[account.role].append(account)
    lines += ["", "[roles]  # as inferred: correct any that is wrong"]
    for role in filter(members.__contains__, ROLES):
        lines += _role_lines(role, members[role], roles.unsure)
    if roles.unsure:
        lines += [
            "# To confirm a guess, remove the # before its name; or move it to another role.",
            f"# Roles: {', '.join(ROLES)}",
        ]
    is_open = "world" in members
    lines += ["", "[elasticities]  # a number, or a table by account; the defaults are assumptions"]
    lines += [
        f"{f'# {key} = {value:g}':<34}# between {_BETWEEN[key]}"
        for key, value in ELASTICITIES.items()
        if is_open or key not in ("imports", "exports")
    ]
    return "\n".join(lines) + "\n" + _REST + _TRADE * is_open + _TRANSFERS


def _role_lines(role: str, members: list[Account], unsure: Mapping[str, str]) -> list[str]:
    """A guess is written as a comment, so that it stays a guess until someone confirms it."""
    notes = {a.name: f"  # a guess; or {unsure[a.name]}" for a in members if a.name in unsure}
    if any(account.factor for account in members):
        if not notes:
            return [f"{role} = {to_toml({a.name: a.factor for a in members})}"]
        entries = {a.name: f"{role}.{to_toml(a.name)} = {to_toml(a.factor)}" for a in members}
        return [
            f"# {text}{notes[name]}" if name in notes else text for name, text in entries.items()
        ]
    sure = [account.name for account in members if account.name not in notes]
    if not notes:
        return [f"{role} = {to_toml(sure)}"]
    guessed = [f"  # {to_toml(name)},{note}" for name, note in notes.items()]
    return [f"{role} = [", *[f"  {', '.join(map(to_toml, sure))},"] * bool(sure), *guessed, "]"]
