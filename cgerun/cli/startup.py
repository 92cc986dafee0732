"""Shorten the imports of scipy, which are most of a small run."""

import importlib.util
import sys
from typing import Any

# scipy.optimize names these as it loads, but finding a root never uses them.
_SELDOM_USED = ("numpy.f2py", "numpy.testing", "numpy.polynomial", "scipy.spatial")


def defer_imports() -> None:
    """Have each of them load on its first use instead."""
    for name in _SELDOM_USED:
        spec = None if name in sys.modules else importlib.util.find_spec(name)
        if spec and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            package, _, attribute = name.rpartition(".")
            setattr(sys.modules[package], attribute, module)
    _defer_package("scipy.stats")


def _defer_package(name: str) -> None:
    """Let one of its modules load without the rest: Sobol points need no distributions."""
    spec = None if name in sys.modules else importlib.util.find_spec(name)
    if not (spec and (loader := spec.loader)):
        return
    package = sys.modules[name] = importlib.util.module_from_spec(spec)

    def load_all(attribute: str) -> Any:
        del vars(package)["__getattr__"]
        loader.exec_module(package)
        return getattr(package, attribute)

    vars(package)["__getattr__"] = load_all
