"""Edge lists, CSV and TSV."""

import random

import pytest

from ddfs.graph import load

PATH = ["a-b", "b-c"]
NUMBERS = ["1-2", "2-3"]


@pytest.mark.parametrize(
    "header",
    [
        "source,target",
        "SOURCE,Target",
        "src,dst",
        "From,To",
        "FromNodeId,ToNodeId",
        "source_id,target_id",
        "Source Node,Destination",
        "node1,node2",
        "V1,V2",
        "Router A,Router B",
        "from_city,to_city",
        ":START_ID,:END_ID",
        "parent,child",
        "A-End,Z-End",
        "# source, target",
    ],
)
def test_usual_headers(read, header):
    assert read.links(f"{header}\na,b\nb,c\n") == PATH


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("id,Target,weight,Source\n1,b,5,a\n2,c,5,b", PATH),
        ("source_name,target_name,source_id,target_id\nx,x,a,b\nx,x,b,c", PATH),
        ("start,end,node1,node2\n1,2,a,b\n3,4,b,c", PATH),
        ("src_port,dst_port,src_ip,dst_ip\n1,2,a,b\n3,4,b,c", PATH),
        (",source,target\n0,a,b\n1,b,c", PATH),
        (",0,1\n0,1,2\n1,2,3", NUMBERS),
        ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"', PATH),
        ("city,neighbour,km\na,b,3\nb,c,4", PATH),
        ("u v\n1 2\n2 3", NUMBERS),
        ("Source Node  Target Node\n1 2\n2 3", NUMBERS),
        ("My links\n\n1 2\n2 3", NUMBERS),
        ("Links, from Paris\nExported;2024\n\nsource;target\na;b\nb;c", PATH),
        ("Links\na,b\nb,c", PATH),
        ("sep=;\na;b;1,5\nb;c;2", PATH),
        ("a;b;1,5\nb;c;2,5", PATH),
        ("a|b\nb|c", PATH),
        ("a b 0,5\nb c 1,5", PATH),
        ("a b {'w': 1, 'c': 'x;y'}\nb c {}", PATH),
        ("a b # first, of two\n// comment\n% comment\n#a c\nb c", PATH),
        ("1\t2\n2    3", NUMBERS),
        ("1\t2 0.5\n2\t3 0.5", NUMBERS),
        ("\t1\t\t2\n\t2\t\t3", NUMBERS),
        ("1\t2\n2\t1 000", ["1-2", "1 000-2"]),
        ("1, 2\n2, 3", NUMBERS),
        ("1,2\n\n,\n2,3,,\n", NUMBERS),
        ('"a" , "b" \n"b" , "c"', PATH),
        ("'a','b'\n'b','c'", PATH),
        ('from,to,note\na,b,"two\n# lines"\nb,c,"say ""x"""', PATH),
        ("source,target\na,b\n\ufeffsource,target\nb,c", PATH),
        ("a -- b\nb -- c", PATH),
        ("a -> b\nb -> c", ["a>b", "b>c"]),
        ('"New York" Boston\nBoston Albany', ["Albany-Boston", "Boston-New York"]),
        ("New York City,Boston\nBoston,Albany", ["Albany-Boston", "Boston-New York City"]),
        ("New York\tBoston, MA\nNew York\tRome, NY", ["Boston, MA-New York", "New York-Rome, NY"]),
        ("(0, 0) (0, 1) {}\n(0, 0) (1, 0) {}", ["(0, 0)-(0, 1)", "(0, 0)-(1, 0)"]),
        ("from,to\n#a,#b\n# comment, here\n#b,c", ["#a-#b", "#b-c"]),
        ("node1,node2\nnode2,node3", ["node1-node2", "node2-node3"]),
        ("node1,node2\nnode3,node4", ["node1-node2", "node3-node4"]),
        ("start,a\na,end\nstart,end", ["a-end", "a-start", "end-start"]),
        ("id,from,to\n1,1,2\n# 2,7,8\n3,2,3", NUMBERS),
        ("| from | to |\n|:--|--|\n| a | b |\n| b | c |", PATH),
        ('"a," b\nb "c:"', ["a,-b", "b-c:"]),
        ("fw core\n10.0.0.1 core", ["10.0.0.1-core", "core-fw"]),
        ("hub,1\n1,2", ["1-2", "1-hub"]),
        ("a,b\nc,d", ["a-b", "c-d"]),
        ("u,v\nxx,yy\nyy,zz", ["xx-yy", "yy-zz"]),
        ("id,label\n1,2\n2,3", NUMBERS),
        ("p,q,r,km\nx,a,b,1\nx,b,c,2", PATH),
        ("NA,007\nnull,7\nNA,null", ["007-NA", "7-null", "NA-null"]),
        (f"007 7\n7 {10**29}", ["007-7", f"7-{10**29}"]),
        ("-1 2\n2 3", ["-1-2", "2-3"]),
        ("from,to\n1,2.0\n2,3.0", NUMBERS),
        ("a pp b\nb pp c", PATH),
        ("id,name,parent_id\n1,x,\n2,y,1\n3,z,2", NUMBERS),
        ("id,name,parent\n1,a,\n2,b,a\n3,c,b", PATH),
        ("#1\n1 2\n#2\n2 3", NUMBERS),
        ("from,to\nms,mi\nny,nj", ["mi-ms", "nj-ny"]),
        ("0 1 4\n1 2 3\n2 3 2\n3 4 1\n4 5 3", ["0-1", "1-2", "2-3", "3-4", "4-5"]),
        ("1 5 10\n2 5 20\n3 5 30\n4 5 40", ["1-5", "2-5", "3-5", "4-5"]),
        ("1 3 2\n2 4 9\n3 2 7\n4 1 8", ["1-3", "1-4", "2-3", "2-4"]),
        ("from to\n0 1 2\n1 2 3\n2 3 4", ["1-2", "2-3", "3-4"]),
        ("1 0 3\n2 0 1\n3 2 1\n4 1 5", ["0-1", "0-2", "1-4", "2-3"]),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0", PATH),
        ("\t3\t4\t\n3\t\t\t\n4\t\t\t7\n\t\t7\t", ["0-1", "0-2", "2-3"]),
        ("0 1 1\n1 0 0\n1 0 0", ["0-1", "0-2"]),
    ],
)
def test_layouts(read, text, links):
    assert read.links(text) == links


