"""The commands that run the model. Each imports what it needs, so that the others start quickly."""

from pathlib import Path
from typing import Annotated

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
    progress,
)


def calibrate(sam: SamFile, modelling: Modelling, output: Output) -> int:
    """Read a SAM, check it, calibrate the model and write model.cge.json.

    An --out name that ends in .cge.json takes the model instead.

    Example: cgerun calibrate sam.xlsx
    """
    from cgerun.analysis.loading import store
    from cgerun.files import MODEL_SUFFIX
    from cgerun.report.pages.calibration import report

    model = modelling.calibrate(sam)
    _ = model.benchmark  # no model is saved unless it reproduces its SAM
    named = [path for path in output.out or [] if path.name.lower().endswith(MODEL_SUFFIX)]
    output.out = [path for path in output.out or [] if path not in named]
    files = {path: store.dumps(model.data, model.settings, path) for path in named or [MODEL_FILE]}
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
    from cgerun.analysis.replication.replicate import replicate
    from cgerun.report.pages.replication import report

    found = replicate(modelling.calibrate(sam, allow_unbalanced=True), set or [])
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
    from cgerun.analysis import outcome
    from cgerun.analysis.burden import with_excess_burden
    from cgerun.report.pages.shock import Extras, report

    model = modelling.calibrate(sam)
    contributions = flows = None
    with progress("Solving") as advance:
        found = outcome.run(model, shocks.texts(model), solving.options(advance))
        found = with_excess_burden(found, solving.options())
        if explain:
            from cgerun.analysis.studies import explain as explaining

            flows = [flow for name in explain for flow in explaining.explain(found, name)]
        if decompose:
            from cgerun.analysis.studies import decompose as decomposing

            contributions = decomposing.decompose(found, solving.options(advance))
    extras = Extras(contributions, flows, listing.of(found.point))
    return output.deliver(report(found, extras, title), sam)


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
    return output.deliver(batch.report(runs, title), also=also)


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
    from cgerun.analysis.studies.sweep import sweep
    from cgerun.report.pages import common
    from cgerun.report.pages.sweep import report

    model = modelling.calibrate(sam)
    shown = common.chosen_results(model, show)
    with workers.executor() as executor:
        found = sweep(model, shocks.texts(model), vary or [], solving.options(), executor)
    return output.deliver(report(found, shown, title), sam)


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
    from cgerun.analysis.studies.sensitivity import sensitivity
    from cgerun.report.pages import common
    from cgerun.report.pages.sensitivity import report

    model = modelling.calibrate(sam)
    shown = common.chosen_results(model, show)
    with workers.executor() as executor:
        found = sensitivity(
            model, shocks.texts(model), vary or [], draws, seed, solving.options(), executor
        )
    return output.deliver(report(found, shown, title), sam)
