"""The Python interface, which the commands call too. docs/python.md lists all that it promises."""

from cgerun.api.model import Model, calibrate
from cgerun.api.results import Matrix, Result, Verdict

__all__ = ["Matrix", "Model", "Result", "Verdict", "calibrate"]