@pytest.mark.parametrize(
    ("text", "links"),
    [
        (
            "# Directed graph (each unordered pair is saved once)\n# Nodes: 2 Edges: 1\n2\t1",
            ["2>1"],
        ),
        ("# Undirected graph: x.txt\n# FromNodeId\tToNodeId\n2\t1", ["1-2"]),
        ("# directed: false\n2 1", ["1-2"]),
        ("% asym unweighted\n% 1 2 2\n2 1", ["2>1"]),
        ("% sym positive\n2 1 3 1200000000", ["1-2"]),
        ("% bip unweighted\n% 3 2 2\n1 1\n2 1\n2 2", ["1-3", "2-3", "2-4"]),
        ("origin,destination\nb,a", ["b>a"]),
        ("Source,Target,Type\n2,1,Directed\n2,3,Undirected", ["2>1", "2>3", "3>2"]),
        ("Source,Target,Type\n2,1,Undirected", ["1-2"]),
    ],
)
def test_a_header_can_give_the_direction(read, text, links):
    assert read.links(text) == links


def test_only_a_repeat_in_the_same_direction_is_a_second_link(read):
    graph = read("1 2\n2 1\n2 3\n2 3\n3 3")
    assert (graph.doubled.tolist(), graph.repeats, graph.loops.tolist()) == ([[1, 2]], 1, [2])


