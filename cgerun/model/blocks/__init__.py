"""The economics, a file for each block. Labels such as (P1) cite docs/model.md."""

from cgerun.model.blocks.demand import Demand
from cgerun.model.blocks.emissions import Emissions
from cgerun.model.blocks.excise import Excise
from cgerun.model.blocks.factors import Factors
from cgerun.model.blocks.government import Government
from cgerun.model.blocks.institutions import Institutions
from cgerun.model.blocks.investment import Investment
from cgerun.model.blocks.production import Production
from cgerun.model.blocks.supply import Supply
from cgerun.model.blocks.taxes import Taxes
from cgerun.model.blocks.technologies import Technologies
from cgerun.model.blocks.trade import Trade
from cgerun.model.blocks.world import World
from cgerun.model.core import Block

# Each block may use those before it.
BLOCKS: tuple[type[Block], ...] = (
    Taxes,
    Production,
    Trade,
    Supply,
    Demand,
    Institutions,
    Factors,
    Government,
    Investment,
    World,
    Technologies,
    Excise,
    Emissions,
)
