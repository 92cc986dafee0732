"""The oracle's nests, by the textbook formulas. Arrays may have any number of leading axes."""

import numpy as np


def log(values):
    """As in docs/solver.md, 1e-100 stands for zero."""
    return np.log(np.maximum(values, 1e-100))


def ces(values, prices, sigma):
    """The price index of the last axis, and each input's quantity for a unit of the bundle, both
    relative to the benchmark."""
    total = values.sum(-1, keepdims=True)
    shares = np.where(total > 0, values / np.where(total > 0, total, 1), 1 / values.shape[-1])
    logs = log(prices) * (values > 0)
    if abs(sigma - 1) < 1e-9:
        index = (shares * logs).sum(-1, keepdims=True)
    else:
        terms = np.where(shares > 0, (1 - sigma) * logs, -np.inf)
        top = terms.max(-1, keepdims=True)
        index = (top + np.log((shares * np.exp(terms - top)).sum(-1, keepdims=True))) / (1 - sigma)
    return np.exp(index[..., 0]), np.exp(np.minimum(sigma * (index - logs), 300) * (values > 0))


class Trees:
    """Each user's tree over the same list of inputs. `built_in` gives the members of the nests that
    every user has, the top one first; `values` is by user and input."""

    def __init__(self, users, inputs, values, built_in, settings):
        self.inputs, self.values, self.groups = inputs, values, {}
        nests = settings.get("nests", {})
        self.sigma = settings["elasticities"] | {k: nest["elasticity"] for k, nest in nests.items()}
        for i, user in enumerate(users):
            own = tuple(name for name, nest in nests.items() if user in nest["users"])
            members = {name: nests[name]["inputs"] for name in own}
            self.groups.setdefault(own, ([], _placed(built_in, members)))[0].append(i)

    def at(self, prices):
        """Each user's price index, and its use of each input, from prices by user and input."""
        index, use = np.ones(prices.shape[:-1]), np.ones(prices.shape)
        for users, members in self.groups.values():
            top, values = next(iter(members)), self.values[users]
            _, index[..., users], leaves = self._nest(top, members, values, prices[..., users, :])
            use[..., users, :] = np.stack([leaves[name] for name in self.inputs], -1)
        return index, use

    def _nest(self, name, members, values, prices):
        """Its benchmark value, its price, and the use of the leaves under it."""
        if name not in members:
            place = self.inputs.index(name)
            return values[:, place], prices[..., place], {name: 1.0}
        if not members[name]:
            return 0 * values[:, 0], np.ones(prices.shape[:-1]), {}
        worth, costs, leaves = zip(*(self._nest(k, members, values, prices) for k in members[name]))
        index, use = ces(np.stack(worth, -1), np.stack(costs, -1), self.sigma[name])
        under = {k: use[..., i] * each for i, part in enumerate(leaves) for k, each in part.items()}
        return sum(worth), index, under


def _placed(built_in, nests):
    """Named nests take their inputs out of the built-in ones. One that is no other's input joins
    the built-in nest that had all of its accounts, or else the top."""
    taken = {each for inputs in nests.values() for each in inputs}
    members = {name: [k for k in inputs if k not in taken] for name, inputs in built_in.items()}

    def under(name):
        return {k for each in nests[name] for k in under(each)} if name in nests else {name}

    top, *lower = built_in
    for name in (name for name in nests if name not in taken):
        members[next((k for k in lower if under(name) <= set(built_in[k])), top)].append(name)
    return members | nests
