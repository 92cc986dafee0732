"""The commands that work on a table without the model. Each imports only what it needs."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from cgerun.analysis.loading import load
from cgerun.analysis.loading.data import Data
from cgerun.analysis.loading.identify import guesses, roles_of, transposed
from cgerun.analysis.loading.mistakes import refuse_mistakes
from cgerun.api.arguments import File, Layers, Texts, inputs_of, overrides_of, path_of, texts
from cgerun.api.study import Matrix, Study, frame_of
from cgerun.errors import InputError
from cgerun.files import write_atomically
from cgerun.notices import Notice
from cgerun.report.pages import check as pages
from cgerun.report.parts import Report
from cgerun.sam.matrix import InputTable, Sam
from cgerun.sam.signed import as_payments
from cgerun.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

Demand = Mapping[str, float] | Texts | None


class SamStudy(Study):
    """What `check`, `balance` or `aggregate` found, with the SAM that it ended on."""

    def __init__(self, report: Report, sam: Sam, *inputs: Path) -> None:
        basis = replace(report.basis, inputs=[*report.basis.inputs, *inputs])
        super().__init__(lambda *_: replace(report, basis=basis))
        self.sam = Matrix(sam)


class Check(SamStudy):
    def to_frame(self) -> "pd.DataFrame":
        """One row an account, with its role, the evidence, and whether that is sure."""
        accounts = self._plain.document()["accounts"]
        return frame_of(([*each.values()] for each in accounts), accounts[0])


def check(sam: "File | pd.DataFrame", settings: Layers = None) -> Check:
    """A SAM's layout, balance and roles, and any likely typo."""
    table, chosen = _read(sam, settings)
    roles = roles_of(table, chosen)
    return Check(pages.check(table, roles, chosen), roles.sam)


def init(sam: File, settings: Layers = None) -> Path:
    """Write a settings file beside a SAM, with the roles found and the defaults."""
    from cgerun.report.pages.template import settings_text

    table, chosen = _read(path_of(sam), overrides_of(settings))
    path, roles = Path(sam).with_suffix(".toml"), roles_of(table, chosen)
    if path.exists():
        problem = f"{path} exists already. Edit it, or rename it and run this again."
        raise InputError(problem, kind="file_exists")
    if roles.transposed:
        raise InputError(transposed(table), kind="transposed")
    write_atomically(path, settings_text(roles, chosen).encode())
    return path


def balance(
    sam: "File | pd.DataFrame",
    settings: Layers = None,
    *,
    method: str = "cross-entropy",
    target: Texts = (),
    lock: Texts = (),
    move_negatives: bool = False,
) -> SamStudy:
    """Balance a SAM by the least change."""
    from cgerun.sam.mend.options import mend

    table, chosen = _read(sam, settings)
    refuse_mistakes(chosen)
    targets = texts(target, "target")
    mended = mend(table, method, targets, texts(lock, "cell to lock"), move_negatives)
    report = pages.balance(table, mended, method, chosen)
    return SamStudy(report, as_payments(mended), *map(Path, targets))


def aggregate(sam: "File | pd.DataFrame", settings: Layers = None, *, map: File) -> SamStudy:
    """Merge accounts into the groups that a two-column file gives them."""
    from cgerun.sam.mend.aggregate import aggregate

    table, chosen = _read(sam, settings)
    roles = roles_of(table, chosen)
    notices: list[Notice] = []
    after = aggregate(roles.sam, path_of(map), notices)
    table = table.noting(*notices).doubting(*guesses(roles))
    return SamStudy(pages.aggregate(table, roles.sam, after, chosen), after, Path(map))


def multipliers(
    sam: "File | pd.DataFrame",
    settings: Layers = None,
    *,
    households: bool = False,
    demand: Demand = None,
) -> Study:
    """They need no calibration, so an input-output table that the model refuses has them too."""
    data, chosen = load.load(*inputs_of(sam, settings))
    refuse_mistakes(chosen, data.problems)
    return multipliers_of(data, chosen, households, demand)


def multipliers_of(data: Data, settings: Settings, households: bool, demand: Demand) -> Study:
    from cgerun.analysis.linear.multipliers import multipliers
    from cgerun.report.pages.multipliers import report

    if isinstance(demand, Mapping):
        demand = [f"{name}={amount}" for name, amount in demand.items()]
    demands = texts(demand or [], "demand")
    model = multipliers(data, households, demands, settings)
    return Study(lambda _, everything: report(model, settings, demands, everything))


def transport(costs: File, settings: Layers = None) -> Study:
    """Least-cost shipments, and the prices that go with them."""
    from cgerun.analysis.linear.transport import transport
    from cgerun.report.pages.transport import report

    chosen = overrides_of(settings)
    plan = transport(path_of(costs), chosen)
    return Study(lambda *_: report(plan, chosen))


def _read(sam: "File | pd.DataFrame", settings: Layers) -> tuple[InputTable, Settings]:
    source, named, overrides = inputs_of(sam, settings)
    chosen = load.find_settings(source, named).overridden(overrides)
    return load.read(source, chosen), chosen
