"""Built-in protocols as a user might have written them, to show that they are tested as hard."""

from ddfs_node.protocols import Cidon1988


def renamed(protocol):
    """Give the same protocol with the name of each message spelt backwards."""

    def backwards(message):
        return (message[0][::-1], *message[1:])

    class Renamed(protocol):
        fields = {name[::-1]: count for name, count in protocol.fields.items()}  # noqa: RUF012

        def start(self, first):
            return [(far, backwards(sent)) for far, sent in super().start(first)]

        def receive(self, sender, message):
            sends = super().receive(sender, backwards(message))
            return [(far, backwards(sent)) for far, sent in sends]

        def is_stale(self, sender, message):
            return super().is_stale(sender, backwards(message))

    return Renamed


class NoticesFirst1988(Cidon1988):
    """The printed protocol, with the token sent last."""

    def discover(self):
        return super().discover()[::-1]
