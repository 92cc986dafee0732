"""Computable general equilibrium analysis, from a SAM to a checked result.

The names in `__all__` are the whole public interface; docs/python.md describes them.
"""

from typing import TYPE_CHECKING

from cgerun.errors import CgerunError, CheckError, InputError, NoEquilibriumError
from cgerun.version import __version__

if TYPE_CHECKING:
    from cgerun.api import calibrate

__all__ = [
    "CgerunError",
    "CheckError",
    "InputError",
    "NoEquilibriumError",
    "__version__",
    "calibrate",
]


def __getattr__(name: str) -> object:
    """Import the numerical code on first use, so that `cgerun --help` starts at once."""
    if name == "calibrate":
        from cgerun.api import calibrate

        return calibrate
    raise AttributeError(f"module 'cgerun' has no attribute {name!r}")
