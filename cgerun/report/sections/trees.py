"""The nests of the settings: each distinct tree, and every share."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cgerun import names
from cgerun.model.core import Economy
from cgerun.model.nests.nesting import BUILT_IN, Branch
from cgerun.report.parts import Cell, Table, Text, columns_of

_BUILT_IN = (*BUILT_IN, "consumption")
_MOST_ACCOUNTS = 4  # of one nest, each on a line of its own
_MOST_TREES = 6


def shares(economy: Economy) -> Iterator[tuple[str, float]]:
    """`NEST_share[input,user]`, and `NEST_share[user]` for its own share of the nest above it."""
    for user, branches in economy.ask("trees", economy):
        label = economy.labels[user]
        for _, above, name, share, sigma in branches[1:]:
            if above not in _BUILT_IN:
                yield names.join(f"{above.lower()}_share", name, label), float(share)
            if sigma is not None and name not in _BUILT_IN:
                yield names.join(f"{name.lower()}_share", label), float(share)


def drawn(economy: Economy) -> Iterator[Table | Text]:
    """Users whose nests stand alike, with the same elasticities, share a drawing."""
    alike: dict[tuple[object, ...], dict[int, list[Branch]]] = defaultdict(dict)
    for user, branches in economy.ask("trees", economy):
        shape = tuple(each._replace(share=0) for each in branches if each.sigma is not None)
        alike[shape][user] = branches
    commonest = sorted(alike.values(), key=len, reverse=True)
    for place, trees in enumerate(commonest):
        ends = ["Least", "Most"] if len(trees) > 1 else []
        columns = columns_of(text=["Nest or input"], number=["Elasticity", "Share", *ends])
        rows = [row[: len(columns)] for row in _lines(list(trees.values()))]
        title = f"The tree of {economy.sam.named(np.array(list(trees)), _MOST_ACCOUNTS)}"
        yield Table(title, columns, rows, most=len(rows) if place < _MOST_TREES else 0)
    if commonest:
        yield Text("A share is of the nest above it; for several users, it is their mean.")
    if len(commonest) > _MOST_TREES:
        yield Text(f"--all shows {len(commonest) - _MOST_TREES} more trees.")


def _lines(trees: list[list[Branch]]) -> Iterator[tuple[Cell, ...]]:
    inputs: dict[str, dict[str, np.ndarray]] = defaultdict(dict)  # each one's share, by user
    for user, tree in enumerate(trees):
        for branch in tree:
            inputs[branch.above].setdefault(branch.name, np.zeros(len(trees)))[user] = branch.share
    sigmas = {branch.name: float(branch.sigma) for branch in trees[0] if branch.sigma is not None}

    def under(nest: str, depth: int) -> Iterator[tuple[Cell, ...]]:
        lines = dict(inputs[nest])
        accounts = [name for name in lines if name not in sigmas]
        if len(accounts) > _MOST_ACCOUNTS:
            lines[f"{len(accounts)} accounts"] = np.sum([lines.pop(a) for a in accounts], axis=0)
        for name, share in lines.items():
            stem = "|  " * (depth - 1) + ("|- " if depth else "")
            figures = (float(each) for each in (share.mean(), share.min(), share.max()))
            yield stem + name, sigmas.get(name), *figures
            yield from under(name, depth + 1) if name in sigmas else ()

    return under("", 0)
