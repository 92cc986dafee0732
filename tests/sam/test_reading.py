"""Files as people save them: one small file for each quirk."""

import io
import random
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from economies import dense_sam, random_sam
from helpers import SAMS, assert_reads, frame, read, rows_of, save, with_totals

import cgerun
from cgerun.sam.sheets import numerals

AUTA = frame("auta")
pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder


def spelt(rows, spell):
    return [[spell(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]


@pytest.mark.parametrize(
    "text, decimal, value",
    [
        *[
            ("1,234.5", ".", 1234.5),
            ("1.234,5", ",", 1234.5),
            ("1\u202f234,5", ",", 1234.5),
            ("1'234", ".", 1234),
        ],
        *[
            ("(12.5)", ".", -12.5),
            ("\u22123", ".", -3),
            ("3-", ".", -3),
            ("12,34,567", ".", 1234567),
            ("1,5E3", ",", 1500),
        ],
        *[
            ("0,125", ".", None),
            ("1,23", ".", None),
            ("12%", ".", None),
            ("nan", ".", None),
            ("1_0", ".", None),
            ("10²", ".", None),
        ],
    ],
)
def test_numerals(text, decimal, value):
    assert numerals.parse(text, decimal) == value


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "delimiter, ending", [(",", "\r\n"), (";", "\r"), ("\t", "\n"), ("|", "\n")]
)
def test_encodings_separators_and_line_ends(encoding, delimiter, ending):
    sam = AUTA.rename(index={"SAL": "Ménages"}, columns={"SAL": "Ménages"})
    assert_reads(save("s.csv", sam, encoding, delimiter=delimiter, lineterminator=ending), sam)


@pytest.mark.parametrize(
    "encoding, names",
    [("cp932", ["農業", "製造業", "労働", "家計"]), ("gbk", ["农业", "制造业", "劳动", "居民"])],
)
def test_asian_code_pages(encoding, names):
    sam = pd.DataFrame(frame("leontief").to_numpy(), index=names, columns=names)
    assert "not valid UTF-8" in assert_reads(save("s.csv", sam, encoding), sam).notices[0].text


def test_one_stray_byte_does_not_garble_utf8():
    names = {"sec1": "Pêche à l'été", "sec2": "Café"}
    sam = frame("leontief").rename(index=names, columns=names)
    path = save("s.csv", sam)
    path.write_bytes(path.read_bytes() + b"\n\nSource: \xe9")
    assert_reads(path, sam)


def test_a_large_file_with_decimal_commas():
    sam = dense_sam(250)
    sam.to_csv("s.csv", sep=";", decimal=",")
    assert_reads("s.csv", sam)


def test_a_signed_matrix_pairs_its_labels_in_any_case():
    model = cgerun.calibrate(frame("three_sectors").rename(columns=str.upper))
    assert {"price[AGR]", "output[AGR]"} <= set(model.shock())


def test_a_decimal_comma_in_a_few_cells_settles_the_others():
    sam = frame("leontief") * 0.125
    assert_reads(
        save("s.csv", spelt(rows_of(sam), lambda v: f"{v:g}".replace(".", ",")), delimiter=";"), sam
    )


def test_the_balance_settles_a_thousands_comma():
    table = assert_reads(save("s.csv", spelt(rows_of(AUTA * 10), "{:,.0f}".format)), AUTA * 10)
    assert "grouping thousands" in table.notices[0].text


def test_a_comma_that_nothing_settles_is_asked_about():
    save("s.csv", spelt(rows_of(frame("leontief") * 1001), "{:,.0f}".format), delimiter=";")
    with pytest.raises(cgerun.InputError, match='decimal = ","'):
        read("s.csv")
    assert_reads("s.csv", frame("leontief") * 1.001, decimal=",")


def test_a_sam_beside_a_smaller_table_with_the_same_labels():
    small = (
        rows_of(AUTA.loc[["AGR", "MAN", "SER", "LD", "KD"], ["AGR", "MAN", "SER", "ACC"]])
        + [[None] * 5] * 4
    )
    assert (
        assert_reads(
            save("s.xlsx", [[], *([None, *a, None, *b] for a, b in zip(small, rows_of(AUTA)))])
        ).range
        == "H2:Q11"
    )


def test_the_balanced_one_of_two_stacked_tables_is_taken():
    shares = rows_of((100 * AUTA / AUTA.sum()).round(1))
    assert (
        assert_reads(save("s.xlsx", [["Shares"], *shares, [], ["SAM"], *rows_of(AUTA)])).range
        == "A14:J23"
    )


def test_a_missing_comma_is_named(cli):
    Path("s.csv").write_text((SAMS / "auta.csv").read_text().replace("MAN,,,108", "MAN,,108"))
    said = cli("check", "s.csv", exits=1).text
    assert "Line 8 has 9 fields where most have 10" in said and "cgerun balance" not in said


def test_official_codes_and_a_fall_in_stocks_in_an_input_output_table():
    rows = [
        [None, "CPA_A", "CPA_C", "Total", "P3", "P52", "P6"],
        ["CPA_A", 30, 10, 40, 98, -8, 5], ["CPA_C", 10, 50, 60, 250, 1, 59], ["Total", 40, 60, 100],
        ["P7", 5, 30], ["D21X31", 5, 20], ["D1", 85, 260],
    ]  # fmt: skip
    result = cgerun.calibrate(save("s.csv", rows)).shock("productivity *= 1.02")
    assert (result["tax_revenue"].benchmark, result["imports[P7]"].benchmark) == (25, 35)
    assert result["output[CPA_C]"].benchmark == 370


def test_groups_written_once_tell_repeated_codes_apart():
    rows = [
        [None, None, "Activities", None, "Commodities", None, "Other", None],
        [None, None, "agr", "man", "agr", "man", "lab", "hh"],
        ["Activities", "agr", None, None, 4, None], [None, "man", None, None, None, 6],
        ["Commodities", "agr", None, 1, None, None, None, 3],
        [None, "man", None, None, None, None, None, 6],
        ["Other", "lab", 4, 5], [None, "hh", None, None, None, None, 9],
    ]  # fmt: skip
    result = cgerun.calibrate(save("s.xlsx", rows)).shock("endowment *= 2")
    assert result["output[Activities.man]"].value == pytest.approx(12)


def test_descriptions_are_kept_and_shown(cli):
    rows = [
        [text, *row]
        for text, row in zip(
            [None, "Farming", "Factories", "Labour", "Families"], rows_of(frame("leontief"))
        )
    ]
    assert "Factories [sec2]" in cli("shock", save("s.csv", rows), "--tax", 0.1).text


def test_sectors_may_be_numbered():
    names = {"sec1": "1", "sec2": "2"}
    sam = frame("leontief").rename(index=names, columns=names)
    assert_reads(save("s.csv", sam), sam)


def test_saving_and_investment_pair_up():
    table = assert_reads(save("s.csv", AUTA.rename(columns={"ACC": "Investment"})))
    assert "row ACC with column Investment" in table.notices[0].text


@pytest.mark.parametrize(
    "heads",
    [("row", "col"), ("to", "from"), ("Receiving agent", "Spending agent"), ("one", "two"), None],
)
@pytest.mark.parametrize("payer_first", [False, True])
def test_long_tables(heads, payer_first):
    turn = -1 if payer_first else 1
    rows = [[2015, *(r, c)[::turn], v] for (r, c), v in AUTA.stack().items() if v]
    head = [["Year", *heads[::turn], "EUR"]] if heads else []
    assert assert_reads(save("s.csv", [["A title"], *head, *rows])).layout == "long"


def test_an_input_output_table_is_closed_by_a_household(cli):
    done = cli("shock", SAMS / "input_output.xlsx", "--set", "endowment *= 1.1", "--json")
    assert "one household" in done.err and done.value("real_gdp") == pytest.approx(1848)


def test_an_input_output_table_with_trade():
    rows = [
        [None, "agr", "man", "consumption", "exports", "imports", "tariffs"],
        ["agr", 30, 10, 115, 5, -20, -5], ["man", 10, 50, 250, 80, -40, None],
        ["labour", 60, 90], ["capital", 30, 180], ["taxes", 5, 20],
    ]  # fmt: skip
    result = cgerun.calibrate(save("s.csv", rows)).shock("tariff = 0")
    assert result["tax_revenue"].benchmark == pytest.approx(30)
    assert result["imports[agr]"].benchmark == 20 < result["imports[agr]"].value


def test_the_largest_sam_of_a_workbook_is_taken_and_the_others_listed():
    with pd.ExcelWriter("s.xlsx") as book:
        frame("leontief").to_excel(book, sheet_name="small")
        AUTA.to_excel(book, sheet_name="large", startrow=3, startcol=2)
    assert "sheet small" in assert_reads("s.xlsx").notices[0].text
    assert_reads("s.xlsx", frame("leontief"), sheet="SMALL")
    assert_reads("s.xlsx", sheet="large", range="C4:L13")
    with pytest.raises(cgerun.InputError, match="Did you mean large"):
        read("s.xlsx", sheet="lage")


def test_a_table_that_is_not_square_says_which_lines_are_single():
    with pytest.raises(cgerun.InputError, match=r"not square.*no column matches F \(row 6\)"):
        read(save("s.csv", AUTA.drop(columns="F")))


@pytest.mark.parametrize("seed", range(150))
def test_a_disguised_sam_reads_back_the_same(seed):
    rng, sam = (
        random.Random(seed),
        random_sam(np.random.default_rng(seed), 3, trade=seed % 2, public=seed % 3).round(4),
    )

    def maybe():
        return rng.random() < 0.4

    shown = sam[rng.sample(list(sam), len(sam))] if maybe() else sam
    shown = shown.rename(columns=str.upper) if maybe() else shown
    rows = with_totals(shown, rng.choice(["Total", "Summa", None])) if maybe() else rows_of(shown)
    if maybe():
        rows = [[f"The {row[0]} line" if row[0] else None, *row] for row in rows]
    if maybe():
        rows = [[i or None, *row] for i, row in enumerate(rows)]
    if maybe():
        rows += [[], ["Source: nobody, 2015"]]
    if maybe():
        rows = [["A SAM, in millions"], [], *rows]
    if maybe():
        rows = [[None, *row] for row in rows]
    if maybe():
        assert_reads(save("s.xlsx", rows), sam)
        return
    form, marks = rng.choice(["{:.4f}", "{:,.4f}"]), rng.choice([{}, str.maketrans(",.", ".,")])
    minus = rng.choice(["-{}", "({})"])
    rows = spelt(
        rows, lambda v: (minus if v < 0 else "{}").format(form.format(abs(v)).translate(marks))
    )
    assert_reads(
        save("s.csv", rows, rng.choice(["utf-8", "utf-16"]), delimiter=rng.choice(",;\t")), sam
    )


@pytest.mark.parametrize(
    "name", ["auta.csv", "three_sectors.csv", "input_output.csv", "hosoe.xlsx"]
)
def test_damaged_files_raise_only_our_errors(cli, name):
    rng, whole = random.Random(name), (SAMS / name).read_bytes()

    def damaged(data):
        data = bytearray(data)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([0, 1, 1, 9])] = rng.choice(
                [b"", b",", b"\n", b'"', b"-", b"9", b"0", b"x", b"\xff", b"e99"]
            )
        return bytes(data)

    codes = set()
    for _ in range(60):
        data = damaged(whole)
        if name.endswith("xlsx") and rng.random() < 0.8:
            with (
                zipfile.ZipFile(io.BytesIO(whole)) as old,
                zipfile.ZipFile(file := io.BytesIO(), "w") as new,
            ):
                for part in old.namelist():
                    new.writestr(
                        part, damaged(old.read(part)) if "sheet1" in part else old.read(part)
                    )
            data = file.getvalue()
        Path(name).write_bytes(data)
        codes.add(
            cli(
                rng.choice(["check", "replicate", "calibrate", "balance", "multipliers"]),
                name,
                exits=None,
            ).code
        )
    assert 2 in codes and codes <= {0, 1, 2}


def test_two_columns_of_like_labels_do_not_make_a_long_table():
    rows = [[name and name.lower(), name, *(v or 0 for v in row)] for name, *row in rows_of(AUTA)]
    table = read(save("s.csv", rows))
    assert table.layout == "square" and table.total == AUTA.sum().sum()


def test_a_mark_is_zero_in_a_sam_that_adds_up_but_for_rounding():
    sam = AUTA.copy()
    sam.loc["AGR", "SAL"] += 1
    rows = [
        [".." if cell is None and i else cell for cell in r] for i, r in enumerate(rows_of(sam))
    ]
    assert "if '..' is zero" in assert_reads(save("s.csv", rows), sam).notices[0].text
