"""No name makes a formula, wherever a spreadsheet splits the file, and every name reads back."""

import csv
import io
import re
from random import Random

import pytest

from ddfs.report.exports.spreadsheet import sheet

PIECES = [*";,|\t\r\n\"' =+-@aé", "=1+1"]


def random_rows():
    random = Random(1)
    names = ["".join(random.choices(PIECES, k=random.randrange(7))) for _ in range(9000)]
    return [["a;=1+1"] * 3, *(names[at : at + 3] for at in range(0, len(names), 3))]


def split(text, separator):
    return list(csv.reader(io.StringIO(text.lstrip("\ufeff"), newline=""), delimiter=separator))


@pytest.mark.parametrize("separator", ",;\t|")
def test_no_cell_is_a_formula(separator):
    for row in random_rows():
        cells = [cell for line in split(sheet("abc", [row]), separator) for cell in line]
        assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == [], row


def test_the_manuals_rule_gives_every_name_back():
    rows = random_rows()
    _, *written = split(sheet("abc", rows), ",")
    assert [[re.sub(r"(^|[;|\t\r\n])'", r"\1", cell) for cell in row] for row in written] == rows


def test_harmless_names_are_only_quoted():
    row = ["a; b", "Rome - Milan", "-7", 3, True, None]
    assert sheet("abcdef", [row]) == 'a,b,c,d,e,f\r\n"a; b",Rome - Milan,-7,3,true,\r\n'
