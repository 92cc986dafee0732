"""The commands that run the model. Each imports what it needs, so that the others start quickly."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cgerun.cli.options import (
    MODEL_FILE,
    Balance,
    Closure,
    Listing,
    ModelFile,
    Modelling,
    Output,
    Reading,
    SamFile,
    Shocks,
    Show,
    Solving,
    Title,
    Workers,
)

if TYPE_CHECKING:
    from cgerun.analysis.calibration import Calibration


def calibrate(sam: SamFile, modelling: Modelling, output: Output) -> int:
    """Read a SAM, check it, calibrate the model and write model.cge.json.

    An --out name that ends in .cge.json takes the model instead.

    Example: cgerun calibrate sam.xlsx
    """
    from cgerun.api import Model
    from cgerun.files import MODEL_SUFFIX
    from cgerun.report.pages.calibration import report

    model = modelling.calibrate(sam)
    named = [path for path in output.out or [] if path.name.lower().endswith(MODEL_SUFFIX)]
    output.out = [path for path in output.out or [] if path not in named]
    files = {path: Model(model)._stored(path) for path in named or [MODEL_FILE]}
    return output.deliver(
        report(model, output.all, str(next(iter(files)))), sam, modelling.settings, also=files
    )


def replicate(
    modelling: Modelling,
    listing: Listing,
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
    from cgerun.api import Model
    from cgerun.report.pages.replication import report

    model = Model(modelling.calibrate(sam, allow_unbalanced=True))
    found = model.replicate(*set or [])._replication
    return output.deliver(report(found, set or [], listing.of(found.point), output.all), sam)


def shock(
    shocks: Shocks,
    modelling: Modelling,
    solving: Solving,
    listing: Listing,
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
    calibration = modelling.calibrate(sam)
    with solving.model(calibration) as model:
        result = model.shock(*shocks.texts(calibration))
        report = result._report(title, decompose, explain or [], listing.of(result._outcome.point))
    return output.deliver(report, sam)


def run(
    paths: Annotated[
        list[Path], Argument(help="Scenario files, or folders of them.", show_default=False)
    ],
    solving: Solving,
    workers: Workers,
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
    from cgerun.analysis.studies import scenarios
    from cgerun.report.pages import batch

    with workers.executor() as executor:
        runs = scenarios.run_all(
            scenarios.find(paths),
            Reading().overrides(balance, closure),
            solving.options(),
            executor,
        )
    also = {junit: batch.junit(runs)} if junit else None
    return output.deliver(batch.report(runs, title, output.all), also=also)


def sweep(
    shocks: Shocks,
    modelling: Modelling,
    solving: Solving,
    workers: Workers,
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
    calibration = _knowing(modelling.calibrate(sam), show)
    with solving.model(calibration, workers) as model:
        study = model.sweep(*shocks.texts(calibration), vary=vary or [])
    return output.deliver(study._report(title, show or [], output.all), sam)


def sensitivity(
    shocks: Shocks,
    modelling: Modelling,
    solving: Solving,
    workers: Workers,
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
    calibration = _knowing(modelling.calibrate(sam), show)
    with solving.model(calibration, workers) as model:
        study = model.sensitivity(
            *shocks.texts(calibration), vary=vary or [], draws=draws, seed=seed
        )
    return output.deliver(study._report(title, show or [], output.all), sam)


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
    calibration = _knowing(modelling.calibrate(sam), named)
    with solving.model(calibration) as model:
        study = model.project(*shocks.texts(calibration), years=years)
    return output.deliver(study._report(title, show or [], output.all), sam)


def _knowing(calibration: "Calibration", results: list[str] | None) -> "Calibration":
    """A name that is no result is refused before the work, and not after it."""
    for name in results or []:
        calibration.select(name)
    return calibration
