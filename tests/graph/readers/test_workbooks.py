"""Excel workbooks, as openpyxl, XlsxWriter and pandas write them."""

import datetime
import io
import re
import zipfile

import networkx as nx
import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from ddfs.graph.readers.document import LineError
from ddfs.graph.readers.xlsx.book import Book

LINKS = [["From", "To", "km"], ["a", "b", 1.5], ["b", "c", 2]]
NODES = [["name", "site"], ["a", "x"], ["b", "y"]]
PATH = ["a-b", "b-c"]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def changed(data, part, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith(part) else old.read(name))
    return file.getvalue()


def test_the_sheet_with_the_links_is_found_and_the_others_are_named(read):
    graph = read(workbook(About=[["Made for the audit"]], Nodes=NODES, Links=LINKS))
    assert read.spell(graph) == PATH
    assert graph.reading.startswith('in sheet "Links", read 2 rows of links from column 1 ("From")')
    assert graph.reading.endswith('not read: sheets "About", "Nodes"')


def test_two_sheets_of_links_need_a_choice(read):
    data = workbook(Now=LINKS, Planned=[*LINKS, ["c", "a"]])
    assert "--sheet 'Now' or --sheet 'Planned'" in read.refusal(data)
    assert read.links(data, sheet="now") == PATH
    assert read(data, sheet=3).m == 3
    assert 'The sheets are "Sheet", "Now", "Planned"' in read.refusal(data, sheet="Old")
    assert "--sheet goes only with" in read.refusal("a b", sheet="Now")


def test_a_sheet_as_people_lay_it_out(read):
    rows = [
        [None, "Backbone, as built"],
        [],
        [None, "From", "To", "Since", "Length", "Status"],
        [None, None, None, None, "km"],
        [None, 1, 2.0, datetime.date(2020, 1, 2), 1.5, "Active"],
        [None, "# 3, rear", '2\n"b"', None, 2, "active "],
        [None, 2, "007", None, 2, "planned"],
        [None, "spare", None, None, None, "active"],
        [None, "Total", None, None, "=SUM(E5:E7)"],
    ]
    graph = read(workbook(Links=rows), where={"status": "active"})
    assert read.spell(graph) == ['# 3, rear-2 "b"', "1-2"]
    assert graph.names[-1] == "spare"
    assert read(workbook(Links=rows)).n == 6


@pytest.mark.parametrize("write", [nx.to_pandas_edgelist, nx.to_pandas_adjacency])
@pytest.mark.parametrize("options", [{}, {"index": False}, {"startrow": 2, "startcol": 1}])
def test_pandas(read, write, options):
    file = io.BytesIO()
    write(nx.path_graph("abcd")).to_excel(file, **options)
    assert read.links(file.getvalue()) == [*PATH, "c-d"]


def by_xlsxwriter(rows, change=lambda sheet: None):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet("Links")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        change(sheet)
    return file.getvalue()


def with_rows(xml, data=None):
    def append(sheet):
        return sheet.replace(b"</sheetData>", xml + b"</sheetData>")

    return changed(data or by_xlsxwriter(LINKS), "sheet1.xml", append)


def test_merged_cells_are_filled_in(read):
    frame = pd.DataFrame({"from": [*"aaab"], "to": [*"bcdc"], "km": 1}).set_index(["from", "to"])
    frame.to_excel(file := io.BytesIO())
    graph = read(file.getvalue())
    assert (read.spell(graph), graph.warnings) == (["a-b", "a-c", "a-d", "b-c"], ())


def test_a_merged_title_or_header_makes_no_link(read):
    rows = [["Backbone"], [], ["From", "To", "Length"], [None, None, "km"], *LINKS[1:]]

    def merge(sheet):
        for cells, text in {"A1:C2": "Backbone", "A3:A4": "From", "B3:B4": "To"}.items():
            sheet.merge_range(cells, text)
        sheet.merge_range("A6:A9", "b")  # past the last row, where there is no other end

    graph = read(by_xlsxwriter(rows, merge))
    assert (read.spell(graph), graph.n, graph.repeats) == (PATH, 3, 0)


