"""Each known race, as a transcript. `T:a>b` delivers a's TOKEN to b; V is VISITED, R is RETURN.

The driver here is a list of messages, and shares nothing with the simulator.
"""

from collections import defaultdict

from ddfs_node.protocols import BUILT_IN


class Network:
    def __init__(self, protocol, edges):
        links = defaultdict(list)
        for u, v in edges.split():
            links[int(u)].append(int(v))
            links[int(v)].append(int(u))
        self.at = [BUILT_IN[protocol](v, tuple(sorted(links[v]))) for v in sorted(links)]
        self.flying = [(0, *send) for send in self.at[0].start(0)]

    def deliver(self, transcript):
        for word in transcript.split():
            kind, sender, receiver = word[0], int(word[2]), int(word[4])
            matches = [
                it for it in self.flying if (*it[:2], it[2][0][0]) == (sender, receiver, kind)
            ]
            assert matches, f"{word} is not on its way"
            self.flying.remove(matches[0])
            sends = self.at[receiver].receive(sender, matches[0][2])
            self.flying += [(receiver, *send) for send in sends]

    def each(self, attribute):
        return [getattr(vertex, attribute) for vertex in self.at]


def test_as_printed_a_stale_token_makes_a_false_son():
    net = Network("cidon-1988", "01 02 12")
    net.deliver("T:0>1 T:1>2")  # 2 has not heard from 0, and sends it the token
    net.deliver("V:0>2 T:2>1 T:1>0")  # 2 gives up on 0; 0 has not heard from 2, and tries it
    net.deliver("T:0>2 T:2>0")  # 0 takes the old token from 2 for a return
    assert net.each("father") == [None, 0, 1]
    assert net.each("sons") == [[1, 2], [2], []]
    assert not net.flying


def test_as_printed_the_token_doubles():
    net = Network("cidon-1988", "01 03 12 13 23")
    net.deliver("T:0>1 T:1>2 T:2>3 V:0>3 V:1>3 T:3>0 T:3>2 T:2>1")
    net.deliver("T:3>1 T:1>0")  # the stale token from 3 sends 1 home
    assert net.at[0].stops == 1
    net.deliver("V:3>1 T:1>0")  # and so does the VISITED behind it
    assert net.at[0].stops == 2


def test_as_printed_the_source_stops_too_early():
    net = Network("cidon-1988", "01 02 04 13 14 34")
    net.deliver("T:0>1 T:1>3 T:3>4 V:0>4 V:1>4 T:4>0 T:4>3 T:3>1")
    net.deliver("T:4>1 T:1>0")  # 0 sends the token to 2, and that message is slow
    net.deliver("V:4>1 T:1>0")  # the second token finds no link left to try
    assert net.at[0].stops == 1
    assert not net.at[2].discovered


def test_as_printed_the_tree_has_a_cross_edge():
    net = Network("cidon-1988", "01 03 04 12 13 14 23")
    net.deliver("T:0>1 V:0>4 T:1>2 V:1>4 T:2>3 V:0>3 V:1>3 T:3>0 T:3>2 T:2>1 T:1>3")
    net.deliver("T:3>1 V:3>1")  # 1 searches twice: one token goes to 4, the other to 0
    net.deliver("T:1>0 T:0>4")  # the one through 0 reaches 4 first
    net.deliver("T:1>4 T:4>0 V:4>1 T:1>0")
    assert net.each("father") == [None, 0, 1, 2, 0]  # 1 and 4 are siblings, and neighbours


def test_repaired_crossing_tokens_refuse_each_other():
    net = Network("cidon", "01 02 12")
    net.deliver("T:0>1 T:1>2 V:0>2 R:2>1 R:1>0 T:0>2")
    assert net.at[0].stops == 0
    net.deliver("T:2>0")  # the only word that 0 will ever have from 2
    assert net.each("sons") == [[1], [2], []]
    assert net.each("stops") == [1, 0, 0]
    assert net.each("is_cut") == net.each("hangs_from_bridge") == [False] * 3


def test_repaired_the_token_does_not_double():
    net = Network("cidon", "01 03 12 13 23")
    net.deliver("T:0>1 T:1>2 T:2>3 V:0>3 V:1>3 T:3>0 R:3>2 R:2>1 T:3>1 R:1>0 V:3>1 T:1>3")
    assert net.each("sons") == [[1], [2], [3], []]
    assert net.each("stops") == [1, 0, 0, 0]
    assert not net.flying


def test_a_visited_from_the_father_is_no_back_edge():
    for last in ("V:0>2 T:0>2", "T:0>2 V:0>2"):
        net = Network("cidon", "01 02")
        net.deliver(f"T:0>1 R:1>0 {last} R:2>0")
        assert net.each("hangs_from_bridge") == [False, True, True]
        assert net.each("is_cut") == [True, False, False]
