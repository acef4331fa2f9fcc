"""Files that ask for too much, and things that are not graph files."""

import bz2
import gzip
import io
import tarfile
import tracemalloc
import zipfile
from types import SimpleNamespace

import psutil
import pytest

from ddfs.errors import InputError
from ddfs.graph import load, size_limits

HUGE = 90_000_000_000


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (f"p sp {HUGE} 1\na 1 2 1", "vertex limit"),
        (f"p sp 2 {HUGE}\na 1 2 1", "edge limit"),
        (f"%%MatrixMarket matrix coordinate pattern general\n{HUGE} {HUGE} 1\n1 2", "vertex limit"),
        ("%%MatrixMarket matrix array real general\n100000 100000\n1", "edge limit"),
        (f"{HUGE} 1\n2\n1", "vertex limit"),
        (f"*Vertices {HUGE}\n*Edges\n1 2", "vertex limit"),
    ],
)
def test_a_huge_header_is_refused_before_allocating(read, text, limit):
    tracemalloc.start()
    try:
        assert limit in read.refusal(text, "huge.graph")
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_dot_product_is_refused_before_it_is_expanded(read):
    group = "{" + " ".join(map(str, range(32_000))) + "}"
    assert "edge limit" in read.refusal(f"graph {{ {group} -- {group} }}")


def test_a_graph_beyond_the_free_memory(read, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10**9))
    monkeypatch.setattr(psutil, "swap_memory", lambda: SimpleNamespace(free=0))
    assert "GB of memory, and 1.0 GB is free" in read.refusal("p edge 200000000 0")


def test_a_file_over_the_size_limit_is_not_read(tmp_path):
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate(size_limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="size limit of 8 GiB"):
        load(tmp_path / "sparse")


def test_unpacking_stops_at_its_limits(read, monkeypatch):
    rows = b"1 2\n" * (1 << 18)
    assert "500 times the packed size" in read.refusal(bz2.compress(b"\n" * (8 << 20)) * 4096)
    monkeypatch.setattr(size_limits, "MAX_FILE_BYTES", len(rows) - 1)
    assert "unpacked file is over the size limit" in read.refusal(gzip.compress(rows))


NESTED = {
    "gml": lambda k: "graph [ node [ id 1 ] " + "x [ " * (k - 1) + "] " * k,
    "graphml": lambda k: (
        '<graphml><graph><node id="1"/></graph>' + "<x>" * (k - 1) + "</x>" * (k - 1) + "</graphml>"
    ),
    "json": lambda k: '{"nodes": [1], "links": [], "x": ' + "[" * (k - 1) + "]" * (k - 1) + "}",
    "dot": lambda k: "graph " + "{" * k + "1" + "}" * k,
}


@pytest.mark.parametrize("kind", NESTED)
def test_nesting(read, kind):
    assert read(NESTED[kind](100)).names == ["1"]
    for depth in (101, 100_000):
        assert "deeper than the limit of 100" in read.refusal(NESTED[kind](depth))


@pytest.mark.parametrize("root", ["graphml", "gexf"])
@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE x [<!ENTITY f "ff"><!ENTITY e "&f;&f;">]>',
        '<!DOCTYPE x [<!ENTITY e SYSTEM "{}">]>',
        '<!DOCTYPE x [<!ENTITY % p SYSTEM "{}"> %p;]>',
        '<!DOCTYPE x SYSTEM "{}">',
        "",
    ],
)
def test_entities_are_never_expanded(read, tmp_path, root, doctype):
    (tmp_path / "outside.dtd").write_text('<!ENTITY e "outside">')
    body = f'<{root}><graph><node id="a&e;"/></graph></{root}>'
    assert "entit" in read.refusal(doctype.format(tmp_path / "outside.dtd") + body)


def zipped(member):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(member, "1 2")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped("links.txt"), "this is an archive"),
        (gzip.compress(tarfile.TarInfo("links.txt").tobuf()), "this is an archive"),
        (zipped("xl/workbook.xml"), "this is a workbook"),
        (b"\x89PNG\r\n", "binary file"),
        (bytes(100), "binary file"),
        (gzip.compress(b"1 2\n2 3\n")[:-6], "the gzip data ends early"),
        (gzip.compress(b"1 2\n2 3\n")[:-8] + bytes(8), "the gzip data is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_graph_text(read, data, cause):
    assert cause in read.refusal(data)
