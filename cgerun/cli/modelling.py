"""The commands that run the model."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import cgerun
from cgerun.cli.options import (
    MODEL_FILE,
    Balance,
    Closure,
    ListingOptions,
    ModelFile,
    Modelling,
    Output,
    ReadingOptions,
    SamFile,
    Shocks,
    Show,
    Solving,
    SolvingMany,
    Title,
)


def calibrate(sam: SamFile, modelling: Modelling, output: Output) -> int:
    """Read a SAM, check it, calibrate the model and write model.cge.json.

    An --out name that ends in .cge.json takes the model instead.

    Example: cgerun calibrate sam.xlsx
    """
    from cgerun.files import MODEL_SUFFIX
    from cgerun.report.pages.calibration import report

    model = modelling.calibrate(sam)
    named = [path for path in output.out or [] if path.name.lower().endswith(MODEL_SUFFIX)]
    output.out = [path for path in output.out or [] if path not in named]
    files = {path: model._stored(path) for path in named or [MODEL_FILE]}
    return output.deliver(report(model._calibration, output.all, str(next(iter(files)))), files)


def replicate(
    modelling: Modelling,
    listing: ListingOptions,
    output: Output,
    sam: ModelFile = MODEL_FILE,
    set: Annotated[
        list[str] | None,
        Option(
            metavar="CHANGE",
            help="Change a parameter, share or starting level without recalibrating.",
        ),
    ] = None,
) -> int:
    """Prove that the model reproduces the SAM, or find the mistake.

    Example: cgerun replicate --set "endowment *= -1"
    """
    verdict = modelling.calibrate(sam, allow_unbalanced=True).replicate(*set or [])
    return output.deliver(verdict._report(listing.wanted, output.all))


def shock(
    shocks: Shocks,
    modelling: Modelling,
    solving: Solving,
    listing: ListingOptions,
    output: Output,
    sam: ModelFile = MODEL_FILE,
    decompose: Annotated[
        bool, Option("--decompose", help="Show each shock's contribution to each result.")
    ] = False,
    explain: Annotated[
        list[str] | None,
        Option(metavar="ACCOUNT", help="Show how an account's sales and costs changed."),
    ] = None,
    title: Title = "",
) -> int:
    """Solve for the equilibrium after a shock, and report what changed.

    Example: cgerun shock --tax 0.5 --set "endowment[lab] *= 1.1"
    """
    with solving.keywords() as how:
        model = modelling.calibrate(sam, **how)
        result = model.shock(*shocks.texts(model))
        report = result._report(decompose, explain or [], listing.wanted)
    return output.deliver(report.titled(title))


def run(
    paths: Annotated[
        list[Path], Argument(help="Scenario files, or folders of them.", show_default=False)
    ],
    solving: SolvingMany,
    output: Output,
    balance: Balance = False,
    closure: Closure = None,
    junit: Annotated[
        Path | None, Option(metavar="FILE", help="Write a JUnit XML report, for CI.")
    ] = None,
    title: Title = "",
) -> int:
    """Run scenario files, compare them, and check what they expect.

    Example: cgerun run scenarios --junit results.xml
    """
    with solving.keywords() as how:
        batch = cgerun.run(*paths, settings=ReadingOptions().overrides(balance, closure), **how)
    also = {junit: batch._junit()} if junit else None
    return output.deliver(batch._report([], output.all).titled(title), also)


def sweep(
    shocks: Shocks,
    modelling: Modelling,
    solving: SolvingMany,
    output: Output,
    sam: ModelFile = MODEL_FILE,
    vary: Annotated[
        list[str] | None,
        Option(metavar="RANGE", help="NAME = from:to:points, or a list. Once or twice."),
    ] = None,
    show: Show = None,
    title: Title = "",
) -> int:
    """Solve over a range of one or two parameters.

    Example: cgerun sweep --vary "output_tax[X] = 0:1:11"
    """
    with solving.keywords() as how:
        model = modelling.calibrate(sam, show, **how)
        study = model.sweep(*shocks.texts(model), vary=vary or [])
    return output.deliver(study._report(show or [], output.all).titled(title))


def sensitivity(
    shocks: Shocks,
    modelling: Modelling,
    solving: SolvingMany,
    output: Output,
    sam: ModelFile = MODEL_FILE,
    vary: Annotated[
        list[str] | None,
        Option(metavar="RANGE", help="NAME = low:high. Default: every elasticity in use."),
    ] = None,
    show: Show = None,
    title: Title = "",
    draws: Annotated[
        int, Option(min=2, max=1_000_000, metavar="N", help="The number of draws.")
    ] = 256,
    seed: Annotated[
        int, Option(min=0, max=2**32, metavar="N", help="The same seed gives the same draws.")
    ] = 0,
) -> int:
    """Find how far a shock's results depend on uncertain parameters.

    Example: cgerun sensitivity --tax 0.5 --vary "sigma_value_added = 0.3:1.5"
    """
    with solving.keywords() as how:
        model = modelling.calibrate(sam, show, **how)
        study = model.sensitivity(*shocks.texts(model), vary=vary or [], draws=draws, seed=seed)
    return output.deliver(study._report(show or [], output.all).titled(title))


def project(
    shocks: Shocks,
    modelling: Modelling,
    solving: Solving,
    output: Output,
    sam: ModelFile = MODEL_FILE,
    years: Annotated[
        str | None, Option(metavar="FIRST:LAST", help="From the SAM's year to the last one.")
    ] = None,
    show: Annotated[
        list[str] | None,
        Option(metavar="RESULT", help="More results for the tables and charts, such as output."),
    ] = None,
    title: Title = "",
) -> int:
    """Follow a shock year by year, beside a baseline.

    A shock may end with a date: from 2030, in 2030, or over 2026:2030.

    Example: cgerun project --years 2025:2040 --set "tariff = 0 over 2026:2030"
    """
    named = [name for name in show or [] if name.strip() != "capital_stock"]
    with solving.keywords() as how:
        model = modelling.calibrate(sam, named, **how)
        study = model.project(*shocks.texts(model), years=years)
    return output.deliver(study._report(show or [], output.all).titled(title))
