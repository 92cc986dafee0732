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