@pytest.mark.parametrize(
    ("text", "cause", "links"),
    [
        ("city,neighbour\na,b\nb,c", "left out as the header", PATH),
        ("alice bob\n1 2\n2 3", "left out as the header", NUMBERS),
        ("Links\na,b\nb,c", "left out as the title", PATH),
        ("3 2\n1 2\n1 3", "left out as the counts", ["1-2", "1-3"]),
        ("5 3\n1 2\n2 3\n4 5", "may count the vertices", ["1-2", "2-3", "3-5", "4-5"]),
        ("a pp b\nb pp c", "columns 1 and 3", PATH),
        ("a pp b\na pp c", "columns 1 and 3", ["a-b", "a-c"]),
        ("1 2 5 5\n2 3 5 6", "columns 1 and 2", NUMBERS),
        ("1 1 2\n2 2 3\n3 1 3", "columns 2 and 3", ["1-2", "1-3", "2-3"]),
        ("x,hv_bus,lv_bus,kv\n7,1,2,20\n8,2,3,20", "hv_bus", NUMBERS),
        ("inlet,outlet,D1,D2\n1,2,90,90\n2,3,90,90", "inlet", NUMBERS),
        ("Hub,Leaf,Fee,Toll\nh,a,1,2\nh,b,2,3", "Leaf", ["a-h", "b-h"]),
        ("sw1,core\nsw2,core", "they share no names", ["core-sw1", "core-sw2"]),
        ("1 2\n2 3\n3 4\n4 1\n0 0", '"0" is unlike', ["1-2", "1-4", "2-3", "3-4"]),
        ("0 5 0\n0 0 7\n2 0 0", "adjacency matrix", ["0>1", "1>2", "2>0"]),
        ("1 2 3\n2 3", "with its neighbours", ["1-2", "1-3", "2-3"]),
        ("a,b,1\nb,c,2\nb,a,3\n" * 9 + "c,d,4", "repeats", [*PATH, "c-d"]),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_a_guess_is_a_warning_until_its_option_confirms_it(read, text, cause, links):
    graph, confirmed = read(text), read.confirmed(text)
    assert cause in " ".join(graph.warnings)
    assert (read.spell(graph), read.spell(confirmed), confirmed.warnings) == (links, links, ())


@pytest.mark.parametrize(
    ("text", "message", "options", "links"),
    [
        ("Network 2024\n1 2\n2 3", "give --header", {"header": True}, NUMBERS),
        ("xx,yy\na,b\nb,c", "is left out", {"header": False}, [*PATH, "xx-yy"]),
        ("1 2 3\n2 3", "--format adjlist", {"format": "edgelist", "columns": (1, 2)}, NUMBERS),
    ],
)
def test_an_option_overrules_a_guess(read, text, message, options, links):
    assert message in " ".join(read(text).warnings)
    graph = read(text, **options)
    assert (read.spell(graph), graph.warnings) == (links, ())


@pytest.mark.parametrize(
    ("text", "message", "options", "links"),
    [
        ("Our office links\na b\nb c", "Give --header", {"header": True}, PATH),
        ("1: 2\n2: 3", "Give --separator=:", {"separator": ":"}, NUMBERS),
        ("from,to,src,dst\na,b,x,y\nb,c,x,z", "Give --columns", {"columns": (1, 2)}, PATH),
        ("a,b;c\na,d;c", "--separator", {"separator": ";"}, ["a,b-c", "a,d-c"]),
        ("a b\nb c or d", "line 2: found 4 columns", {"columns": (1, 2)}, PATH),
        ("from,to\na,b\nb,c, d", "needs double quotes", {"columns": (1, 2)}, PATH),
        ("1 2 3 4\n2 3 4\n2 1", "adjacency list", {"columns": (1, 2)}, NUMBERS),
        ("a #b\n#b c", "--format csv", {"format": "csv"}, ["#b-a", "#b-c"]),
        ("3 3\n2 3\n1 3\n1 2", "--format metis", {"format": "metis"}, ["1-2", "1-3", "2-3"]),
    ],
)
def test_an_option_settles_a_refusal(read, text, message, options, links):
    assert message in read.refusal(text)
    assert read.links(text, **options) == links
    assert read.notices == []


RING = "".join(f"{v} {(v + 1) % 1500}\n" for v in range(1500))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 10 20\n1 30 40\n2 50 60\n0 1\n1 2", "line 4: the rows change shape"),
        ("1 2\n2 3\n1 one\n2 two\n3 three", "line 3: the rows change shape or kind"),
        ("0 ha 3330 1 2\n1 hb 3331 0 2\n2 hc 3332 0 1 3\n3 hd 3333 2", "lists of neighbours"),
        ("a,a\nb,b\nc,c\na,b", "3 of 4 rows are loops or repeats"),
        ("0 7 0 2 1\n7 0 3 0 1\n0 3 0 4 0\n2 0 4 0 5\n1 1 0 5 0\n9", "looks like a matrix"),
    ],
)
def test_rows_that_are_no_links_are_refused_without_advice(read, text, cause):
    assert cause in read.refusal(text)
    assert "--" not in read.refusal(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to\n1,2.5\n2,3.0", 'line 2 has the id "2.5"'),
        ("from,to\n1,2\n2,\uff11", "Only plain digits"),
        (RING + "7 20 300\n" + RING, "line 1501 has 3 cells"),
        ("1 7001\n2 7002\n3 7003\n1 2\n2 3", "above line 4 are read as links"),
        ("6 1\n1 2\n1 3\n2 3\n3 4\n4 5\n5 6", "may count the vertices"),
        ("6 7\n1 2\n1 3\n2 3\n3 4\n4 5\n4 6\n5 6\n1 6", "may count the vertices"),
        ("0,1\n101,102\n102,103", "may be a header"),
        ("0,1,2\n1,2,4\n1,3,7\n2,3,2\n3,4,9", "may be a header"),
        ("A localhost\nB localhost\nC localhost\nA B\nB C", "may describe vertices"),
        ("h1 host\nh2 host\ns1 switch\ns2 switch\nh1 s1\nh2 s2\ns1 s2", "may describe vertices"),
        ("Ulm Rom 4\nRom Pau 7\nPau Ulm 2\nNo More Roads", "line 4 is read as a link"),
        ("east,sw1\neast,sw2\nwest,sw3", "they share no names"),
        (RING + "root 7\n", '"root" is unlike'),
        (",a,b,c\na,0,2,-1\nb,2,0,3\nc,-1,3,0", "give --missing=-1"),
    ],
    ids=lambda value: value[-24:],
)
def test_rows_that_stand_out_are_doubted(read, text, cause):
    assert cause in " ".join(read(text).warnings)


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("0,1\n1,2", ["0-1", "1-2"]),
        ("0,1\n2,3\n3,4", ["0-1", "2-3", "3-4"]),
        ("a: b\nb: a, c\nc: b", PATH),
        ("a b 4\nb c 7\nEND OF INPUT", PATH),
        ("1.000e+00 2.000e+00\n2.000e+00 3.000e+00", NUMBERS),
    ],
)
def test_layouts_that_leave_no_doubt(read, text, links):
    graph = read(text)
    assert (read.spell(graph), graph.warnings) == (links, ())


