"""Files that ask for too much, and things that are not graph files."""

import bz2
import gzip
import io
import lzma
import resource
import tarfile
import tracemalloc
import zipfile
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from scipy.sparse import csr_array

import ddfs
from ddfs.errors import InputError
from ddfs.graph import load, size_limits
from ddfs.graph.readers.bytes.unpack import read_bytes
from ddfs.graph.readers.formats import dot
from ddfs.support import memory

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


def test_a_matrix_is_searched_though_a_graph_of_it_would_not_fit(monkeypatch):
    monkeypatch.setattr(size_limits, "_SURELY_FREE_BYTES", 0)
    monkeypatch.setattr(memory, "free_bytes", lambda: 200_000)
    found = ddfs.search(csr_array(np.ones((100, 100))), 0)
    assert found.parent.tolist() == list(range(-1, 99))
    with pytest.raises(InputError, match="GB of memory"):
        found.to_dict()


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


def test_the_limit_on_unpacking_is_for_all_layers_together(read, monkeypatch):
    monkeypatch.setattr(size_limits, "UNPACK_ALLOWANCE_BYTES", 1 << 20)
    rows = "".join(f"{number} 1\n" for number in range(2000)).encode()
    inner = gzip.compress(rows) * 800  # packed only three times, but the copies pack well
    assert read(inner).n == 2000
    for data in (lzma.compress(inner), zipped("links.txt", text="\n" * (8 << 20))):
        assert "500 times the packed size" in read.refusal(data)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_repetition_is_refused_before_any_reader_sees_it(pack, monkeypatch):
    monkeypatch.setattr(size_limits, "REPETITION_ALLOWANCE_BYTES", 1 << 10)
    for start, repeated in [
        (b'{"links": [', b"{},"),
        (b"[", b"[0,1],"),
        (b"<graphml><graph>", b'<edge source="a" target="b"/>'),
        (b"<gexf><!--", b"x"),
        (b"graph {", b"a -- b\n"),
        (b"", b"\n"),
        (b"", b"," * 600 + b"\n"),
    ]:
        with pytest.raises(InputError, match="over the limit for anything but a matrix"):
            read_bytes(io.BytesIO(pack(start + repeated * (400_000 // len(repeated)))))


def test_a_matrix_may_pack_like_a_bomb(monkeypatch):
    monkeypatch.setattr(size_limits, "REPETITION_ALLOWANCE_BYTES", 0)
    n = 500
    for text in (
        b"0 " * (n - 1) + b"1\n" + (b"0 " * n + b"\n") * (n - 1),
        str([[0] * n] * n).encode(),
        b"%%MatrixMarket matrix array real general\n500 500\n" + b"0\n" * n**2,
    ):
        assert read_bytes(io.BytesIO(packed := gzip.compress(text))) == text
        assert len(text) > size_limits.LIKELY_UNPACK_RATIOS["gzip"] * len(packed)


def test_groups_in_dot_have_one_allowance(read, monkeypatch):
    group = "{" + " ".join(map(str, range(20_000))) + "}"
    assert "400,000,000 edges" in read.refusal(f"graph {{ {group} -- {group} }}")
    monkeypatch.setattr(dot, "EXPANSION_ALLOWANCE", 200_000)
    start = "graph { subgraph s {" + " ".join(map(str, range(300))) + "}" + " -- subgraph s" * 2
    assert read(start + "}").m == 300 * 299 // 2
    assert "over the edge limit" in read.refusal(start + " -- subgraph s }")


def test_an_endless_line_is_refused_without_reading_it_all():
    class Endless(io.RawIOBase):
        served = 0

        def read(self, size):
            self.served += size
            return b"x" * size

    with pytest.raises(InputError, match="a line is over the limit of 64 MiB"):
        read_bytes(stream := Endless())
    assert stream.served < 80 << 20


def test_a_row_of_a_table_has_a_limit(read):
    assert read.refusal("a b\n" + "c " * (5 << 20)).startswith("line 2: the line is over the limit")


def test_ulimit_bounds_the_free_memory(read, monkeypatch):
    limit = psutil.Process().memory_info().vms + 10**9
    limits = {resource.RLIMIT_AS: limit, resource.RLIMIT_DATA: resource.RLIM_INFINITY}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (limits[kind],) * 2)
    assert "2.4 GB of memory, and 1.0 GB is free" in read.refusal("p edge 100000000 0")


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", ("memory.max", "memory.current", "inactive_file")),
        ("0::/pod/box", ("pod/memory.max", "pod/memory.current", "inactive_file")),
        (
            "4:memory:/docker/box",
            ("memory/memory.limit_in_bytes", "memory/memory.usage_in_bytes", "total_inactive_file"),
        ),
    ],
)
def test_a_container_bounds_the_free_memory(read, tmp_path, monkeypatch, membership, files):
    limit, usage = (tmp_path / name for name in files[:2])
    (tmp_path / "pod" / "box").mkdir(parents=True)
    (tmp_path / "pod" / "box" / "memory.max").write_text("max\n")
    limit.parent.mkdir(exist_ok=True)
    limit.write_text("1000000000\n")
    usage.write_text("600000000\n")
    (limit.parent / "memory.stat").write_text(f"anon 5\n{files[2]} 100000000\n")
    (tmp_path / "cgroup").write_text(f"1:cpu:/\n{membership}\n")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    assert "and 0.5 GB is free" in read.refusal("p edge 100000000 0")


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


def zipped(*members, text="1 2"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for member in members:
            archive.writestr(member, text)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped("links.txt", "nodes.txt"), "this is an archive of several files: links.txt, nodes"),
        (zipped("README"), "no graph file in it"),
        (zipped("links.txt")[:-30], "the zip data is damaged"),
        (zipped("mimetype", "content.xml"), "Save it as .xlsx or CSV"),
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
