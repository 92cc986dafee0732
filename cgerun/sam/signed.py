"""Turn a signed matrix into the accounts of a SAM."""

import numpy as np

from cgerun.sam.matrix import MARKET, InputTable, Sam


def as_payments(table: InputTable) -> Sam:
    """A column pays the markets that it buys in, and is paid by those that it supplies. A column
    that is the sole supplier of a row with its own label, and of no other, is one account."""
    if table.layout != "signed":
        return table.sam
    network = table.sam.values
    sam = Sam(table.sam.accounts, np.maximum(network, 0) + np.maximum(-network, 0).T)
    into = np.arange(len(sam.names))
    for row, account in enumerate(sam.accounts):
        if account.name.endswith(MARKET) and account.label in table.places.columns:
            column = sam.names.index(account.label)
            suppliers, supplied = map(np.count_nonzero, (sam.values[:, row], sam.values[column]))
            if sam.values[column, row] and suppliers == supplied == 1:
                sam.values[column, row], into[row] = 0, column
    return sam.merged(into)
