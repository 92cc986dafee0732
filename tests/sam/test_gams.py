"""GAMS tables as people type them, and the files that are named but not read."""

import random
import struct
from pathlib import Path

import pandas as pd
import pytest
from helpers import assert_reads, frame, read, rows_of, save

import cgerun

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder
NAMES = ["food", "cloth", "lab", "cap", "hh"]
SAM = pd.DataFrame(
    [[0, 10, 0, 0, 50], [5, 0, 0, 0, 85], [35, 30, 0, 0, 0], [20, 50, 0, 0, 0], [0, 0, 65, 70, 0]],
    index=NAMES,
    columns=NAMES,
)
BODY = """\
        food   cloth   lab   cap    hh
food              10                50
cloth      5                        85
lab       35      30
cap       20      50
hh                      65    70
"""
TABLE = f"Table SAM(u,v) 'payments; column to row'\n{BODY};\n"
CSV = (
    "dummy,food,cloth,lab,cap,hh\nfood,,10,,,50\ncloth,5,,,,85\nlab,35,30\ncap,20,50\nhh,,,65,70\n"
)
SPELLINGS = {
    "plain": TABLE,
    "no domain": f"TABLE SAM  social accounts\n{BODY};",
    "name on the next line": f"Table\n  SAM(*,*)\n{BODY};",
    "no semicolon": f"table sam(u,v)\n{BODY}\nParameter x0(u) output;\nx0(u) = 1;",
    "semicolon after a value": TABLE.replace("70\n;", "70; display SAM;"),
    "no statement": f"* included under a Table\n{BODY}",
    "eps": TABLE.replace("food        ", "food     EPS"),
    "case and quotes": TABLE.replace("\nlab  ", "\n'LAB'").replace("\ncap  ", '\n"Cap"'),
    "comments": "$onText\n"
    + TABLE.replace("50", "77")
    + "$offText\n$eolCom #\n$inlineCom { }\n"
    + TABLE.replace("30\n", "30  # 4; 5\n*cap 1 2\n").replace("85\n", "85 {9}\n"),
    "comments in a line": "$onInline onEolCom\n"
    + TABLE.replace("5        ", "5 /* 9 */", 1).replace("30\n", "30 /* 1\n 2\n */ !! 3\n"),
    "tabs": "Table SAM(u,v)\n\tfood\tcloth\tlab\tcap\thh\nfood\t\t10\t\t\t50\n"
    "cloth   5\t\t\t\t85\nlab\t35\t30\ncap\t20      50\nhh\t\t\t65\t70;",
    "tabs of four": "$tabIn 4\nTable SAM(u,v)\n        food    cloth   lab cap hh\n"
    "food\t\t\t10\t\t\t\t50\ncloth\t5\t\t\t\t\t\t85\nlab\t\t35\t\t30\ncap\t\t20\t\t50\n"
    "hh\t\t\t\t\t\t65\t70;",
    "pasted": "Table SAM(u,v)\n"
    + CSV.replace("dummy", "").replace(",", "\t").replace("5\t", "5.000000000\t")
    + ";",
    "delimited": f"Table SAM(u,v)\n$onDelim\n{CSV}$offDelim\n;",
    "delimited first": f"$ondelim\nTable SAM(u,v)\n{CSV.replace('dummy', '')};\n$offdelim",
    "among others": "Table e(i,*)\n     s   t\nfood 2 INF\ncloth  3 NA;\n"
    f"Parameter p(i,j) 'a/b', q(i);\n{TABLE}",
    "a list": "Parameter SAM(*,*) 'in $/year' /\n'food'.'cloth' 10, food.hh 50,\ncloth.food 5\n"
    "cloth . hh = 85, lab.food 35, lab.cloth 30, cap.food 20, cap.cloth 50\n"
    "hh.lab 65, hh.cap 70 /;",
}


def write(text, name="s.gms"):
    Path(name).write_bytes(text.replace("\n", "\r\n").encode())
    return name


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(spelling):
    assert_reads(write(SPELLINGS[spelling], "s.txt"), SAM)


@pytest.mark.parametrize("seed", range(12))
def test_panels_of_any_width_and_alignment(seed):
    choose, sam = random.Random(seed), frame("auta")
    sam = sam.assign(Total=sam.sum(axis=1))
    sam.loc["Total"] = sam.sum()
    lines, left = ["Table SAM(u,v)"], list(sam.columns)
    while left:
        count, side = choose.randint(1, 5), choose.choice("<^>")
        panel, left = left[:count], left[count:]
        lines.append(f"{' +' * (len(lines) > 1):8}" + "".join(f"{c:{side}9}" for c in panel))
        for name, row in sam[panel].iterrows():
            cells = "".join(f"{f'{value:g}' if value else '':{side}9}" for value in row)
            lines += [f"{name:8}{cells}"] * bool(row.any())
    assert_reads(write("\n".join(lines) + ";"))


