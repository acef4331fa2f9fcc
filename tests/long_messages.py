"""A correct protocol whose every message is longer than a packet."""

from ddfs_node.protocols.cheung import Cheung


class Long(Cheung):
    fields = None

    def search(self):
        return [(to, (*message, "x" * 150_000)) for to, message in super().search()]
