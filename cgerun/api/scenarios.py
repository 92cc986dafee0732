"""Run scenario files, and copy the bundled ones."""

from pathlib import Path

from cgerun.analysis.studies import scenarios
from cgerun.api.arguments import (
    File,
    Layers,
    Progress,
    Texts,
    overrides_of,
    path_of,
    wrong_argument,
)
from cgerun.api.model import solving
from cgerun.api.study import Study
from cgerun.files import copy_examples
from cgerun.report.pages import batch
from cgerun.report.render import formats


class Batch(Study):
    """Scenarios side by side, with the verdict on each."""

    def __init__(self, runs: list[scenarios.Run]) -> None:
        super().__init__(lambda _, everything: batch.report(runs, everything))
        self._runs = runs

    def save(self, path: File, title: str = "", show: Texts = ()) -> None:
        """Write the report; or the verdicts as JUnit, if the name ends in .xml."""
        if path_of(path).suffix.lower() == ".xml":
            formats.save(self._plain, [], also={Path(path): self._junit()})
        else:
            super().save(path, title, show)

    def _junit(self) -> bytes:
        return batch.junit(self._runs)


def run(
    *paths: File,
    settings: Layers = None,
    solver: str = "auto",
    max_evaluations: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Batch:
    """Run scenario files, or folders of them. One that fails does not stop the others."""
    if not paths:
        raise wrong_argument("Name a scenario file, or a folder of them.")
    options, workers = solving(solver, max_evaluations, jobs, scheduler, progress)
    files = scenarios.find(list(map(path_of, paths)))
    return Batch(scenarios.run_all(files, overrides_of(settings), options.quiet(), workers))


def examples(folder: File = ".") -> tuple[list[Path], list[Path]]:
    """Copy the bundled SAMs and scenarios. Returns the files written, and those left alone
    because they exist with other contents."""
    return copy_examples(path_of(folder))
