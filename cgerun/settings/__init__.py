"""The settings file."""

from cgerun.settings.keys import (
    ELASTICITIES,
    INSTITUTIONS,
    KEYS,
    MARGINS,
    READING,
    ROLES,
    TABLES,
    TAXES,
    TRANSFER_RULES,
    WORLD_ELASTICITIES,
    is_number,
)
from cgerun.settings.toml import MAX_DEPTH, check_depth, read_toml, to_toml
from cgerun.settings.values import Settings, as_list, from_options, parse, spell_infinity

__all__ = [
    "ELASTICITIES",
    "INSTITUTIONS",
    "KEYS",
    "MARGINS",
    "MAX_DEPTH",
    "READING",
    "ROLES",
    "Settings",
    "TABLES",
    "TAXES",
    "TRANSFER_RULES",
    "WORLD_ELASTICITIES",
    "as_list",
    "check_depth",
    "from_options",
    "is_number",
    "parse",
    "read_toml",
    "spell_infinity",
    "to_toml",
]
