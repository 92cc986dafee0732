"""A report on the terminal, or as plain text in a pipe."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text as RichText

from cgerun.errors import printable
from cgerun.report.parts import Chart, Report, Table, Text, formatted

_STYLES = {
    "plain": "",
    "good": "green",
    "bad": "bold red",
    "warning": "yellow",
    "lead": "",
    "heading": "bold",
}


def show(report: Report, everything: bool) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    console.width = min(console.width, 120)
    _print(console, RichText(printable(report.title), "bold"))
    needs_gap = False
    for block in report.content():
        if isinstance(block, Chart) or not (everything or block.is_printed):
            continue
        if isinstance(block, Text):
            console.line(needs_gap or block.tone in ("lead", "heading"))
            _print(console, RichText(printable(block.text), _STYLES[block.tone]))
            needs_gap = block.tone == "lead"
        elif block.rows and (everything or block.most):
            _table(console, block, everything)
            needs_gap = True


def _print(console: Console, text: RichText) -> None:
    """Wrapped lines keep the indent of the first, and no line ends in spaces."""
    indent = len(text.plain) - len(text.plain.lstrip(" "))
    for line in text[indent:].wrap(console, max(10, console.width - indent)):
        line.rstrip()
        console.print(RichText(" " * indent) + line)


def _table(console: Console, table: Table, everything: bool) -> None:
    rows = table.rows if everything else table.shown(table.most)
    cells = [
        [printable(formatted(*pair)) for pair in zip(row, table.columns.values())] for row in rows
    ]
    grid = RichTable(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, header_style=""
    )
    for i, (name, form) in enumerate(zip(map(printable, table.columns), table.columns.values())):
        if form == "text":
            grid.add_column(RichText(name), overflow="fold")
        else:  # a heading may wrap; a number is never cut
            least = max(map(cell_len, [*(row[i] for row in cells), *name.split(), ""]))
            grid.add_column(
                RichText(name),
                justify="right",
                overflow="fold",
                width=max(least, min(cell_len(name), 13)),
            )
    for row in cells:
        grid.add_row(*map(RichText, row))
    aside = printable(table.aside(table.cut(rows) and f"{table.cut(rows)}; --all shows the rest"))
    console.line()
    _print(console, RichText.assemble((printable(table.title), "bold"), aside))
    for segments in console.render_lines(grid, pad=False):
        line = RichText.assemble(*((each.text, each.style or "") for each in segments))
        line.rstrip()
        console.print(line, soft_wrap=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """On standard error; it appears with the first step that is not the last."""
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True)
    task = bar.add_task(label, total=1)

    def advance(share: float) -> None:
        if share < 1:
            bar.start()
        bar.update(task, completed=share)

    try:
        yield advance
    finally:
        bar.stop()
