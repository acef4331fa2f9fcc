"""Damaged files load as a sound graph or are refused; nothing else may happen.

DDFS_FUZZ_ROUNDS sets how many are tried for each sample.
"""

# A sample file reads best on one line.
# ruff: noqa: E501

import os
import random
import re

import numpy as np
import pytest

from ddfs.errors import InputError

ROUNDS = int(os.environ.get("DDFS_FUZZ_ROUNDS", "250"))
SAMPLES = {
    "a.txt": "# Nodes: 4 Edges: 3\n1 2 0.5\n2 3 1\n3 40 2\n",
    "b.csv": "1,2\n2,3\n",
    "a.konect": "% bip unweighted\n% 3 2 2\n1 1\n2 1\n2 2\n",
    "a.edges": "a b {'w': 1}\n\"b c\" a # x\n(0, 1) a\n",
    "a.csv": 'Links;;\n\nSource;Target;Type\né;"b;c";Directed\né;d;Undirected\n',
    "a.tsv": "\tfrom\tto\n0\t1\t2\n1\t2\t3\n",
    "a.gml": 'graph [ directed 1\nnode [ id 1 label "a&amp;" graphics [ x 1 y 2 ] ]\nnode [ id 2 ]\nedge [ source 1 target 2 ]\n]',
    "a.graphml": '<?xml version="1.0"?>\n<graphml>\n<key id="d" attr.name="label"/>\n<graph>\n<node id="a">\n<data key="d">x</data>\n<y:Geometry x="1"/>\n</node>\n<node id="b"/>\n<edge source="a" target="b"/>\n</graph>\n</graphml>',
    "a.gexf": '<gexf>\n<graph>\n<nodes count="2">\n<node id="a">\n<viz:position x="1" y="2"/>\n</node>\n<node id="b"/>\n</nodes>\n<edges>\n<edge source="a" target="b"/>\n</edges>\n</graph>\n</gexf>',
    "a.json": '{"directed": true,\n"nodes": [\n{"id": "a", "pos": [1, 2]},\n{"id": 2}],\n"links": [\n{"source": "a", "target": 2},\n["a", "a"]]}',
    "a.dot": 'strict digraph g {\nnode [a=b]\nsubgraph s { a:p -> "b" + "c" }\n{d e} -> a [label=<<b>x</b>>];\n/* x */ f [pos="1,2"]\n}',
    "a.mtx": "%%MatrixMarket matrix coordinate real symmetric\n% x\n3 3 2\n2 1 1.5\n3 2 0\n",
    "a.mm": "%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
    "a.gr": "c x\np sp 3 2\na 1 2 7\na 2 3 7\n",
    "a.graph": "% x\n4 2 11\n1 2 5\n1 1 5 3 5\n1 2 5\n1\n",
    "a.net": '*Vertices 3\n1 "a b" 0.1 0.2\n*Arcs\n1 2 1\n*Edgeslist\n2 1 3\n*Matrix\n0 1 0\n0 0 0\n1 0 0\n',
}  # fmt: skip
# These share most of their code with the tables above, and get a quarter of the rounds.
SHAPES = {
    "b.txt": "4\n3\n0 1\n1 2\n2 3\n",
    "c.csv": ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
    "c.txt": "a: b, c\nb: a\nc: a\nd:\n",
    "d.csv": "host,port,neighbor,km\n,,,km\nr1,Gi0/1,r2,1\nr2,Gi0/2,NA,2\nr3,,,\nTotal,,,3\n",
    "d.txt": "1 2 3\n2 1\n3 1 4 2\n4\n",
    "e.txt": 'V1 V2\n"1" 4 5\n"2" 5 6\n"3" 6 4.0\n',
    "a.sif": "a pp b c\nb pd c\nd\n",
    "a.lgl": "# a\nb 1.5\nc\n# b\nc\n",
    "f.txt": "a 2\nb {}\nc {}\nb 0\n",
    "a.yml": "topology:\n  nodes:\n    a: &x {kind: linux}\n    b: {<<: *x}\n  links:\n  - endpoints: [a:e1, {node: b}]\n",
    "a.log": "a#show lldp neighbors\nDevice ID  Local Intf  Port ID\nb          Gi0/1       Gi0/2\nTotal entries displayed: 1\n",
    "b.json": '{"a": ["b", "c"],\n"b": {"c": {}}, "c": []}',
}  # fmt: skip
SAMPLES |= SHAPES
OPTIONS = [
    *({"header": True}, {"header": False}, {"columns": (3, 1)}, {"directed": True}),
    *({"format": "matrix"}, {"format": "adjlist"}, {"where": "2!=b"}),
    {"strip_ports": True, "merge_domains": True, "merge_case": True, "missing": "a"},
]
PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t \"'\\#%*,;:|<>[]{}()&-+=./019aep\0\xff\xc3"),
    *(b"9" * 25, b"-1", b"null", b"[]", b"{}", b'""', "²".encode(), "\u2028".encode(), b"\\ud800"),
]


def damage(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = re.findall(rng.choice([rb"(?s).", rb"\w+|\W", rb".*\n?"]), data) or [b""]
        at = rng.randrange(len(parts))
        parts[at : rng.choice([at, at + 1, at + 1, at + 1, len(parts)])] = rng.choice(
            [[], [rng.choice(PIECES)], [rng.choice(parts)]]
        )
        data = b"".join(parts)
    return data


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files(read, name):
    rng, refused = random.Random(name), 0
    for _ in range(rounds := ROUNDS // 4 if name in SHAPES else ROUNDS):
        data = damage(SAMPLES[name].encode(), rng)
        options = rng.choice([{}] * 12 + OPTIONS)
        try:
            graph = read(data, name, **options)
        except InputError:
            refused += 1
            continue
        except Exception as error:
            error.add_note(f"{data!r} with {options}")
            raise
        keys = graph.tails().astype(np.int64) * graph.n + graph.indices
        assert (np.diff(keys) > 0).all(), data
        assert ((graph.indices >= 0) & (graph.indices < graph.n)).all(), data
        assert len(set(graph.names)) == graph.n > 0, data
        assert "".join(graph.names + (graph.labels or [])).encode(), data
    assert 0 < refused < rounds


@pytest.mark.parametrize("name", ["a.gml", "a.graphml", "a.gexf", "a.json", "a.dot"])
def test_a_file_cut_anywhere_is_refused(read, name):
    text = SAMPLES[name]
    for length in range(len(text)):
        assert read.refusal(text[:length], name)
