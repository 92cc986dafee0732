"""A SAM with roles, and where it came from."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from cgerun.files import checksum
from cgerun.sam.matrix import Places, Sam, Table

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class Source:
    """Where a SAM came from, and what was made of it."""

    name: str
    path: Path | None = None
    sheet: str = ""
    range: str = ""
    layout: str = "square"
    left_out: tuple[str, ...] = ()
    known_sha256: str = ""
    stored_in: str = ""  # the model file that it was read from, if any
    cautions: tuple[str, ...] = ()  # doubts about the reading, which every report opens with

    @cached_property
    def sha256(self) -> str:
        return self.known_sha256 or (checksum(self.path) if self.path else "")


@dataclass(frozen=True)
class Data:
    """A SAM with roles, ready to calibrate."""

    sam: Sam
    source: Source
    places: Places
    notices: tuple[str, ...] = ()
    evidence: list[str] = field(default_factory=list)
    problems: tuple[str, ...] = ()  # in the settings' roles
    unbalanced: Table | None = None


def describe(table: Table) -> Source:
    path = Path(table.file) if table.file != "the DataFrame" else None
    return Source(
        table.file,
        path,
        table.sheet,
        table.range,
        table.layout,
        table.left_out,
        cautions=table.cautions,
    )
