"""Mapping and target files: every line is used, named in a notice, or refused."""

from pathlib import Path

import numpy as np
import pytest
from helpers import SAMS, read

import cgerun
from cgerun.sam.matrix import Account, Sam
from cgerun.sam.mend.aggregate import aggregate
from cgerun.sam.mend.options import mend

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder
NAMES = ["acons", "1.10", "1.1", "SER"]  # the first is much like the word "account"
SAM = Sam(tuple(Account(name, role="sector") for name in NAMES), np.arange(16.0).reshape(4, 4))


def merged(text):
    Path("map.csv").write_text(text, encoding="utf-8")
    notices = []
    return aggregate(SAM, Path("map.csv"), notices), " ".join(map(str, notices))


@pytest.mark.parametrize(
    "text, noticed",
    [
        ("acons,goods\n1.10,goods", ""),
        ("ACONS,goods\n1.10,Goods", ""),
        ("account,group\nacons,goods\n1.10,goods", "row 1 (account, group)"),
        ("Sector map\n\nAccount;Group\nacons;goods\n1.10;goods", "row 1 (Sector map) and row 3"),
        ("Map, 2015\ncompte,groupe\nacons,goods\n1.10,goods", "row 2 (compte, groupe)"),
        ("acons,goods\n1.10,goods\n\nSource: ours", "row 4 (Source: ours)"),
        ("acons,Building,goods\n1.10,Bread,goods", "entries in column C"),
        ("name,code,group\nBuilding,acons,goods\nBread,1.10,goods", "accounts are in column B"),
        ("acons,goods,a remark\n1.10,goods", "entries in column B"),
    ],
)
def test_titles_headings_notes_and_case(text, noticed):
    sam, notices = merged(text)
    assert sam.names == ["goods", "1.1", "SER"]
    assert sam.values.tolist() == [[10, 8, 10], [17, 10, 11], [25, 14, 15]]
    assert noticed in notices and bool(notices) == bool(noticed)


def test_a_group_joins_the_account_of_its_name_in_any_case():
    assert merged("acons,ser")[0].names == ["SER", "1.10", "1.1"]


@pytest.mark.parametrize(
    "text, said",
    [
        ("building,goods\n1.10,goods", "A1: there is no account 'building'"),
        ("akons,houses\n1.10,goods", "Did you mean acons"),
        ("x*,houses\n1.10,goods", "no account 'x\\*'"),
        ("acons,goods\nbread,food", "A2: there is no account 'bread'"),
        ("acons\n1.10,goods", "row 1 needs two cells"),
        ("acons,#REF!\n1.10,goods", "B1 holds '#REF!'"),
        ("acons\nSER", "needs two columns"),
    ],
)
def test_mistakes_are_refused(text, said):
    with pytest.raises(cgerun.InputError, match=said):
        merged(text)


def balanced(text):
    Path("targets.csv").write_text(text)
    return mend(read(SAMS / "unbalanced.csv"), "cross-entropy", ["targets.csv"], [], False)


def test_a_target_file_may_have_a_title_and_a_year_for_a_heading():
    table = balanced("Targets\naccount;2015\nGOOD1;260,5")
    assert table.sam.values[table.sam.names.index("good1")].sum() == pytest.approx(260.5)
    assert "row 2 (account, 2015)" in " ".join(map(str, table.notices))


@pytest.mark.parametrize(
    "text, said",
    [
        ("good1,n/a\ngood2,260", "B1 holds 'n/a'"),
        ("bread,260\ngood2,260", "no account 'bread'"),
        ("good1;1,260", "decimal or a thousands comma"),
    ],
)
def test_a_bad_target_is_refused(text, said):
    with pytest.raises(cgerun.InputError, match=said):
        balanced(text)