def test_a_tab_outweighs_commas_that_would_leave_it_in_the_names(read):
    assert read.links("1\t2,4\n2\t1,4\t3,9\n3\t2,9\t4,2\t5,1\n4\t3,2\n5\t3,1") == [
        *NUMBERS,
        "3-4",
        "3-5",
    ]


def test_counts_that_the_rows_contradict_are_doubted_under_header_too(read):
    text = "4 5\n1 2\n1 3\n2 3\n3 4\n2 4\n1 4"
    assert "--header" not in read(text).warnings[0]
    assert read(text, header=True).warnings == ("5 edges are declared, but 6 rows follow",)


def test_a_large_matrix_is_not_offered_as_links(read):
    (warning,) = read("0 4 7 0\n4 0 2 0\n7 2 0 9\n0 0 9 0").warnings
    assert warning.endswith("give --format matrix")


def test_a_vertex_that_may_start_a_comment_is_announced(read):
    read("from,to\n#a,b")
    assert "--format edgelist" in read.notices[0]


def test_a_missing_mark_in_a_matrix_is_an_entry_and_no_vertex(read):
    assert read.links("0 5 2\n5 0 7\n2 7 0", format="matrix", missing="2") == ["0-1", "1-2"]


@pytest.mark.parametrize("empty", [",,,,,,,,\n", "\n", '"",""\n', " , \n"])
def test_lines_keep_their_numbers_across_a_stretch_of_empty_rows(read, empty):
    text = f"from,to\na,b\n{empty * 40_000}b,c\n{empty * 9}"
    assert read.links(text) == PATH
    assert read.refusal(f"{text}Lyon\n").startswith("line 40013: ")


