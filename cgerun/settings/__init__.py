"""The settings file."""
# ruff: noqa: F401 (the imports are what this package offers)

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
