"""Warnings about the graph itself, and the options that they offer."""

import json
import re
import shlex

import pytest

from ddfs.cli import main
from ddfs.graph import load

TRIANGLE = ["a-b", "a-c", "b-c"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,B\nb,c\nC,a", "differ only in letter case"),
        ("graph { a -- B; b -- c; c -- a }", "differ only in letter case"),
        ("a,b\nb\u200b,c\nc,a", "differ only in letter case or spacing"),
        ("a,b.example.com\nb,c\nc,a.example.com", "differ only in a domain"),
        ("a,B.example.com\nb,c(FOX1234ABCD)\nc,a", "differ only in a domain"),
        ("a:e1 b:e1\nb:e2 c:e1\nc:e2 a:e2", "include a port"),
        ("a:1 B:1\nb:2 c:1\nc:2 a.lan:2", "include a port"),
        ("a Gi0/1,b Gi0/1\nb Gi0/2,c ge-0/0/1.0\nc Te1/1,a Gi0/2", "include a port"),
        ("a[Gi0/1],b[Gi0/1]\nb[Gi0/2],c[x]\nc[y],a[Gi0/2]", "include a port"),
        ("a-eth0 b-eth0\nb-eth1 c-eth0\nc-eth1 a-eth1", "include a port"),
        ("a b\nb c\nc a:eth0", "include a port"),
        ("a,b\nb,c\nc,a\na,N/A\nb,N/A", '"N/A" is read as a vertex with 2 links'),
        ("a,b\nb,c\nc,a\na,-\nb,-", '"-" is read as a vertex'),
        ("a,b\nb,c\nc,a\n#N/A,a", '"#N/A" is read as a vertex'),
        ('{"edges": [["a", "b"], ["b", "c"], ["c", "a"], ["a", "null"]]}', '"null" is read'),
    ],
)
def test_a_warning_names_the_cause_and_its_advice_mends_it(tmp_path, capsys, text, cause):
    def info(*options):
        assert main(["info", str(path), "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    (path := tmp_path / "links").write_text(text)
    warnings = info()["warnings"]
    assert cause in warnings[0]
    for warning in warnings:
        mended = info(*shlex.split(re.search("give (--.*)", warning)[1]))
        assert (sorted(mended["cycle"]), mended["graph"]["vertices"]) == (["a", "b", "c"], 3)
        assert mended["warnings"] == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"nodes": ["a", "b"], "links": []}', "2 vertices but no links at all"),
        ("parent,child\n-1,0\n0,1\n0,2", "give --missing=-1"),
        ('from,to,km\na,"b, c",1\nb,c,1', '"b, c" is read as one vertex, but lists others'),
        ("Side A,Termination A,Side B\na,e1,b\nb,e2,", "the cable in line 3 has no device"),
        ("1 2\n1 3 4\n2 3", "the rows differ in length"),
        ("p edge 3 0", "no links at all"),
        ("1 2\n3 4\n5 6", "no two links meet"),
        ("digraph { a -> b -> a; c -> d -> c; e -> f }", "no two links meet"),
        ("from,to\na,b\nb,c\nChecked: in March,", "is left out as a remark"),
        ("from,to\na,b\nAccess links,\nb,c", '"Access links", which is unlike'),
        ("name,site,role\na,x,core\nb,y,edge\nc,x,edge", "they share no names"),
        (",a,b,c,d\na,0,9,1,9\nb,9,0,1,1\nc,1,1,0,9\nd,9,1,9,0", "every vertex to every other"),
        (
            '<graphml><graph><node id="g"><graph><node id="a"/><node id="b"/></graph></node>'
            '<edge source="a" target="b"/></graph></graphml>',
            'a group counts as a vertex, with no link to the nodes in it: "g"',
        ),
    ],
)
def test_other_doubts(read, text, cause):
    (warning,) = read(text).warnings
    assert cause in warning