def test_hidden_rows_are_doubted_until_an_option_settles_them(read):
    def hide(sheet):
        for row in (3, 9):
            sheet.set_row(row, options={"hidden": True})

    data = by_xlsxwriter([*LINKS, ["c", "a", 3]], hide)
    (warning,) = read(data).warnings
    assert "1 hidden row, from row 4 on" in warning
    assert "--no-hidden-rows" in warning
    shown, whole = read(data, hidden_rows=False), read(data, hidden_rows=True)
    assert (read.spell(shown), shown.warnings) == (PATH, ())
    assert shown.left_out == ("without 1 hidden row",)
    assert (whole.m, whole.warnings, whole.left_out) == (3, (), ())


@pytest.mark.parametrize(
    ("other", "is_doubted"),
    [
        ([["name", "high", "low"], ["t1", "c", "a"]], True),
        ([["p", "q"], ["q", "r"], ["r", "s"]], True),
        ([["p", "q"], ["a", "x"], ["x", "y"], ["y", "c"]], True),
        (NODES, False),
        ([["name", "label"], *([name, name] for name in "abc")], False),
        ([["year", "faults", "repairs"], [2020, 7, 8], [2021, 8, 7]], False),
    ],
)
def test_another_sheet_that_looks_like_links(read, other, is_doubted):
    data = workbook(Links=LINKS, Other=other)
    graph = read(data)
    assert read.spell(graph) == PATH
    assert ['"Other"' in text and "--sheet Links" in text for text in graph.warnings] == (
        [True] if is_doubted else []
    )
    assert read(data, sheet="Links").warnings == ()


def test_a_sheet_of_numbered_vertices_and_their_zones_is_not_doubted(read):
    buses = [["bus", "zone"], [1, 2], [2, 1], [3, 1], [4, 2]]
    assert read(workbook(Bus=buses, Line=[["from", "to"], [1, 2], [2, 3], [3, 4]])).warnings == ()


def test_a_hidden_sheet_of_links_is_doubted(read):
    data = workbook(Links=LINKS, Old=[["From", "To"], ["x", "y"]])
    book = openpyxl.load_workbook(io.BytesIO(data))
    book["Old"].sheet_state = "hidden"
    book.save(file := io.BytesIO())
    assert 'more links in sheet "Old"' in read(file.getvalue()).warnings[0]


def test_formulas_are_refused_only_if_the_links_need_their_missing_values(read):
    rows = [["From", "To", "km", "use"], ["a", "b", "=1+1", '=IF(C2<3,"y")'], ["b", "c", "=2", "y"]]
    for data in (by_xlsxwriter(rows), workbook(Links=rows)):
        assert read.links(data) == PATH
        assert 'formula "=IF(C2<3,"y")" was saved without' in read.refusal(data, where="use=y")
    matrix = [[None, *"abc"], ["a", 0, 1, 0], ["b", "=C2", 0, 1], ["c", 0, "=D3", 0]]
    assert "saved without its value" in read.refusal(by_xlsxwriter(matrix))

    def calculate(sheet):
        sheet.write_formula("A2", "=1-1", value=0)
        sheet.write_formula("B2", "=2-1", value=1)

    assert read.links(by_xlsxwriter([["From", "To"]], calculate)) == ["0-1"]


def test_errors_and_long_integers_keep_their_spelling(read):
    cells = b'<c t="e"><f>X1</f><v>#REF!</v></c><c><v>9007199254740993</v></c>'
    assert "#REF!-9007199254740993" in read.links(with_rows(b"<row>%b</row>" % cells))


