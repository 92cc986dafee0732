"""A long table that gives the same two accounts on several lines. Either further columns qualify
the accounts, or it holds several tables, as for years or regions."""

from collections import defaultdict
from itertools import combinations

from cgerun.sam.sheets.grid import chosen

Labels = dict[int, list[str]]  # for each column, what each line holds
_AS_LARGE = 0.9
_LINES_PER_KEY = 4  # a column whose labels repeat less often only counts the lines


def qualified(labels: Labels, pair: tuple[int, int]) -> Labels:
    """With its kind or region before each name that has several, if two columns give that."""
    for twins in combinations(_telling(labels, pair), 2):
        one, other = (set(labels[column]) for column in twins)
        if len(one & other) >= max(2, len(one | other) / 2):
            groups = defaultdict(set)
            sides = {c: list(zip(labels[twin], labels[c])) for twin, c in zip(twins, pair)}
            for group, name in {each for side in sides.values() for each in side}:
                groups[name].add(group)
            return labels | {
                c: [f"{group}.{name}" if len(groups[name]) > 1 else name for group, name in side]
                for c, side in sides.items()
            }
    return labels


def one_table(
    labels: Labels, pair: tuple[int, int], name: str | None
) -> tuple[list[int], str, list[str]]:
    """The lines of the table with that name, or else of the last that is about as large as any,
    then its name, and the names of the others."""
    keys: list[int] = []
    while telling := _telling(labels, (*pair, *keys)):
        keys.append(max(telling, key=lambda column: _count(labels, (*pair, *keys, column))))
    tables = defaultdict(list)
    for line, key in enumerate(zip(*(labels[column] for column in sorted(keys)))):
        tables[".".join(key)].append(line)
    if not tables:
        return [], "", []
    names = chosen(name, list(tables))
    most = max(len(tables[each]) for each in names)
    best = [each for each in names if len(tables[each]) >= _AS_LARGE * most][-1]
    return tables[best], best, [each for each in names if each != best]


def _telling(labels: Labels, columns: tuple[int, ...]) -> list[int]:
    """The columns that tell apart lines which these do not, without being a mere count."""
    count, lines = _count(labels, columns), len(labels[columns[0]])
    return [
        column
        for column in (labels if count < lines else ())
        if 1 < len(set(labels[column])) < lines / _LINES_PER_KEY
        and _count(labels, (*columns, column)) > count
    ]


def _count(labels: Labels, columns: tuple[int, ...]) -> int:
    return len(set(zip(*(labels[column] for column in columns))))
