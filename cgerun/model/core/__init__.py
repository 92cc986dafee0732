"""What a block is, what it declares, and the economy and point that it is asked about."""
# ruff: noqa: F401 (the imports are what this package offers)

from cgerun.model.core.block import Block, equation
from cgerun.model.core.point import Economy, Point, Values, union
from cgerun.model.core.setup import Setup
