"""A port that was chosen stays free until its broker listens."""

import socket

from ddfs.cluster.brokers.private import free_port


def test_a_free_port_is_none_that_the_system_hands_out():
    def handed_out():
        with socket.create_server(("127.0.0.1", 0)) as server:
            return server.getsockname()[1]

    assert max(free_port() for _ in range(50)) < min(handed_out() for _ in range(50))