@pytest.mark.parametrize(
    "text",
    [
        "NA,EU\nEU,AS\nAS,NA",
        "r1.lon.example.net,r1.par.example.net\nr1.par.example.net,r2.par.example.net",
        "10.0.0.1,10.0.0.12\n10.0.0.12,10.0.0",
        "fe80::1,fe80::2\nfe80::2,fe80::3",
        "00:11:22:33:44:55,00:11:22:33:44:66\n00:11:22:33:44:66,00:11:22:33:44:77",
        "GO:1,GO:2\nGO:2,GO:3\nGO:3,GO:1",
        "user:1,item:1\nuser:2,item:1\nuser:2,item:2",
        "http://a.org/x,http://b.org/y\nhttp://b.org/y,http://a.org/z",
        "rack 1,rack 2\nrack 2,rack 3",
        "a,b\nc,d",
        "from,to\nParis,Lyon\nLyon,Nice\nNew York,",
    ],
)
def test_a_clean_file_has_none(read, text):
    assert read(text).warnings == ()


def test_a_name_in_full_width_letters_or_with_a_full_stop_is_doubted(read):
    text = "from,to\nr1,r2\nr2.,r3\nr3,\uff52\uff11\n"
    assert "1 more name likewise" in read(text).warnings[0]
    assert read.links(text, merge_case=True) == ["r1-r2", "r1-r3", "r2-r3"]


def test_hosts_of_two_domains_are_not_merged(read):
    assert read("a,a.x.net\na.x.net,a.y.net", merge_domains=True).n == 3


def test_in_python_a_doubt_is_a_warning_too(tmp_path):
    (tmp_path / "links").write_text("a,b\nB,c")
    with pytest.warns(UserWarning, match="--merge-case"):
        load(tmp_path / "links")


CIRCUITS = "id,from,to,status,gbps\n1,a,b,Active,10\n2,b,c,active,100\n3,c,a,planned,10\n4,c,d,,1\n"


@pytest.mark.parametrize(
    ("where", "links"),
    [
        ("status=active", ["a-b", "b-c"]),
        (["Status = active", "status=planned"], TRIANGLE),
        ({"status": ["active", "planned"], "gbps": 10}, ["a-b", "a-c"]),
        (["status!=planned", "5!=100"], ["a-b", "c-d"]),
        ("status=", ["c-d"]),
    ],
)
def test_where(read, where, links):
    graph = read(CIRCUITS, where=where)
    assert (read.spell(graph), graph.warnings, read.notices) == (links, (), [])
    assert f"not the whole graph: only the {len(links)} of 4 rows with" in graph.caveats[0]


def test_where_is_never_ignored(read):
    assert 'That column has "", "Active", "active"' in read.refusal(CIRCUITS, where="status=up")
    assert 'no header has a column "state"' in read.refusal(CIRCUITS, where="state=up")
    assert "expected --where COLUMN=VALUE" in read.refusal(CIRCUITS, where="active")
    assert "only with a table" in read.refusal("graph { a -- b }", where="a=b")
    assert "do not go with" in read.refusal(CIRCUITS, where="status=active", format="adjlist")
    warnings = read(CIRCUITS, where=["status!=planed", "gbps!=40"]).warnings
    assert 'no row has "planed"' in warnings[0]
    assert 'no row has "40"' in warnings[1]


def test_where_names_the_vertices_that_it_strands(read):
    assert read(CIRCUITS, where="status=active").left_out[1].endswith("stranded by --where: d")
    ports = "from,to,use\na:e1,b:e1,x\nb:e2,c:e1,x\nA:e2,d:e1,y\nc:e2,NA,y\n"
    graph = read(ports, where="use=x", strip_ports=True, merge_case=True)
    assert (graph.names, graph.removed) == (["a", "b", "c"], {"d"})


def test_a_table_says_in_one_line_how_it_was_read(tmp_path, capsys):
    (path := tmp_path / "links").write_text(f"Circuits\n{CIRCUITS}5,e,,active,\nTotal,,,,121\n")
    assert main(["info", str(path), "--where", "status!=planned"]) == 0
    assert capsys.readouterr().err == (
        f'note: {path}: read 3 rows of links from column 2 ("from") to column 3 ("to"), and 1 row '
        'with one end, as a vertex alone; left out the header (lines 1 to 2); the footer ("Total '
        '121"); 1 row by --where; columns 1 ("id"), 4 ("status"), 5 ("gbps")\n'
    )
