from ddfs_node.protocols import BUILT_IN


def test_the_costs_on_the_petersen_graph(cli):
    rows = {row["protocol"]: row for row in cli("compare", "petersen", "--json")["protocols"]}
    costs = {name: (row["messages"], row["time"]) for name, row in rows.items()}
    assert list(rows) == list(BUILT_IN)
    assert costs["cidon"] == (30, 18)
    assert costs["cheung"] == (30, 30)
    assert costs["awerbuch"] == (60, 38)
    assert costs["sharma-iyengar"] == (18, 18)
    # A list's byte and a string's byte, around 15 times TOKEN and 15 six-letter answers
    assert rows["cheung"]["bytes"] == 15 * (2 + 5) + 15 * (2 + 6)


def test_only_the_visited_set_grows_with_the_graph(cli):
    rows = cli("compare", "ring:400", "--json")["protocols"]
    assert [row["protocol"] for row in rows if row["longest_message_bytes"] > 100] == [
        "sharma-iyengar"
    ]


def test_the_bounds_of_a_forest_are_sums(cli, tmp_path):
    (tmp_path / "two.txt").write_text("1 2\n3 4\n4 5\n")
    (row,) = cli("compare", tmp_path / "two.txt", "--protocol", "cidon", "--json")["protocols"]
    assert (row["time"], row["time_bound"], row["message_bound"]) == (2 + 4, 2 + 4, 3 + 6)


def test_a_users_protocol_joins_the_table_and_can_fail(cli, faulty):
    text = cli("compare", "petersen", "--protocol", faulty("Boastful"), status=1)
    assert text.count(" pass\n") == len(BUILT_IN)
    assert "30 messages are sent, and the bound is 15" in text
    assert "the search takes 30 delays, and the bound is 10" in text


def test_time_needs_a_delay(cli):
    assert "--delay cannot be 0" in cli("compare", "petersen", "--delay", 0, status=2)
