"""A SAM as rows of cells that the reader reads back."""

from collections.abc import Iterable, Iterator

from cgerun.arrays import Array
from cgerun.sam.matrix import InputTable, Sam

Row = list[str | float | None]


def with_roles(sam: Sam) -> Iterator[Row]:
    """Each account's role stands beside its name, so that it need not be inferred again."""
    if not all(account.role for account, size in zip(sam.accounts, sam.sizes) if size):
        return _square(sam, {})
    roles = [
        (a.role or "pass_through") + (f" on {a.factor}" if a.factor else "") for a in sam.accounts
    ]
    return _square(sam, {"role": roles})


def as_read(table: InputTable) -> Iterator[Row]:
    """A table in its own layout; a long or input-output table becomes a square one."""
    sam = table.sam
    if table.layout == "input-output":
        return with_roles(sam)
    if table.layout == "signed":
        count = len(table.places.columns)
        labels = [account.label for account in sam.accounts]
        rows = zip(labels[count:], -sam.values[count:, :count])
        return iter([[None, *labels[:count]], *(_row([label], values) for label, values in rows)])
    details = {key: [getattr(a, key) for a in sam.accounts] for key in ("group", "description")}
    return _square(sam, {key: texts for key, texts in details.items() if any(texts)})


def _square(sam: Sam, details: dict[str, list[str]]) -> Iterator[Row]:
    yield [*details, "account" if details else None, *sam.names]
    yield from map(_row, zip(*details.values(), sam.names), sam.values)


def _row(texts: Iterable[str], values: Array) -> Row:
    return [*texts, *(value or None for value in values.tolist())]
