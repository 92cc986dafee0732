"""Options that several commands share. Each class becomes options of the commands that take it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

import cgerun
from cgerun.cli.progress import progress
from cgerun.cli.startup import defer_imports
from cgerun.cli.streams import say
from cgerun.errors import InputError

if TYPE_CHECKING:
    from cgerun.api.model import Model
    from cgerun.report.parts import Report
    from cgerun.settings import Settings

MODEL_FILE = Path("model.cge.json")
SamFile = Annotated[
    Path, Argument(metavar="SAM", help="A workbook or CSV file.", show_default=False)
]
ModelFile = Annotated[
    Path, Argument(metavar="[SAM]", help="A SAM, or a model file that `calibrate` wrote.")
]
SettingsFile = Annotated[
    Path | None,
    Option(
        "--settings", metavar="FILE", help="Use this settings file, not the one beside the SAM."
    ),
]
Balance = Annotated[
    bool, Option("--balance", help="Balance the SAM by cross-entropy if it needs it.")
]
Closure = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE", help="Override a closure setting, such as government=spending."),
]
Show = Annotated[
    list[str] | None,
    Option(
        metavar="RESULT",
        help="Results for the tables and charts, such as output. Default: welfare, GDP, revenue.",
    ),
]
Title = Annotated[
    str, Option("--title", metavar="TEXT", help="The report's title.", show_default=False)
]
Json = Annotated[bool, Option("--json", help="Print one JSON document instead of the report.")]
_SHEET = Option(metavar="NAME", help="The sheet that holds the table.")
_RANGE = Option(metavar="B4:Z30", help="The table's cells, labels included.")
_TRANSPOSE = Option("--transpose", help="The table's rows pay its columns.")


@dataclass
class ReadingOptions:
    sheet: Annotated[str | None, _SHEET] = None
    range: Annotated[str | None, _RANGE] = None
    transpose: Annotated[bool, _TRANSPOSE] = False

    def overrides(self, balance: bool = False, closure: list[str] | None = None) -> "Settings":
        from cgerun import settings

        given = {"sheet": self.sheet, "range": self.range, "transpose": self.transpose}
        chosen = {key: value for key, value in (given | {"balance": balance}).items() if value}
        return settings.from_options(chosen, closure or [])


@dataclass
class Modelling(ReadingOptions):
    settings: SettingsFile = None
    balance: Balance = False
    closure: Closure = None

    def calibrate(self, path: Path, show: list[str] | None = None, **how: Any) -> "Model":
        """A name to show that is no result is refused before the work, and not after it."""
        defer_imports()
        if "=" in str(path) and not path.exists():
            text = f"'{path}' is no file. If it is a shock, put --set before it."
            raise InputError(text, kind="usage")
        settings = [self.settings, self.overrides(self.balance, self.closure)]
        model = cgerun.calibrate(path, settings, **how)
        for name in show or []:
            model._calibration.select(name)
        return model


@dataclass
class Shocks:
    context: Context
    tax: Annotated[
        list[str] | None,
        Option(
            metavar="[NAME=]RATE", help="Set an activity's output tax; with no name, the first's."
        ),
    ] = None
    set: Annotated[
        list[str] | None,
        Option(metavar="SHOCK", help="A parameter, then =, +=, -= or *=, then a number."),
    ] = None

    def texts(self, model: "Model") -> list[str]:
        """In the order of the command line."""
        from cgerun.model.shocks.apply import tax_shock

        waiting = {
            "--tax": [tax_shock(model._calibration.economy, each) for each in self.tax or []],
            "--set": list(self.set or []),
        }
        flags = (word.partition("=")[0] for word in self.context.obj)
        return [waiting[flag].pop(0) for flag in flags if waiting.get(flag)]


@dataclass
class Solving:
    solver: Annotated[str, Option(metavar="NAME", help="auto, hybr, krylov or least_squares.")] = (
        "auto"
    )
    max_evaluations: Annotated[
        int | None, Option(min=1, metavar="N", help="Give up after this many evaluations.")
    ] = None

    @contextmanager
    def keywords(self) -> Iterator[dict[str, Any]]:
        """These options as the Python functions take them, with a display of progress."""
        with progress("Solving") as advance:
            yield vars(self) | {"progress": advance}


@dataclass
class ListingOptions:
    listing: Annotated[
        bool, Option("--listing", help="Add a GAMS-style listing of variables and equations.")
    ] = False
    only: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="List only these; for one variable, add its derivatives."),
    ] = None

    @property
    def wanted(self) -> bool | list[str]:
        return self.only or self.listing


@dataclass
class SolvingMany(Solving):
    jobs: Annotated[
        int, Option(min=1, metavar="N", help="The number of processes to solve in.")
    ] = 1
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Solve on the Dask cluster with this scheduler.")
    ] = None


@dataclass
class Output:
    json: Json = False
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Also write a .json, .csv, .xlsx or .html file."),
    ] = None
    all: Annotated[bool, Option("--all", help="Show every row of every table.")] = False

    def __post_init__(self) -> None:
        from cgerun.report.render.formats import check_path

        for path in self.out or []:
            check_path(path)

    def deliver(self, report: "Report", also: dict[Path, bytes] | None = None) -> int:
        """Write the files, then print. Returns the exit code."""
        from cgerun.report.render import formats

        formats.save(report, self.out or [], also)
        on_screen = report.cautions if sys.stdout.isatty() and not self.json else ()
        for notice in [*(report.basis.cautions if self.json else ()), *report.notices]:
            if notice not in on_screen:
                say(f"Note: {notice}")
        if self.json:
            sys.stdout.write(formats.to_json(report.json()))
        else:
            from cgerun.report.render.terminal import show

            show(report, self.all)
        for path in dict.fromkeys(self.out or []):
            say(f"Wrote {path}.")
        return report.exit_code
