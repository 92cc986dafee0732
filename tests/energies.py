"""Random economies with nests, emissions and a technology."""

import numpy as np
from economies import random_sam

from cgerun.settings import ELASTICITIES


def goods_of(sam):
    return [name for name in sam.index if name.startswith(("com", "sec"))]


def makers_of(sam):
    return [name for name in sam.index if name.startswith(("act", "sec"))]


def random_nests(rng, inputs, prefix, **more):
    """A tree of up to three levels over some of the inputs."""
    waiting, nests = [str(each) for each in rng.permutation(inputs)], {}
    for number in range(min(3, len(inputs) - 1)):
        name = f"{prefix}{number}"
        nests[name] = {"inputs": waiting[:2], "elasticity": float(rng.uniform(0.1, 2.5)), **more}
        waiting = waiting[2:]
        waiting.insert(int(rng.integers(0, 2)), name)
    return nests


def energy_economy(seed):
    """The first two goods are fuels, and a technology can make the third."""
    rng = np.random.default_rng(seed)
    sam = random_sam(rng, 4, spread=0.7, trade=seed % 2 == 1, split=seed % 4 >= 2)
    goods, makers = goods_of(sam), makers_of(sam)
    settings = {
        "elasticities": {key: float(rng.uniform(0.3, 2.5)) for key in ELASTICITIES},
        "nests": random_nests(rng, [*goods[:3], "lab", "cap"], "made")
        | random_nests(rng, goods[:3], "home", users=["hh*"]),
        "emissions": {
            "fuels": {goods[0]: 70, goods[1]: {makers[2]: 30, "hh0": 11}},
            "process": {makers[2]: 25},
            "money_unit": 1e9,
            "tonnes_unit": 1e6,
        },
        "technologies": {
            "wind": {
                "makes": goods[2],
                "costs": {"lab": 0.55, "cap": 0.15, goods[3]: 0.3},
                "markup": 1.1,
                "elasticity": 0.4,
                "emissions": 1e-3,
            }
        },
    }
    return sam, settings
