"""A SAM with roles, and where it came from."""

from dataclasses import dataclass, field
from pathlib import Path

from cgerun.files import checksum
from cgerun.notices import Notice
from cgerun.sam.matrix import InputTable, Places, Sam


@dataclass(frozen=True)
class Source:
    """Where a SAM came from, and what was made of it."""

    name: str
    path: Path | None = None
    sheet: str = ""
    range: str = ""
    layout: str = "square"
    left_out: tuple[str, ...] = ()
    sha256: str = ""  # of the bytes that were read
    stored_in: Path | None = None  # the model file that it was read from, if any
    cautions: tuple[Notice, ...] = ()  # doubts about the reading, which every report opens with

    @property
    def paths(self) -> list[Path | None]:
        return [self.path, self.stored_in]


@dataclass(frozen=True)
class Data:
    """A SAM with roles, ready to calibrate."""

    sam: Sam
    source: Source
    places: Places
    notices: tuple[Notice, ...] = ()
    evidence: list[str] = field(default_factory=list)
    problems: tuple[str, ...] = ()  # in the settings' roles
    table: InputTable | None = None  # unless it came from a model file

    @property
    def unbalanced(self) -> InputTable | None:
        return self.table if self.table and not self.table.balanced else None


def describe(table: InputTable) -> Source:
    path = Path(table.file) if table.file != "the DataFrame" else None
    as_read = table.sheet, table.range, table.layout, table.left_out
    sha256 = checksum(path) if path else ""
    return Source(table.file, path, *as_read, sha256, cautions=table.cautions)
