"""Computable general equilibrium analysis, from a SAM to a checked result.

The names in `__all__` are the whole public interface; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from cgerun.errors import CgerunError, CheckError, InputError, NoEquilibriumError
from cgerun.version import __version__

if TYPE_CHECKING:
    from cgerun.api.model import calibrate
    from cgerun.api.scenarios import examples, run
    from cgerun.api.tables import aggregate, balance, check, init, multipliers, transport

__all__ = [
    "CgerunError",
    "CheckError",
    "InputError",
    "NoEquilibriumError",
    "__version__",
    "aggregate",
    "balance",
    "calibrate",
    "check",
    "examples",
    "init",
    "multipliers",
    "run",
    "transport",
]
_HOMES = {"calibrate": "model", "run": "scenarios", "examples": "scenarios"}


def __getattr__(name: str) -> object:
    """Import the numerical code on first use, so that `cgerun --help` starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'cgerun' has no attribute {name!r}")
    return getattr(import_module(f"cgerun.api.{_HOMES.get(name, 'tables')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
