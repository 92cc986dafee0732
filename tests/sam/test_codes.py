"""Numbers that serve as labels keep their spelling."""

import pytest
from helpers import save

from cgerun.sam.sheets.source import read_grid
from cgerun.settings import Settings

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder
CODES = ["1.1", "1.10", "01.2", "2.0", "1E2", "007", "12345678901234567", *map(str, range(20, 26))]
CODES.append("3.100")


@pytest.mark.parametrize(
    "name, options",
    [
        ("s.csv", {}),
        ("s.csv", {"delimiter": ";", "lineterminator": "\r\n"}),
        ("s.csv", {"delimiter": "\t", "quoting": 1}),
        ("s.xlsx", {}),
    ],
)
@pytest.mark.parametrize("transpose", [False, True])
def test_codes_stay_as_typed_on_both_axes(name, options, transpose):
    rows = [["A title\non two lines"], ["", "", *CODES]]
    rows += [[i, code, *(i + j / 4 for j in range(len(CODES)))] for i, code in enumerate(CODES)]
    grid = read_grid(save(name, rows, **options), Settings({"transpose": transpose}))
    places = range(2, 2 + len(CODES))
    assert [grid.label(1, c) for c in places] == [grid.label(r, 1) for r in places] == CODES
    assert grid.numbers[1, 3] == 1.1
    assert grid.numbers[3, 4] == (2.25 if transpose else 1.5)