def test_tags_with_a_prefix_and_cells_without_a_place(read):
    def rewrite(xml):
        xml = re.sub(rb' r="\w+"', b"", xml).replace(b"xmlns=", b"xmlns:x=")
        return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml)

    def hide(sheet):
        sheet.set_row(2, options={"hidden": True})

    graph = read(changed(by_xlsxwriter(LINKS, hide), "sheet1.xml", rewrite))
    assert read.spell(graph) == PATH
    assert "from row 3 on" in graph.warnings[0]


@pytest.mark.parametrize(
    "xml",
    [
        b'<row r="1000000"><c r="XFD1000000" s="0"/></row>',
        b"<!--" + b"<row>" * 100_000 + b"-->",
        b"<row>" + b"<c/>" * 50_000 + b"</row>",
    ],
    ids=["a styled cell", "a comment", "empty cells"],
)
def test_markup_without_values_makes_no_rows(xml):
    assert list(Book(with_rows(xml)).sheet("Links").rows) == [1, 2, 3]


def test_a_row_far_down_keeps_its_number_in_messages(read, monkeypatch):
    def refuse_last_line(table):
        lines = table.data.count(b"\n")
        raise LineError(lines, f'"line 1" is the last of {lines} lines')

    monkeypatch.setattr("ddfs.graph.readers.tables.reader.read", refuse_last_line)
    data = with_rows(b'<row r="50000"><c r="A50000"><v>1</v></c></row>')
    assert read.refusal(data) == 'sheet "Links", row 50000: "line 1" is the last of 5 lines'


def test_a_stray_cell_of_another_sheet_does_no_harm(read):
    stray = b'<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>'
    book = openpyxl.load_workbook(io.BytesIO(workbook(Links=LINKS)))
    book["Sheet"]["A1"] = "Notes"
    book.save(file := io.BytesIO())
    assert read.links(with_rows(stray, file.getvalue())) == PATH


def test_what_would_take_much_time_or_memory_is_refused_before_it_is_parsed(read, monkeypatch):
    monkeypatch.setattr("ddfs.graph.readers.xlsx.book.CalamineWorkbook", None)
    long_text = by_xlsxwriter([["x" * 32_000]])
    copies = b"<row>%b</row>" % (b'<c t="s"><v>0</v></c>' * 5000)
    for data, cause in [
        (with_rows(b"<row>" + b"<c/>" * 1_000_000 + b"</row>"), "times its size"),
        (with_rows(b"<!--" + b"x" * 4_000_000 + b"-->"), "times its size"),
        (with_rows(b'<row r="900"><c r="XFD900"><v>1</v></c></row>'), "row 900 and column 16,384"),
        (with_rows(b'<row r="900">%b<c><v>1</v></c></row>' % (b"<c/>" * 16_000)), "row 900 and"),
        (with_rows(copies, long_text), "the text in the cells"),
    ]:
        assert cause in read.refusal(data)


@pytest.mark.slow
def test_what_cannot_be_read(read):
    data = workbook(Links=LINKS)
    entity = b'<!DOCTYPE x [<!ENTITY e "ee">]>'
    far = b"".join(b'<row><c r="XFD%d"><v>1</v></c></row>' % row for row in range(4, 800))
    for broken, cause in [
        (workbook(), "the workbook is empty"),
        (workbook(L=[*LINKS, ["c", "=A2"]]), 'the formula "=A2" was saved without its value'),
        (workbook(L=[[], ["p", "q", "r"], [1, 2, 3]]), 'sheet "L", row 2: it is not clear'),
        (data[:-100], "damaged"),
        (changed(data, "sheet2.xml", lambda xml: xml[:-50]), "damaged"),
        (changed(data, "sheet2.xml", lambda xml: entity + xml), "damaged"),
        (changed(data, "sheet2.xml", lambda xml: xml.replace(b'r="3"', b'r="9999999"')), "row num"),
        (changed(data, "sheet2.xml", lambda x: x.replace(b"</sheetD", far + b"</sheetD")), "limit"),
    ]:
        assert cause in read.refusal(broken)
