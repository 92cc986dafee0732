"""A report as Python users see it: a table, a dictionary, a file or a notebook's page."""

import html
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson

from cgerun.api.arguments import File, Texts, path_of, texts
from cgerun.notices import Notice, texts_of
from cgerun.report.parts import Report, Text
from cgerun.report.render import formats
from cgerun.sam.matrix import Sam

if TYPE_CHECKING:
    import pandas as pd


class Shown:
    """What a notebook shows as a page."""

    _report: Callable[..., Report]

    def _repr_html_(self) -> str:
        """The page in a frame, so that its styles stay its own."""
        from cgerun.report.render import page

        source, style = html.escape(page.render(self._report())), "width:100%;height:36em"
        return f'<div><iframe sandbox style="{style}" srcdoc="{source}"></iframe></div>'


class Study(Shown):
    """`report` takes the results for its tables and charts, and whether to give all."""

    def __init__(self, report: Callable[[Sequence[str], bool], Report]) -> None:
        self._report = lambda show=(), everything=False: report(show, everything)

    @cached_property
    def _plain(self) -> Report:
        return self._report()

    @property
    def ok(self) -> bool:
        """Whether its command would exit with 0."""
        return not self._plain.exit_code

    @cached_property
    def notices(self) -> tuple[str, ...]:
        """All that the report warns of, and what its command would note."""
        said = (each for each in self._plain.content() if isinstance(each, Text))
        warnings = (each.text.strip() for each in said if each.tone in ("warning", "bad"))
        return tuple(dict.fromkeys([*warnings, *texts_of(self._plain.notices)]))

    @property
    def cautions(self) -> tuple[Notice, ...]:
        """What could change a reader's conclusion, the weightiest first."""
        return tuple(self._plain.cautions)

    def __repr__(self) -> str:
        return f"<{self._plain.title}{'' if self.ok else ': failed'}>"

    def to_frame(self) -> "pd.DataFrame":
        """All results, in the columns of the CSV report."""
        table = self._report(everything=True).tidy()
        return frame_of(table.rows, table.columns)

    def to_dict(self) -> dict[str, Any]:
        """What its command would print with --json --all."""
        return document_of(self._report(everything=True))

    def save(self, path: File, title: str = "", show: Texts = ()) -> None:
        """Write the report, as .html, .xlsx, .csv or .json."""
        save_report(self._report(texts(show, "result to show")).titled(title), path)


class Matrix:
    """A SAM."""

    def __init__(self, sam: Sam) -> None:
        self._sam = sam

    def to_frame(self) -> "pd.DataFrame":
        """Rows receive and columns pay."""
        import pandas as pd

        return pd.DataFrame(self._sam.values.copy(), index=self._sam.names, columns=self._sam.names)


def frame_of(rows: Iterable[Sequence[Any]], columns: Iterable[str]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(list(rows), columns=list(columns))
    return frame.astype({"percent_change": float} if "percent_change" in frame else {})


def document_of(report: Report) -> dict[str, Any]:
    return dict(orjson.loads(formats.to_json(report.json())))


def save_report(report: Report, path: File) -> None:
    formats.check_path(path_of(path), "")
    formats.save(report, [Path(path)])
