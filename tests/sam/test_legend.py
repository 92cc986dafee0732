import openpyxl
import pytest
from helpers import frame, read, rows_of, save

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder
SAM = rows_of(frame("leontief"))
MEANINGS = {"sec1": "Farm goods", "sec2": "Factory goods", "lab": "Labour", "hh": "Families"}


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("s.xlsx")
    return "s.xlsx"


@pytest.mark.parametrize("settings", [{}, {"sheet": "SAM"}])
def test_another_sheet_describes_the_accounts(settings):
    notes = [["Code", "Meaning"], *([code.upper(), text] for code, text in MEANINGS.items())]
    table = read(workbook(SAM=SAM, Notes=notes), **settings)
    assert table.legend == MEANINGS
    assert [account.description for account in table.sam.accounts] == list(MEANINGS.values())


def test_a_legend_may_stand_under_the_table():
    assert read(save("s.csv", [*SAM, *[[]] * 6, *MEANINGS.items()])).legend == MEANINGS


def test_a_mapping_to_other_codes_or_to_groups_is_no_legend():
    codes = [[code, f"x{code}"] for code in MEANINGS]
    groups = [[code, "The economy"] for code in MEANINGS]
    assert read(workbook(SAM=SAM, Codes=codes, Groups=groups)).legend == {}


def test_a_code_in_two_groups_is_described_only_if_the_groups_run_side_by_side():
    sam = frame("six_sectors")
    groups = [{"a-": "J", "c-": "I"}.get(name[:2], "AG") for name in sam.index]
    codes = [name.removeprefix("a-").removeprefix("c-").replace("hh1", "cap") for name in sam.index]
    groups[list(sam.index).index("cap")] = "K"
    body = [[g, code, *row[1:]] for g, code, row in zip(groups, codes, rows_of(sam)[1:])]
    notes = [[code, f"All about {code}"] for code in ("agr", "coal", "oil", "cap")]
    table = read(workbook(SAM=[[None, None, *groups], [None, None, *codes], *body], Notes=notes))
    assert table.legend["J.oil"] == table.legend["I.oil"] == "All about oil"
    assert "AG.cap" not in table.legend


@pytest.mark.parametrize("between", [[], [None], [7], [7, 20, None]])
def test_descriptions_may_stand_before_the_codes(between):
    rows = [[text, *between, *row] for text, row in zip(MEANINGS.values(), SAM[1:])]
    table = read(save("s.csv", [[None] * (1 + len(between)) + SAM[0], *rows]))
    assert [account.description for account in table.sam.accounts] == list(MEANINGS.values())


def test_some_codes_may_have_no_description():
    texts = [None, *list(MEANINGS.values())[1:]]
    table = read(save("s.csv", [[text, *row] for text, row in zip([None, *texts], SAM)]))
    assert [account.description or None for account in table.sam.accounts] == texts
