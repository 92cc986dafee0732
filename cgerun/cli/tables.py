"""The commands that work on a table without the model."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import cgerun
from cgerun.cli.options import Balance, Json, Output, ReadingOptions, SamFile, SettingsFile
from cgerun.cli.streams import say
from cgerun.errors import printable
from cgerun.notices import Notice

if TYPE_CHECKING:
    from cgerun.api.study import Study


def check(
    sam: SamFile, reading: ReadingOptions, output: Output, settings: SettingsFile = None
) -> int:
    """Show a SAM's layout, balance and roles, and name any likely typo.

    Example: cgerun check sam.xlsx
    """
    return output.deliver(cgerun.check(sam, [settings, reading.overrides()])._plain)


def init(sam: SamFile, reading: ReadingOptions, json: Json = False) -> int:
    """Write a settings file beside a SAM, with the roles found and the defaults.

    Example: cgerun init sam.xlsx
    """
    path = cgerun.init(sam, reading.overrides())
    message = f"Wrote {path}. Check its roles, then run `cgerun calibrate {sam}`."
    return _written([path], message, json)


def examples(
    folder: Annotated[Path, Argument(help="Where to put sams/ and scenarios/.")] = Path(),
    json: Json = False,
) -> int:
    """Copy the bundled SAMs and scenarios to a folder.

    Example: cgerun examples demo
    """
    written, kept = cgerun.examples(folder)
    for path in kept:
        say(f"Note: {path} differs from the example, and was left as it is.")
    message = f"Copied {len(written)} files. Try `cgerun run {folder / 'scenarios'}`."
    return _written(written, message, json)


def _written(paths: list[Path], message: str, json: bool) -> int:
    from cgerun.report.render.formats import to_json

    document = {"format": 1, "status": "ok", "files": [path.as_posix() for path in paths]}
    sys.stdout.write(to_json(document) if json else printable(message) + "\n")
    return 0


def balance(
    sam: SamFile,
    reading: ReadingOptions,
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
    study = cgerun.balance(
        sam,
        [settings, reading.overrides()],
        method=method,
        target=target or [],
        lock=lock or [],
        move_negatives=move_negatives,
    )
    return _new_sam(study, output, "balanced.xlsx")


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
    reading: ReadingOptions,
    output: Output,
    settings: SettingsFile = None,
) -> int:
    """Merge accounts into groups. A .xlsx or .csv --out holds the new SAM.

    Example: cgerun aggregate sam.xlsx --map groups.csv --out small.xlsx
    """
    study = cgerun.aggregate(sam, [settings, reading.overrides()], map=map)
    return _new_sam(study, output, "small.xlsx")


def _new_sam(study: "Study", output: Output, example: str) -> int:
    report = study._plain
    if not output.out:
        text = f"Nothing was saved. Add --out {example} to keep the result."
        report = replace(report, notices=[*report.notices, Notice("not_saved", text)])
    return output.deliver(report)


def multipliers(
    sam: SamFile,
    reading: ReadingOptions,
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
    chosen = [settings, reading.overrides(balance)]
    study = cgerun.multipliers(sam, chosen, households=households, demand=demand)
    return output.deliver(study._report([], output.all))


def transport(
    costs: Annotated[
        Path,
        Argument(help="Unit costs, with a supply column and a demand row.", show_default=False),
    ],
    reading: ReadingOptions,
    output: Output,
) -> int:
    """Find least-cost shipments, and the prices that go with them.

    Example: cgerun transport costs.csv
    """
    return output.deliver(cgerun.transport(costs, reading.overrides())._plain)
