"""The commands that work on a table without the model."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cgerun.cli.options import Balance, Json, Output, Reading, SamFile, SettingsFile
from cgerun.cli.streams import say
from cgerun.errors import InputError, printable

if TYPE_CHECKING:
    from cgerun.sam.matrix import Table
    from cgerun.settings import Settings


def _read(
    sam: Path, named: Path | None, reading: Reading, balance: bool = False
) -> tuple["Table", "Settings"]:
    from cgerun.analysis.loading import load

    settings = load.find_settings(sam, named).overridden(reading.overrides(balance))
    return load.read(sam, settings), settings


def check(sam: SamFile, reading: Reading, output: Output, settings: SettingsFile = None) -> int:
    """Show a SAM's layout, balance and roles, and name any likely typo.

    Example: cgerun check sam.xlsx
    """
    from cgerun.analysis.loading.identify import roles_of
    from cgerun.report.pages.check import check

    table, chosen = _read(sam, settings, reading)
    return output.deliver(check(table, roles_of(table, chosen), chosen))


def init(sam: SamFile, reading: Reading, json: Json = False) -> int:
    """Write a settings file beside a SAM, with the roles found and the defaults.

    Example: cgerun init sam.xlsx
    """
    from cgerun.analysis.loading.identify import roles_of, transposed
    from cgerun.files import write_atomically
    from cgerun.report.pages.template import settings_text

    table, chosen = _read(sam, None, reading)
    path, roles = sam.with_suffix(".toml"), roles_of(table, chosen)
    if path.exists():
        raise InputError(f"{path} exists already. Edit it, or rename it and run this again.")
    if roles.transposed:
        raise InputError(transposed(table))
    write_atomically(path, settings_text(roles, chosen).encode())
    return _written(
        [path], f"Wrote {path}. Check its roles, then run `cgerun calibrate {sam}`.", json
    )


def examples(
    folder: Annotated[Path, Argument(help="Where to put sams/ and scenarios/.")] = Path(),
    json: Json = False,
) -> int:
    """Copy the bundled SAMs and scenarios to a folder.

    Example: cgerun examples demo
    """
    from cgerun.files import copy_examples

    written, kept = copy_examples(folder)
    for path in kept:
        say(f"Note: {path} differs from the example, and was left as it is.")
    return _written(
        written, f"Copied {len(written)} files. Try `cgerun run {folder / 'scenarios'}`.", json
    )


def _written(paths: list[Path], message: str, json: bool) -> int:
    from cgerun.report.render.formats import to_json

    sys.stdout.write(
        to_json({"format": 1, "status": "ok", "files": [path.as_posix() for path in paths]})
        if json
        else printable(message) + "\n"
    )
    return 0


def balance(
    sam: SamFile,
    reading: Reading,
    output: Output,
    settings: SettingsFile = None,
    method: Annotated[
        str, Option(metavar="NAME", help="cross-entropy or least-squares.")
    ] = "cross-entropy",
    target: Annotated[
        list[str] | None,
        Option(
            metavar="TOTALS",
            help="NAME=TOTAL, a two-column file, or the label of a line in the table.",
        ),
    ] = None,
    lock: Annotated[
        list[str] | None,
        Option(metavar="CELL", help="Keep a cell as it is: D8, or RECEIVER,PAYER."),
    ] = None,
    move_negatives: Annotated[
        bool, Option("--move-negatives", help="First move each negative cell to the opposite cell.")
    ] = False,
) -> int:
    """Balance a SAM by the least change. A .xlsx or .csv --out holds the new SAM.

    Example: cgerun balance sam.xlsx --out balanced.xlsx
    """
    from cgerun.analysis.loading.mistakes import refuse_mistakes
    from cgerun.report.pages.check import balance
    from cgerun.sam.mend.options import mend

    table, chosen = _read(sam, settings, reading)
    refuse_mistakes(chosen)
    mended = mend(table, method, target or [], lock or [], move_negatives)
    mended = mended.noting(
        *["Nothing was saved. Add --out balanced.xlsx to keep the result."] * (not output.out)
    )
    return output.deliver(
        balance(table, mended, method, chosen), *map(Path, target or []), sam_first=True
    )


def aggregate(
    sam: SamFile,
    map: Annotated[
        Path,
        Option(
            metavar="FILE",
            help="Two columns: an account or wildcard, and its group.",
            show_default=False,
        ),
    ],
    reading: Reading,
    output: Output,
    settings: SettingsFile = None,
) -> int:
    """Merge accounts into groups. A .xlsx or .csv --out holds the new SAM.

    Example: cgerun aggregate sam.xlsx --map groups.csv --out small.xlsx
    """
    from cgerun.analysis.loading.identify import guesses, roles_of
    from cgerun.report.pages import check
    from cgerun.sam.mend.aggregate import aggregate

    table, chosen = _read(sam, settings, reading)
    table = table.noting(
        *["Nothing was saved. Add --out small.xlsx to keep the result."] * (not output.out)
    )
    roles = roles_of(table, chosen)
    notices: list[str] = []
    after = aggregate(roles.sam, map, notices)
    table = table.noting(*notices).doubting(*guesses(roles))
    return output.deliver(check.aggregate(table, roles.sam, after, chosen), map, sam_first=True)


def multipliers(
    sam: SamFile,
    reading: Reading,
    output: Output,
    settings: SettingsFile = None,
    balance: Balance = False,
    households: Annotated[
        bool, Option("--households", help="Let factor and household incomes be spent again.")
    ] = False,
    demand: Annotated[
        list[str] | None,
        Option(metavar="NAME=AMOUNT", help="Show the effect of a change in final demand."),
    ] = None,
) -> int:
    """Compute fixed-price multipliers from an input-output table or a SAM.

    Example: cgerun multipliers table.csv --demand sector1=100
    """
    from cgerun.analysis.loading.identify import identify
    from cgerun.analysis.loading.load import load
    from cgerun.analysis.loading.mistakes import refuse_mistakes
    from cgerun.api.studies import Multipliers

    if sam.suffix.lower() == ".json":
        data, chosen = load(sam, settings, reading.overrides(balance))
    else:
        table, chosen = _read(sam, settings, reading, balance)
        data = identify(table, chosen, for_model=False)
    refuse_mistakes(chosen, data.problems)
    study = Multipliers(data, chosen, households, demand or [])
    return output.deliver(study._report("", [], output.all), sam)


def transport(
    costs: Annotated[
        Path,
        Argument(help="Unit costs, with a supply column and a demand row.", show_default=False),
    ],
    reading: Reading,
    output: Output,
) -> int:
    """Find least-cost shipments, and the prices that go with them.

    Example: cgerun transport costs.csv
    """
    from cgerun.analysis.linear.transport import transport
    from cgerun.report.pages.transport import report

    plan = transport(costs, reading.overrides())
    page = report(plan, reading.overrides())
    return output.deliver(replace(page, notices=[*plan.table.notices, *page.notices]))
