import csv
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from cgerun.sam.read.table import read_table
from cgerun.settings import Settings

ROOT = Path(__file__).parent.parent
SAMS = ROOT / "sams"
DATA = ROOT / "tests" / "data"


def frame(name):
    return pd.read_csv(SAMS / f"{name}.csv", index_col=0).fillna(0.0).astype(float)


def rows_of(sam):
    """A SAM as rows of cells, with blanks for zeros."""
    body = [
        [name, *(value or None for value in row)]
        for name, row in zip(sam.index, sam.to_numpy().tolist())
    ]
    return [[None, *sam.columns], *body]


def save(path, rows, encoding="utf-8", **dialect):
    path = Path(path)
    rows = rows_of(rows) if isinstance(rows, pd.DataFrame) else rows
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", encoding=encoding, newline="") as file:
            csv.writer(file, **dialect).writerows(rows)
    return path


def from_payments(text):
    """A SAM from 'payer>receiver amount' entries, separated by commas."""
    entries = [entry.replace(">", " ").split() for entry in text.split(",")]
    names = list(dict.fromkeys(name for entry in entries for name in entry[:2]))
    sam = pd.DataFrame(0.0, index=names, columns=names)
    for payer, receiver, amount in entries:
        sam.loc[receiver, payer] += float(amount)
    return sam


def values(result):
    return result.to_frame().set_index("name")["value"]


def assert_balanced(sam):
    np.testing.assert_allclose(
        sam.sum(axis=0), sam.sum(axis=1), rtol=1e-9, atol=1e-9 * sam.abs().sum().max()
    )


def read(path, **settings):
    return read_table(Path(path), Settings(settings))


def assert_reads(path, sam=None, **settings):
    table, sam = read(path, **settings), frame("auta") if sam is None else sam
    found = pd.DataFrame(table.sam.values, index=table.sam.names, columns=table.sam.names)
    assert sorted(found.index) == sorted(sam.index)
    np.testing.assert_allclose(found.loc[sam.index, sam.columns], sam, rtol=1e-12)
    return table


def with_totals(sam, label):
    rows = [[*row, total] for row, total in zip(rows_of(sam), [label, *sam.sum(axis=1)])]
    return [*rows, [label, *sam.sum(axis=0)]]
