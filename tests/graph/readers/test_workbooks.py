"""Excel workbooks, as openpyxl and pandas write them."""

import datetime
import io
import zipfile

import networkx as nx
import openpyxl
import pandas as pd
import pytest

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


def test_merged_cells_are_doubted(read):
    frame = pd.DataFrame({"from": [*"aaab"], "to": [*"bcdc"], "km": 1}).set_index(["from", "to"])
    frame.to_excel(file := io.BytesIO())
    assert "If the cell above is meant, fill it in" in read(file.getvalue()).warnings[0]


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
        (changed(data, "sheet2.xml", lambda xml: xml.replace(b'r="3"', b'r="9999999"')), "limit"),
        (changed(data, "sheet2.xml", lambda x: x.replace(b"</sheetD", far + b"</sheetD")), "limit"),
    ]:
        assert cause in read.refusal(broken)
