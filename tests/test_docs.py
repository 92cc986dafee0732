"""Run every command in the manual, and compare the output that it shows.

A fenced block with `file=NAME` is saved under that name. In a `console` block, each run of lines
between `...` must appear in the output. The README's install steps are run by .ci/run.
"""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from economies import random_sam
from helpers import ROOT, save

import cgerun
from cgerun.model.shocks.settable import settable
from cgerun.settings import ROLES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def fenced(page):
    return re.findall(
        r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S
    )


def commands(kind, body):
    """Each cgerun command in a block, with the output shown under it."""
    if kind == "console":
        return re.findall(r"^\$ cgerun (.*)\n((?:(?!\$).*\n)*)", body, re.M)
    return [(found, "") for found in re.findall(r"(?:^|/bin/|run: )cgerun (.*)", body, re.M)]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if fenced(page)], ids=lambda page: page.stem
)
def test_the_commands_run_and_print_what_is_shown(cli, page):
    cli("examples")
    save("national.xlsx", random_sam(np.random.default_rng(0), 8, trade=True, split=True))
    for kind, name, body in fenced(page):
        if name:
            Path(name).write_text(body, encoding="utf-8")
        if kind == "python":
            exec(body, {})
        for command, shown in commands(kind, body):
            said = cli(*shlex.split(command, comments=True), exits=int("# exits 1" in command)).text
            for part in shown.split("...\n"):
                assert " ".join(part.split()) in said


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_model_page_has_every_role_parameter_and_cited_equation():
    text = (ROOT / "docs" / "model.md").read_text(encoding="utf-8")
    wind = {"makes": "BRD", "costs": {"CAP": 1}, "markup": 2, "emissions": 1}
    model = cgerun.calibrate(ROOT / "sams" / "hosoe.csv", {"technologies": {"wind": wind}})
    economy = model._calibration.economy
    names = [
        *ROLES,
        *(each.name.removeprefix("sigma_") for each in settable(economy).values()),
        *(each.name for each in economy.variables.values()),
    ]
    assert not [name for name in names if not re.search(rf"`{name}[`\[]", text)]
    code = "".join(
        path.read_text(encoding="utf-8") for path in (ROOT / "cgerun" / "model").rglob("*.py")
    )
    assert set(re.findall(r"\([A-Z]\d+\)", code)) == set(re.findall(r"\([A-Z]\d+\)", text))
