from ddfs_node.core.link import DUPLICATE, IN_ORDER, LATE, Links


def test_each_link_numbers_its_own_messages():
    links = Links((1, 2))
    assert [links.send(to, ("M",)) for to in (1, 2, 1, 1)] == [0, 0, 1, 2]


def test_a_message_is_kept_until_it_is_acknowledged():
    links = Links((1,))
    links.send(1, ("A",))
    links.send(1, ("B",))
    for number in (1, 1, 7):
        links.acknowledge(1, number)
    assert links.unacknowledged == {(1, 0): ("A",)}


def test_duplicates_are_known_and_order_is_not_restored():
    links = Links((1, 2))
    arrivals = [links.arrive(1, number) for number in (2, 0, 2, 3, 0, 1)]
    assert arrivals == [IN_ORDER, LATE, DUPLICATE, IN_ORDER, DUPLICATE, LATE]
    assert links.arrive(2, 0) == IN_ORDER