def test_without_a_listener_a_guess_is_a_warning(tmp_path):
    (tmp_path / "links").write_text("alice bob\n1 2\n2 3")
    with pytest.warns(UserWarning, match="left out as the header"):
        load(tmp_path / "links")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "from,to\na,b\n\nLyon",
            'line 4: expected a source and a target, found one column ("Lyon")',
        ),
        (RING * 60 + "3\n", "line 90001: expected a source and a target"),
        ("from,to\n,b", "line 2: expected a source and a target, found nothing in column 1"),
        ('from,to\na,"b\nb,c', "line 2: a quote is never closed"),
        ('from,to,note\na,b,"x\nb,c,"y\nc,d,z', "line 2: a quote is never closed"),
        ('a b\nb "c', "line 2: a quote is never closed"),
        ("(1, 2)\n(2, 3)", 'line 1: the id "(1" opens a bracket'),
        ("0 2\n1 {}", "line 2: expected a source and a target before the attributes"),
        ("SUID,name,selected\n1,a (pp) b,false\n2,b (pp) c,false", "line 1: it is not clear"),
        ("from,to\n1,\n2,\n3,", "line 2: expected a source and a target, found one column"),
        ("1 2;\n2 3;", 'line 1: the id "2;" ends in a separator'),
        ("# Nodes: 3 Edges: 2\n1 2", "line 1: 2 edges declared, 1 found"),
        ("% sym unweighted\n% 5 3 3\n1 2", "line 2: 5 edges declared, 1 found"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nd,0,1,0", "line 1: this looks like a matrix"),
        ("this is not a graph", "line 1: expected a source and a target, found 5 words"),
        ("source,target\n", "the file has no vertices"),
        ("# nothing\n", "the file has no vertices"),
    ],
    ids=lambda value: value[:30],
)
def test_broken_tables(read, text, message):
    assert read.refusal(text).startswith(message)


@pytest.mark.parametrize("header", ["Foo,Bar", "Foo,Bar,Note", "x,2024"])
@pytest.mark.parametrize("first", ["sw1,sw2", "host1,host2", "router,switch"])
def test_the_header_that_the_user_announces_is_the_first_row(read, header, first):
    assert read(f"{header}\n{first}\nr3,r4", header=True, columns=(1, 2)).m == 2


def test_bad_options(read):
    text = "from,to\na,b"
    assert 'The columns are "from", "to"' in read.refusal(text, columns=("from", "x"))
    assert "twice" in read.refusal(text, columns=("from", 1))
    assert "nothing in column 7" in read.refusal(text, columns=(1, 7))
    assert "one character" in read.refusal(text, separator="::")


@pytest.mark.slow
@pytest.mark.parametrize("separator", [" ", "\t", ","])
@pytest.mark.parametrize("last", ["5", str(2**63 - 1), str(2**63), "9" * 19, "1" * 20, "05", "5x"])
def test_integers_of_every_length_across_blocks(read, separator, last):
    rng = random.Random(1)
    digits = sorted(rng.randint(1, 18) for _ in range(15_000))
    rows = [(str(rng.randrange(10**d)), str(rng.randrange(10**d))) for d in digits] + [("1", last)]
    graph = read("".join(f"{u}{separator}{v}\n" for u, v in rows))
    found = {frozenset(link.split("-")) for link in read.spell(graph)}
    assert found == {frozenset(row) for row in rows if row[0] != row[1]}