def test_dotted_and_condensed_labels():
    text = """Table SAM(*,*,*,*)
             j.s1  j.s2  'f'.lab   ag.hh
j . s1                               7
j.s2                                 7
f.lab           7     7
ag.hh                       14 ;
Table same(*,*)
          s1*s2  lab  hh
(s1,s2)                7
lab         7
hh                14 ;"""
    values = [[0, 0, 0, 7], [0, 0, 0, 7], [7, 7, 0, 0], [0, 0, 14, 0]]
    for sheet, names in ("sam", "j.s1 j.s2 f.lab ag.hh"), ("same", "s1 s2 lab hh"):
        assert_reads(write(text), pd.DataFrame(values, names.split(), names.split()), sheet=sheet)


def test_a_third_dimension_gives_a_sheet_for_each_region():
    head, *rows = BODY.splitlines()
    south = [f"s.{row}".replace("10", "15").replace(" 5 ", "10 ") for row in rows]
    write("\n".join(["Table SAM(r,u,v)", f"  {head}", *(f"n.{row}" for row in rows), *south]))
    assert "sheet SAM.s" in assert_reads("s.gms", SAM).notices[0].text
    other = SAM.copy()
    other.loc["food", "cloth"], other.loc["cloth", "food"] = 15, 10
    assert_reads("s.gms", other, sheet="SAM.s")


@pytest.mark.parametrize(
    "old, new, said",
    [
        ("65    70", "65 70", "on line 7, 70 does not stand under exactly one heading"),
        ("35      30", "35.000000", "on line 5, 35.000000 does not stand under exactly one"),
        ("30", "NA", "line 5 holds 'NA'"),
        ("\n;", "\nlab       35\n;", "line 8 gives a second value for lab under food"),
        ("\n;", "\n$include more.inc\n;", r"line 8: \$include more.inc"),
        (BODY, "$ondelim\n$include sam.csv\n$offdelim\n", r"\$include sam.csv.*Give cgerun"),
        (TABLE, f"$ontext\n{TABLE}\n$offtext", "its Table, on line 2, is in a comment"),
        (TABLE, "$gdxin sam.gdx\n$load SAM", "a GAMS program with no Table"),
    ],
)
def test_what_cannot_be_read_is_refused_by_line(old, new, said):
    small = "Table t(i,j)\n   a  b\nx  1  2\ny  3  4;" * (old != TABLE)
    with pytest.raises(cgerun.InputError, match=said):
        read(write(TABLE.replace(old, new) + small))


@pytest.mark.parametrize("settings", [{}, {"sheet": "SAM"}])
def test_the_texts_of_set_elements_are_the_legend(settings):
    sets = """Sets u 'in $/year' / food 'Bread, and rice', cloth
        lab   Hours of work
        "cap" "Machines / tools" /
      h(u) households / hh  Private homes /;\n"""
    assert assert_reads(write(sets + TABLE), SAM, **settings).legend == {
        "food": "Bread, and rice",
        "lab": "Hours of work",
        "cap": "Machines / tools",
        "hh": "Private homes",
    }


def test_later_assignments_are_noticed():
    table = assert_reads(write(TABLE + "x = SAM('a','b');\nsam(u,v) = SAM(u,v)/10;"), SAM)
    assert "change sam (line 10)" in table.notices[0].text


@pytest.mark.parametrize("title", ["Table SAM(u,v)", "Table A1 (rows, columns)", "Table SAM"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("padding", [0, 5])
def test_a_title_does_not_spoil_a_csv_file(title, delimiter, padding):
    assert_reads(save("s.csv", [[title, *[""] * padding], *rows_of(SAM)], delimiter=delimiter), SAM)


@pytest.mark.parametrize(
    "start, said",
    [
        (b"\x02\x34\x12\x04\x78\x56\x34\x12\x08" + bytes(8) + b"{\x07GAMSGDX", "GDX.*gdxdump"),
        (struct.pack("<i4sii", 4, b"SAM ", 4, 112), "HAR.*har2csv"),
        (b"\xfd\x10SAM \x14", "HAR.*har2csv"),
        (b"<!DOCTYPE html>\n<html>", "a web page"),
    ],
)
def test_other_formats_are_named(start, said):
    Path("s.dat").write_bytes(start + bytes(200))
    with pytest.raises(cgerun.InputError, match=said):
        read("s.dat")


@pytest.mark.parametrize("heading", ['"u","v","Val"', '"Dim1","Dim2","Val"', "ROW,COL,Value"])
def test_what_the_converters_write_is_read(heading):
    cells = frame("auta").stack()
    lines = [f'"{row}","{column}",{value}' for (row, column), value in cells[cells != 0].items()]
    assert_reads(write("\n".join([heading, *lines, '"LD","KD",Eps']), "s.csv"))
