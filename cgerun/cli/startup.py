"""Shorten the import of scipy, which is most of a small run. This saves about a fifth of one."""

import importlib.util
import sys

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
