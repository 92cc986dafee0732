"""A report as one self-contained HTML page. Its layout is in page.html."""

from pathlib import Path

import jinja2

from cgerun.errors import printable
from cgerun.report.parts import Chart, Report, Text, formatted
from cgerun.report.render.page_charts import svg

_MOST_ROWS = 2000


def render(report: Report) -> str:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.tests["text"] = lambda piece: isinstance(piece, Text)
    templates.tests["chart"] = lambda piece: isinstance(piece, Chart)
    notices = [notice for notice in report.notices if notice not in report.cautions]
    page = templates.get_template("page.html").render(
        report=report, notices=notices, formatted=formatted, svg=svg, zip=zip, most_rows=_MOST_ROWS
    )
    return printable(page)
