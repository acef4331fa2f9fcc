"""A file as people save it gives the same graph as a clean one."""

import bz2
import gzip
import json
import lzma

import pytest

LINKS = [("Zürich", "Genève"), ("Genève", "NA"), ("NA", "007"), ("007", "1" * 30)]
IDS = sorted({end for link in LINKS for end in link})
EXPECTED = sorted("-".join(sorted(link)) for link in LINKS)


def table(separator, quote="", header=("source", "target")):
    rows = [header, *LINKS] if header else LINKS
    return "".join(separator.join(quote + cell + quote for cell in row) + "\n" for row in rows)


def graphml(encoding="UTF-8"):
    nodes = "".join(f'<node id="{name}"/>\n' for name in IDS)
    edges = "".join(f'<edge source="{u}" target="{v}"/>\n' for u, v in LINKS)
    declaration = f'<?xml version="1.0" encoding="{encoding}"?>\n'
    return f"{declaration}<graphml><graph>\n{nodes}{edges}</graph></graphml>\n"


def node_link(nodes="nodes", links="links", source="source", target="target"):
    document = {nodes: [{"id": n} for n in IDS], links: [{source: u, target: v} for u, v in LINKS]}
    return json.dumps(document, ensure_ascii=False, indent=1)


CLEAN = {
    "csv": table(","),
    "edgelist": "# links\n" + table(" ", header=None),
    "json": node_link(),
    "graphml": graphml(),
}
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
FORMS = {
    **{name: lambda text, name=name: text.encode(name) for name in ["utf-8", *WIDE]},
    **{f"{n} marked": lambda text, n=n: ("\ufeff" + text).encode(n) for n in ["utf-8", *WIDE]},
    **{
        name: lambda text, name=name: text.encode(name) for name in ["cp1252", "mac_roman", "cp850"]
    },
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "cr crlf": lambda text: text.replace("\n", "\r\r\n").encode(),
    "utf-16 crlf": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "no last line end": lambda text: text.rstrip().encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n\n \n")).encode(),
    "padded": lambda text: text.replace("\n", "  \n  ").encode(),
    "dos end mark": lambda text: text.encode() + b"\x1a",
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip twice": lambda text: gzip.compress(gzip.compress(text.encode())),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", CLEAN)
def test_encodings_line_ends_and_packing(read, kind, form):
    assert read.links(FORMS[form](CLEAN[kind])) == EXPECTED
    guessed = form in ("cp1252", "mac_roman", "cp850")
    assert ["--encoding" in notice for notice in read.notices] == [True] * guessed


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ", ", " ", "   "])
@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize("header", [None, ("source", "target"), ("FROM", "To")])
@pytest.mark.parametrize("title", ["", "Links\n\n"])
def test_separators_quotes_headers_and_titles(read, separator, quote, header, title):
    assert read.links(title + table(separator, quote, header), "links.csv") == EXPECTED


def test_letter_case_in_json_keys(read):
    assert read.links(node_link("Nodes", "EDGES", "Source", "TARGET")) == EXPECTED


@pytest.mark.parametrize(
    ("declared", "saved"),
    [
        ("ISO-8859-1", "latin-1"),
        ("macintosh", "mac_roman"),
        ("ISO-8859-1", "utf-8"),
        ("UTF-16", "utf-8"),
        ("GBK", "gbk"),
    ],
)
def test_a_declared_encoding_is_no_guess(read, declared, saved):
    assert read.links(graphml(declared).encode(saved)) == EXPECTED
    assert read.notices == []


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Gdańsk", "Wrocław", "Łódź"]),
        ("cp1251", ["Казань", "Москва", "Омск"]),
        ("cp932", ["さいたま", "大阪", "東京"]),
    ],
)
def test_other_code_pages(read, encoding, names):
    data = "from,to\n{0},{1}\n{1},{2}\n".format(*names).encode(encoding)
    assert read(data).names == names
    assert f"Read as {encoding}" in read.notices[0]
    assert read(data, encoding=encoding).names == names
    assert read.notices == []


def test_mixed_encodings_would_split_a_vertex_and_are_refused(read):
    data = "a,Zürich\n".encode() + "Zürich,b\n".encode("cp1252")
    assert read.refusal(data).startswith("line 2: the text is not valid utf-8")


def test_bad_encodings(read):
    assert "unknown encoding" in read.refusal("1 2", encoding="klingon")
    assert "unknown encoding" in read.refusal("1 2", encoding="hex")
    assert read.refusal("1 2\n2 3\n".encode("utf-16")[:-3]).startswith("line 2: ")
    assert read.refusal("10 20\n20 30\n30\0 40\n").startswith("line 3: found a zero byte")
