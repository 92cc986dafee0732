"""A report on the terminal, or as plain text in a pipe."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text as RichText

from cgerun.errors import printable
from cgerun.report.parts import Chart, Report, Table, Text

# In characters: the screen, a line of text, a column, and a heading that need not wrap.
_USUAL_WIDTH, _WIDEST, _SHORTEST_LINE, _NARROWEST, _SHORT_HEADING = 80, 120, 10, 6, 13
_STYLES = {"good": "green", "bad": "bold red", "warning": "yellow", "heading": "bold"}


def show(report: Report, everything: bool) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    console.width = min(console.width or _USUAL_WIDTH, _WIDEST)  # COLUMNS=0 means unknown
    _print(console, RichText(printable(report.title), "bold"))
    needs_gap = False
    for piece in report.content():
        if isinstance(piece, Chart) or not (everything or piece.is_printed):
            continue
        if isinstance(piece, Text):
            console.line(needs_gap or piece.tone in ("lead", "heading"))
            _print(console, RichText(printable(piece.text), _STYLES.get(piece.tone, "")))
            needs_gap = piece.tone == "lead"
        elif piece.rows and (everything or piece.most):
            _table(console, piece, everything)
            needs_gap = True


def _print(console: Console, text: RichText) -> None:
    """Wrapped lines keep the indent of the first, and no line ends in spaces."""
    indent = len(text.plain) - len(text.plain.lstrip(" "))
    for line in text[indent:].wrap(console, max(_SHORTEST_LINE, console.width - indent)):
        line.rstrip()
        console.print(RichText(" " * indent) + line)


def _table(console: Console, table: Table, everything: bool) -> None:
    """Laid out here, since rich's own tables take longer than a small model's solve."""
    rows, forms = table.rows if everything else table.shown(table.most), table.columns.values()
    heads = [printable(name) for name in table.columns]
    cells = [list(map(printable, row)) for row in table.texts(rows)]
    is_text = [form == "text" for form in forms]
    widths = _widths(heads, cells, is_text, console.width)

    def laid_out(row: list[str], is_head: bool = False) -> Iterator[str]:
        parts = [_folded(console, *pair) for pair in zip(row, widths)]
        lines = list(zip_longest(*(p[::-1] if is_head else p for p in parts), fillvalue=""))
        for line in reversed(lines) if is_head else lines:
            gaps = (" " * (width - cell_len(text)) for text, width in zip(line, widths))
            padded = (t + gap if left else gap + t for t, gap, left in zip(line, gaps, is_text))
            yield "  ".join(padded).rstrip()

    aside = printable(table.aside(table.cut(rows) and f"{table.cut(rows)}; --all shows the rest"))
    console.line()
    _print(console, RichText.assemble((printable(table.title), "bold"), aside))
    rule = ("-" if console.options.ascii_only else "─") * (sum(widths) + 2 * len(widths) - 2)
    body = (line for row in cells for line in laid_out(row))
    console.out("\n".join([*laid_out(heads, is_head=True), rule, *body]))


def _widths(heads: list[str], cells: list[list[str]], is_text: list[bool], room: int) -> list[int]:
    """A heading may wrap, and text is narrowed until the table fits. A number is never cut."""
    widths, least = [], []
    for head, column, wraps in zip(heads, zip(*cells), is_text):
        longest, word = max(map(cell_len, column)), max(map(cell_len, [*head.split(), " "]))
        heading = cell_len(head) if wraps else min(cell_len(head), _SHORT_HEADING)
        widths.append(max(longest, word, heading))
        least.append(_NARROWEST if wraps else max(longest, _NARROWEST))
    for _ in range(sum(widths) + 2 * len(widths) - 2 - room):
        if narrowable := [i for i, width in enumerate(widths) if width > least[i]]:
            widths[max(narrowable, key=lambda i: widths[i])] -= 1
    return widths


def _folded(console: Console, text: str, width: int) -> list[str]:
    if cell_len(text) <= width and text.isprintable():
        return [text]
    return [line.plain.rstrip() for line in RichText(text).wrap(console, width, overflow="fold")]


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
